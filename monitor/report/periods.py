"""A sequence's runs, period by period."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Generic, TypedDict, TypeVar

from monitor.core.report.runs import PeriodReport
from monitor.core.roles import FIELD_SAMPLES, Role


class TimedRun(TypedDict):
    """The keys of a run that place it in a period."""

    injected: str | None
    role: Role
    period: PeriodReport | None


_Run = TypeVar("_Run", bound=TimedRun)


@dataclass(frozen=True)
class Shift(Generic[_Run]):
    runs: list[_Run]
    period: PeriodReport | None
    """As it was at its last run. None for a day's runs under a method with no clock, or with no period open."""
    is_closed: bool = False
    """By its last run, a CCV that opens the next period and so is in that too."""

    @property
    def began(self) -> datetime | None:
        return datetime.fromisoformat(first) if (first := self.runs[0]["injected"]) else None


def by_period(runs: Sequence[_Run], *, has_closing_ccv: bool) -> list[Shift[_Run]]:
    """Runs need only their `injected`, `role` and `period`. A failed tune counts with the period after it."""
    groups: list[list[_Run]] = []
    for run in runs:
        if groups and _key(run) in (None, _key(groups[-1][-1])):
            groups[-1].append(run)
            continue
        leading: list[_Run] = []
        while groups and groups[-1] and run["period"] and _leads_up(groups[-1][-1], run):
            leading.insert(0, groups[-1].pop())
        groups = [*filter(None, groups), [*leading, run]]
    shifts = [Shift(group, next((run["period"] for run in reversed(group) if run["period"]), None)) for group in groups]
    for at, (shift, following) in enumerate(pairwise(shifts.copy())):
        if has_closing_ccv and shift.period and _closes(following.runs[0], shift.period):
            shifts[at] = Shift([*shift.runs, following.runs[0]], shift.period, is_closed=True)
    return shifts[:-1] if shifts[1:] and shifts[-2].is_closed and len(shifts[-1].runs) == 1 else shifts


def _closes(run: TimedRun, period: PeriodReport) -> bool:
    return (
        run["role"] == Role.CCV
        and run["injected"] is not None
        and datetime.fromisoformat(run["injected"]) <= datetime.fromisoformat(period["end"])
    )


def _key(run: TimedRun) -> str | None:
    return str(run["period"]["opened_at"]) if run["period"] else run["injected"] and run["injected"][:10]


def _leads_up(run: TimedRun, opener: TimedRun) -> bool:
    if not run["injected"] or not opener["injected"] or run["role"] in FIELD_SAMPLES:
        return False
    injected, period = datetime.fromisoformat(run["injected"]), run["period"]
    is_recent = (datetime.fromisoformat(opener["injected"]) - injected).total_seconds() < 12 * 3600
    return is_recent and (
        not period
        or injected > datetime.fromisoformat(period["end"])
        or (run["role"] == Role.TUNE and period["opened_at"] != run["injected"])
    )
