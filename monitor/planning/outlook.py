"""Foresees the rest of a queue that is being run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from monitor.core.findings import Check, Status
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.planning.forecast import Forecast, foresee
from monitor.planning.present import Present
from monitor.planning.queue import Pace, Vial

_MOST_VIALS_FORESEEN = 100  # over two days' work; more would hold up the verdicts on the run that is acquiring
_SAFE_MARGIN = timedelta(minutes=10)  # before a period's end, which leaves time to act if an injection is late


@dataclass(frozen=True, eq=False)
class QueueOutlook:
    """The forecasts for the vials to come, if the run on the column proves sound."""

    vials: Sequence[Vial]
    pace: Pace
    forecasts: dict[str, Forecast]
    """One for each of the instrument's methods, by its name."""
    reaches_the_end: bool
    """Whether `vials` are all that are left in the queue."""
    unseen_for: timedelta
    """How long after its injection a run first shows, which is long if only finished files are read."""

    def next_role(self, method: str) -> Role | None:
        """The role of the next vial, or None if there is none or another method judges it."""
        judged = self.forecasts[method].judged.get(self.vials[0]) if self.vials else None
        return judged.role if judged else None

    def keeps_the_clock(self, method: str) -> bool:
        """Whether the vials that the present period needs, its closing CCV or else its samples, come well in time."""
        forecast = self.forecasts[method]
        bench = forecast.present.evaluation.bench
        period = bench.unclosed[0][0] if bench.unclosed else bench.period
        if period is None:
            return False
        queued = forecast.judged.values()
        if bench.unclosed:
            waiting = {judged.number for _, judged in bench.unclosed}
            closings = [
                finding for each in forecast.earlier if each.number in waiting for finding in each.of(Check.CLOSING_CCV)
            ]
            if any(finding.status is not Status.PASS for finding in closings):
                return False
            needed = [each for each in queued if each.role is Role.CCV][:1]
        else:
            needed = [each for each in queued if each.role in FIELD_SAMPLES and each.period == period]
        return all(each.run.injected and each.run.injected <= period.end - _SAFE_MARGIN for each in needed)


def outlook_for(
    presents: Sequence[Present], to_come: Sequence[Vial], pace: Pace, unseen_for: timedelta
) -> QueueOutlook:
    """Foresees the next vials under each of the instrument's methods."""
    vials = to_come[:_MOST_VIALS_FORESEEN]
    forecasts = {
        each.evaluation.method.name: foresee(each, vials, replace(pace, run_s=each.run_s)) for each in presents
    }
    return QueueOutlook(vials, pace, forecasts, reaches_the_end=len(vials) == len(to_come), unseen_for=unseen_for)
