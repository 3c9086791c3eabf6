"""Puts together all that `gcms-monitor plan` tells of one queue."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from typing import Literal

from monitor.core.findings import Status
from monitor.measurement import Measurement
from monitor.planning.forecast import Forecast, foresee
from monitor.planning.mending import Mended, mend
from monitor.planning.present import Present
from monitor.planning.queue import Pace, Vial
from monitor.qc.verdicts import Evaluation
from monitor.review.clock_outlook import cycle_time

# By how the sample is introduced. Each is on the slow side, so that a guess errs towards the clock.
_USUAL_CYCLES = {"purge": timedelta(minutes=30), "injection": timedelta(minutes=40)}
CycleSource = Literal["given", "observed", "assumed"]


@dataclass(frozen=True)
class Plan:
    """The forecasts for the vials that are still to be run, and how to mend them."""

    already_run: list[Vial]
    forecasts: list[Forecast]
    """One for each method that judges any of the vials."""
    mended: Mended | None
    """It is None for a queue of several methods, which is not mended."""
    cycle_source: CycleSource
    notes: Sequence[str] = ()

    @property
    def fails(self) -> bool:
        """Whether the queue fails as it stands."""
        return any(forecast.fails for forecast in self.forecasts)


def pace_after(
    presents: Sequence[Present], now: datetime, cycle: timedelta | None = None, zone: tzinfo | None = None
) -> tuple[Pace, CycleSource]:
    """The pace at which the instrument will go on: from now, or from one cycle after its last injection if later."""
    runs = [judged for present in presents for judged in present.evaluation.runs if judged.run.injected]
    runs.sort(key=lambda judged: judged.run.injected or now)
    observed = cycle_time(replace(presents[0].evaluation, runs=runs))
    source: CycleSource
    if cycle:
        source = "given"
    elif observed:
        source = "observed"
        cycle = observed
    else:
        source = "assumed"
        cycle = max(_USUAL_CYCLES[present.evaluation.method.introduction] for present in presents)
    last = runs[-1].run.injected if runs else None
    return Pace(max(now, last + cycle) if last else now, cycle, zone=zone), source


def failed_paths(evaluations: Iterable[Evaluation]) -> set[str]:
    """The paths of the runs that have ended and failed."""
    judged = (each for evaluation in evaluations for each in evaluation.runs)
    ended = (each for each in judged if not (each.run.is_acquiring or each.entry.is_planned))
    return {each.run.path for each in ended if each.verdict is Status.FAIL}


def with_acquisition_method(vials: Sequence[Vial], last_run: Measurement | None) -> list[Vial]:
    """Gives the vials that name no acquisition method that of the instrument's last run."""
    usual = last_run.header.acquisition_method if last_run else ""
    return [
        vial if vial.header.acquisition_method else replace(vial, header=replace(vial.header, acquisition_method=usual))
        for vial in vials
    ]


def make_plan(
    presents: Sequence[Present], vials: Sequence[Vial], already_run: int, pace: Pace, cycle_source: CycleSource
) -> Plan:
    """Judges and mends the vials after the first `already_run`. `presents` has each method of the instrument."""
    to_come = vials[already_run:]
    used = [present for present in presents if any(present.is_its_own(vial.header) for vial in to_come)]
    forecasts = [foresee(present, to_come, replace(pace, run_s=present.run_s)) for present in used or presents[:1]]
    mended = mend(forecasts[0]) if len(forecasts) == 1 else None
    return Plan(list(vials[:already_run]), forecasts, mended, cycle_source)
