"""Each compound against one kind of limit, and the few that a calibration or a CCV may have outside."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from monitor.core.findings import Status
from monitor.methods.base import Bound
from monitor.methods.calibration import Exceptions

_TOLERATED = "None: the method allows this as one of its exceptions."
_ESTIMATED = "Go on, and report its results as estimates."
_ADVISORY = "None: this limit is advice. A validator may still qualify its results."


@dataclass(frozen=True)
class Reading:
    value: float | None
    """None if it could not be measured, which meets no limit."""
    limit: Bound | None
    binding: bool
    made_up_for: bool = False

    @classmethod
    def of(cls, value: float | None, binding: Bound | None, advised: Bound | None = None) -> "Reading":
        return cls(value, binding or advised, binding is not None)

    @property
    def holds(self) -> bool:
        return self.value is not None and (self.made_up_for or not self.limit or self.limit.holds(abs(self.value)))

    def words(self, unit: str = "") -> str:
        return f" ({self.limit.words(unit)}{', advised' * (not self.binding)})" if self.limit else ""


@dataclass(frozen=True)
class Outcome:
    status: Status
    action: str = ""


def settle(
    readings: Mapping[str, Reading], allowed: Exceptions, targets: Collection[str], action: str
) -> dict[str, Outcome]:
    """`action` is for a failure."""
    out = {name: reading for name, reading in readings.items() if reading.binding and not reading.holds}
    near = {name for name, reading in out.items() if _meets_looser_limit(reading, allowed)}
    few_enough = len(near) <= allowed.count
    if allowed.percent:
        few_enough = round(100 * sum(name in targets for name in near) / max(len(targets), 1), 6) <= allowed.percent
    outcomes = {}
    for name, reading in readings.items():
        if name in near and few_enough:
            outcomes[name] = Outcome(Status.WARN, _ESTIMATED if allowed.percent else _TOLERATED)
        elif name in out:
            outcomes[name] = Outcome(Status.FAIL, action)
        else:
            outcomes[name] = Outcome(Status.PASS) if reading.holds else Outcome(Status.WARN, _ADVISORY)
    return outcomes


def _meets_looser_limit(reading: Reading, allowed: Exceptions) -> bool:
    if reading.value is None:
        return bool(allowed.percent)
    if reading.limit and reading.limit.sign == ">":
        return reading.value >= allowed.min_rrf
    return abs(reading.value) <= (allowed.max_percent or float("inf"))


def graver(a: Outcome, b: Outcome) -> bool:
    return list(Status).index(a.status) > list(Status).index(b.status)
