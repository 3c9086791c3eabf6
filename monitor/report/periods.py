"""Splits a sequence into shifts: one for each tune period, or for each day where there is no period."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Generic, TypedDict, TypeVar

from monitor.core.report.runs import PeriodReport
from monitor.core.roles import FIELD_SAMPLES, Role

_LONGEST_PREPARATION = timedelta(hours=12)  # one tune period; an earlier run belongs to an earlier shift


class TimedRun(TypedDict):
    """The keys of a run that place it in a shift."""

    injected: str | None
    role: Role
    period: PeriodReport | None


_Run = TypeVar("_Run", bound=TimedRun)


@dataclass(frozen=True)
class Shift(Generic[_Run]):
    """The runs of one tune period, or of one day."""

    runs: list[_Run]
    period: PeriodReport | None
    """The period as it stood at the last run. It is None if the method has no clock, or no period was opened."""
    is_closed: bool = False
    """Whether its last run is a closing CCV that also opens the next shift, and so is in both."""

    @property
    def began(self) -> datetime | None:
        """The injection time of the first run, if it has one."""
        injected = self.runs[0]["injected"]
        return datetime.fromisoformat(injected) if injected else None


def by_period(runs: Sequence[_Run], *, has_closing_ccv: bool) -> list[Shift[_Run]]:
    """Split runs that are in injection order. A failed tune belongs to the period that it was meant to open."""
    groups = _groups(runs)
    shifts = [Shift(group, _last_period(group)) for group in groups]
    if not has_closing_ccv:
        return shifts
    for place, (group, following) in enumerate(pairwise(groups)):
        period = shifts[place].period
        if period and _closes(following[0], period):
            shifts[place] = Shift([*group, following[0]], period, is_closed=True)
    if len(shifts) > 1 and shifts[-2].is_closed and len(shifts[-1].runs) == 1:
        shifts.pop()  # it has only the CCV that closed the shift before
    return shifts


def _groups(runs: Sequence[_Run]) -> list[list[_Run]]:
    groups: list[list[_Run]] = []
    for run in runs:
        if groups and _shift_key(run) in (None, _shift_key(groups[-1][-1])):
            groups[-1].append(run)
            continue
        preparation: list[_Run] = []
        while groups and groups[-1] and _prepares_for(groups[-1][-1], run):
            preparation.insert(0, groups[-1].pop())
        if groups and not groups[-1]:
            groups.pop()
        groups.append([*preparation, run])
    return groups


def _last_period(runs: Sequence[TimedRun]) -> PeriodReport | None:
    return next((run["period"] for run in reversed(runs) if run["period"]), None)


def _closes(run: TimedRun, period: PeriodReport) -> bool:
    if run["role"] != Role.CCV or run["injected"] is None:
        return False
    return datetime.fromisoformat(run["injected"]) <= datetime.fromisoformat(period["end"])


def _shift_key(run: TimedRun) -> str | None:
    """Return what the runs of one shift have in common: the opening of their period, or else their date."""
    if run["period"]:
        return run["period"]["opened_at"]
    return datetime.fromisoformat(run["injected"]).date().isoformat() if run["injected"] else None


def _prepares_for(run: TimedRun, opener: TimedRun) -> bool:
    """Whether a QC run just before the one that opens a period was part of getting ready for that period."""
    if not (run["injected"] and opener["injected"] and opener["period"]) or run["role"] in FIELD_SAMPLES:
        return False
    injected = datetime.fromisoformat(run["injected"])
    if datetime.fromisoformat(opener["injected"]) - injected >= _LONGEST_PREPARATION:
        return False
    period = run["period"]
    if period is None or injected > datetime.fromisoformat(period["end"]):
        return True
    return run["role"] == Role.TUNE and period["opened_at"] != run["injected"]
