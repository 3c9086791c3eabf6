"""A run that is still to be measured, in the form in which the evaluator takes any run."""

from dataclasses import dataclass

import numpy as np

from ions.integration.chromatogram import Chromatogram
from ions.integration.coverage import Coverage
from ions.run import Header, State
from monitor.core.findings import Finding
from monitor.measurement import Measurement


@dataclass(frozen=True, eq=False)
class PlannedRun(Measurement):
    """A header with a foreseen injection time, and no peaks. The run is expected to come to its proper end."""

    failures: tuple[Finding, ...] = ()
    """What the run has failed so far, if it is on the column already."""


def planned_run(path: str, header: Header, length_s: float, failures: tuple[Finding, ...] = ()) -> PlannedRun:
    """Makes the run that will be injected at the time in `header`, and will acquire for `length_s`."""
    ends_s = np.array([0.0, length_s])
    return PlannedRun(
        path=path,
        header=header,
        state=State.COMPLETE,
        problem="",
        scan_count=len(ends_s),  # a run with none would count as never injected
        total_counts=0.0,
        chromatogram=Chromatogram(ends_s, ends_s[:0], {}, {}, [], [], Coverage((0, 0)), finished=True),
        tune=None,
        failures=failures,
    )
