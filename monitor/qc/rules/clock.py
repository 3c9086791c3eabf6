"""Runs must be injected inside the period, usually of 12 hours, that a passing tune or CCV opens."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.core.findings import Check, Finding, Status
from monitor.methods.model import Method
from monitor.methods.rules import ClockRule


@dataclass(frozen=True)
class Period:
    """The hours in which runs may be injected after one tune or CCV."""

    opened_by: str
    """The name of the run from which the hours count."""
    start: datetime
    end: datetime
    ended_early: str = ""
    """Why no more runs may be injected, whatever the time. It is empty unless the period was cut short."""
    cap: datetime | None = None
    """The latest that the period can end, under a method that counts the hours from the method blank."""
    moved_from: datetime | None = None
    """The time of the tune, once the start has been moved to the method blank."""

    @property
    def opened_at(self) -> datetime:
        """When the period was opened. Unlike `start` this never moves, so it identifies the period."""
        return self.moved_from or self.start

    def admits(self, injected: datetime) -> bool:
        """Whether a run was injected by the end of the period, inclusive. It may finish after the end."""
        return not self.ended_early and injected <= self.end


def open_period(rule: ClockRule, name: str, injected: datetime) -> Period:
    """The period that the run `name` opens with its injection."""
    end = injected + timedelta(hours=rule.hours_in_all or rule.hours)
    return Period(name, injected, end, cap=end if rule.hours_in_all else None)


def restart_from(rule: ClockRule, period: Period, blank: str, ended: datetime) -> Period:
    """The same period with its hours counted from the end of the method blank, as 624.1 counts them."""
    end = ended + timedelta(hours=rule.hours)
    return Period(blank, ended, min(end, period.cap or end), cap=period.cap, moved_from=period.opened_at)


def check_clock(method: Method, rule: ClockRule, period: Period | None, injected: datetime) -> Finding:
    """Whether a run was injected inside `period`, which is the latest that has been opened."""
    cited = method.rule(rule.section)
    opener = method.tune.short_name if method.tune and rule.opened_by == "tune" else "CCV"
    action = f"Stop the sequence. Open a new {period_name(rule)} with a passing {opener}, then repeat this run."
    if period is None:
        message = f"No valid {period_name(rule)}: no passing {opener} came before this run"
        return Finding(Check.CLOCK, Status.FAIL, cited, message, action, high=rule.hours, unit="h")
    elapsed = injected - period.start
    limit_h = _hours(period.end - period.start)
    if period.ended_early and injected <= period.end:
        message = f"No valid {period_name(rule)}: {period.ended_early}"
    else:
        message = f"Injected {duration(elapsed)} after {period.opened_by} (limit {limit_h:.3g} h)"
        if period.ended_early:
            message += f", and {period.ended_early}"
    is_inside = period.admits(injected)
    return Finding(
        Check.CLOCK,
        Status.PASS if is_inside else Status.FAIL,
        cited,
        message,
        action="" if is_inside else action,
        value=_hours(elapsed),
        high=limit_h,
        unit="h",
    )


def period_name(rule: ClockRule) -> str:
    """What a message calls the method's period, such as "12-hour tune period"."""
    return f"{rule.hours:g}-hour tune period" if rule.opened_by == "tune" else f"{rule.hours:g}-hour period"


def duration(elapsed: timedelta) -> str:
    """Writes a length of time in whole minutes, as "12 h 05 min", "12 h" or "5 min". A negative one is "0 min"."""
    hours, minutes = divmod(int(max(elapsed.total_seconds(), 0) // 60), 60)
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes:02d} min" if minutes else f"{hours} h"


def _hours(elapsed: timedelta) -> float:
    return round(elapsed / timedelta(hours=1), 4)
