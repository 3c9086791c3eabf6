"""The period in which runs may be injected."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.core.findings import Check, Finding, Status
from monitor.methods.model import Method
from monitor.methods.rules import ClockRule


@dataclass(frozen=True)
class Period:
    opened_by: str
    start: datetime
    end: datetime
    ended_early: str = ""
    """Why no more runs may be injected, whatever the time."""
    cap: datetime | None = None
    """The latest that it can end, where its start is still to be moved to the method blank."""
    moved_from: datetime | None = None

    @property
    def opened_at(self) -> datetime:
        return self.moved_from or self.start

    def admits(self, injected: datetime) -> bool:
        """A run counts if it is injected by the end. It may finish after."""
        return not self.ended_early and injected <= self.end


def open_period(rule: ClockRule, name: str, injected: datetime) -> Period:
    end = injected + timedelta(hours=rule.hours_in_all or rule.hours)
    return Period(name, injected, end, cap=end if rule.hours_in_all else None)


def start_shift(rule: ClockRule, period: Period, blank: str, ended: datetime) -> Period:
    """Where the hours count from the end of the method blank."""
    end = ended + timedelta(hours=rule.hours)
    return Period(blank, ended, min(end, period.cap or end), cap=period.cap, moved_from=period.opened_at)


def check_clock(method: Method, rule: ClockRule, period: Period | None, injected: datetime) -> Finding:
    cited, tune = method.rule(rule.section), opener(method, rule)
    action = f"Stop the sequence. Inject {tune} to open a new period, then repeat this run."
    if period is None:
        message = f"No period is open: no passing {tune.removeprefix('a ')} came before this run"
        return Finding(Check.CLOCK, Status.FAIL, cited, message, action, high=rule.hours, unit="h")
    elapsed, hours = injected - period.start, round((period.end - period.start) / timedelta(hours=1), 4)
    message = f"Injected {duration(elapsed)} after {period.opened_by} (limit {hours:.3g} h)"
    if period.ended_early and injected <= period.end:
        message = f"No period is open: {period.ended_early}"
    inside = period.admits(injected)
    return Finding(
        Check.CLOCK,
        Status.PASS if inside else Status.FAIL,
        cited,
        message,
        "" if inside else action,
        value=round(elapsed / timedelta(hours=1), 4),
        high=hours,
        unit="h",
    )


def opener(method: Method, rule: ClockRule) -> str:
    return method.tune.short_name if method.tune and rule.opened_by == "tune" else "a CCV"


def duration(elapsed: timedelta) -> str:
    hours, minutes = divmod(int(max(elapsed.total_seconds(), 0) // 60), 60)
    return f"{hours} h" + f" {minutes:02d} min" * bool(minutes) if hours else f"{minutes} min"
