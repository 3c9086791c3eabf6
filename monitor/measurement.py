"""What the rules need of one run. It depends on no other run, so history can be judged again without the raw files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from ions.integration.background import background
from ions.integration.chromatogram import Chromatogram
from ions.integration.coverage import Coverage
from ions.integration.peaks import Peak
from ions.integration.spectra import ApexSpectrum, apex_spectrum
from ions.run import Header, Run, State
from ions.tracing import Tracing, chromatogram_of
from monitor.methods.model import Method
from monitor.methods.rules import TuneRule

MEASURING = 2  # goes up when reading or integration changes, so that stored runs are measured again
_LEAST_SHARE = 0.05  # of the first ion, for the others that the tune compound is found by


@dataclass(frozen=True, eq=False)
class Measurement:
    path: str
    """Relative to the data folder, with `/`."""
    header: Header
    state: State
    is_blocked: bool = field(default=False, kw_only=True)
    """Whether the file could not be opened, as when another program has locked it."""
    problem: str
    scan_count: int
    total_counts: float
    """Once it has ended."""
    chromatogram: Chromatogram = field(repr=False)
    tune: ApexSpectrum | None
    """The tune compound's spectrum, if it has eluted."""
    background: Mapping[str, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.header.name

    @property
    def injected(self) -> datetime | None:
        return self.header.injected

    @property
    def is_complete(self) -> bool:
        return self.state is State.COMPLETE

    @property
    def is_acquiring(self) -> bool:
        return self.state is State.ACQUIRING

    def without_peaks(self) -> "Measurement":
        """For a run that has been judged for good: of its chromatogram, only the first and last time are kept."""
        ends_s = np.array([self.chromatogram.first_s, self.chromatogram.last_s])
        return replace(self, chromatogram=Chromatogram(ends_s, ends_s[:0], {}, {}, [], [], Coverage((0, 0)), True))


def measure(path: str, run: Run, method: Method, tracing: Tracing | None = None) -> Measurement:
    """While a run acquires, only the ions that are judged live are integrated, from where its `tracing` was."""
    if run.state is State.ACQUIRING:
        chromatogram = (tracing or Tracing()).take(run.scans, _live_ions(method))
    else:
        chromatogram = chromatogram_of(run.scans, finished=run.state is State.COMPLETE, scan_range=run.scan_range)
    tune = None
    if method.tune and (peak := tune_peak(chromatogram, method.tune)):
        ions = {criterion.mz for criterion in method.tune.criteria}
        within = method.tune.background_within_scans
        if within_s := method.tune.background_within_s:
            within = min(within, max(peak.first - int(run.scans.times_s.searchsorted(peak.start_s - within_s)), 1))
        tune = apex_spectrum(run.scans, method.tune.found_by[0], peak, background_within=within, ions=ions)
    total = 0.0 if run.state is State.ACQUIRING else float(run.scans.tic.sum())
    levels = background(run.scans, chromatogram.coverage) if run.state is State.COMPLETE else {}
    return Measurement(
        path,
        run.header,
        run.state,
        run.problem,
        len(run.scans),
        total,
        chromatogram,
        tune,
        levels,
        is_blocked=run.is_blocked,
    )


def _live_ions(method: Method) -> list[int]:
    spiked = {*method.internal_standards, *method.other_internal_standards, *method.surrogates}
    ions = [ion for analyte in method.analytes if analyte.name in spiked for ion in analyte.ions]
    if not method.calibration:  # the reference run is searched by spectrum while it acquires
        ions += [ion for is_reference_compound in method.reference_compounds for ion in is_reference_compound.spectrum]
    return sorted({*ions, *(method.tune.found_by if method.tune else ())})


def tune_peak(chromatogram: Chromatogram, rule: TuneRule) -> Peak | None:
    """The largest peak at which the ions rise together. Their ratios play no part: a bad tune must be found too."""
    first, *others = rule.found_by

    def is_tune(peak: Peak) -> bool:
        rising = chromatogram.rising_with(peak)
        return all(ion in rising and rising[ion].area >= _LEAST_SHARE * peak.area for ion in others)

    return max(filter(is_tune, chromatogram.of_ion(first)), key=lambda peak: peak.area, default=None)
