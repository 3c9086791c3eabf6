"""The period in which runs may be injected."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.findings import Finding, Status
from monitor.methods.model import Method
from monitor.methods.rules import ClockRule


@dataclass(frozen=True)
class Period:
    opened_by: str
    start: datetime
    end: datetime
    ended_early: str = ""
    """Why no more runs may be injected, whatever the time."""

    def admits(self, injected: datetime) -> bool:
        """A run counts if it is injected by the end. It may finish after."""
        return not self.ended_early and injected <= self.end


def open_period(rule: ClockRule, name: str, injected: datetime) -> Period:
    return Period(name, injected, injected + timedelta(hours=rule.hours))


def check_clock(method: Method, rule: ClockRule, period: Period | None, injected: datetime) -> Finding:
    cited, tune = method.rule(rule.section), method.tune.short_name if method.tune else "tune"
    action = f"Stop the sequence. Inject {tune} to open a new period, then repeat this run."
    if period is None:
        message = f"No period is open: no passing {tune} came before this run"
        return Finding("clock", Status.FAIL, cited, message, action, high=rule.hours, unit="h")
    elapsed = injected - period.start
    message = f"Injected {duration(elapsed)} after {period.opened_by} (limit {rule.hours:g} h)"
    if period.ended_early and injected <= period.end:
        message = f"No period is open: {period.ended_early}"
    inside = period.admits(injected)
    return Finding(
        "clock",
        Status.PASS if inside else Status.FAIL,
        cited,
        message,
        "" if inside else action,
        value=round(elapsed / timedelta(hours=1), 4),
        high=rule.hours,
        unit="h",
    )


def duration(elapsed: timedelta) -> str:
    hours, minutes = divmod(int(elapsed.total_seconds() // 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"
