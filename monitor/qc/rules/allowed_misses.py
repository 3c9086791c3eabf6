"""Holds every compound of an ICAL or a CCV to one kind of limit, allowing for the few that the method lets miss."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from monitor.core.findings import Status
from monitor.methods.base import Bound, Least
from monitor.methods.calibration import Exceptions
from monitor.qc.wording import REPORT_AS_ESTIMATED

_ADVISORY = "No action: this limit is advisory. A validator may still qualify this compound's results."


@dataclass(frozen=True)
class Reading:
    """One compound's RRF, %RSD or %D, with the limit on it."""

    value: float | None
    """The value, or None if it could not be measured, which meets no limit."""
    limit: Bound | None
    binding: bool
    """Whether the method requires the limit, and does not only advise it."""
    met_by_curve: bool = False
    """Whether a regression that passes takes the place of the limit on %RSD."""

    @classmethod
    def of(cls, value: float | None, binding: Bound | None, advised: Bound | None = None) -> "Reading":
        """Holds a value to the `binding` limit if there is one, and otherwise to the `advised` one."""
        return cls(value, binding or advised, binding is not None)

    @property
    def holds(self) -> bool:
        """Whether the value, without its sign, meets the limit."""
        return self.value is not None and (self.met_by_curve or not self.limit or self.limit.holds(abs(self.value)))

    @property
    def limit_value(self) -> float | None:
        """The limit as a plain number, or None if there is no limit."""
        return self.limit.value if self.limit else None

    def limit_words(self, unit: str = "") -> str:
        """The limit as it follows the value in a message, such as " (at most 30%)". It is empty with no limit."""
        if self.limit is None:
            return ""
        words = self.limit.words(unit)
        return f" ({words})" if self.binding else f" ({words}, advisory)"


@dataclass(frozen=True)
class Outcome:
    """What one reading means for its compound's finding."""

    status: Status
    action: str = ""

    def is_worse_than(self, other: "Outcome") -> bool:
        """Whether this status is strictly worse than the other's."""
        best_to_worst = list(Status)
        return best_to_worst.index(self.status) > best_to_worst.index(other.status)


def apply_exceptions(
    readings: Mapping[str, Reading], allowed: Exceptions, targets: Collection[str], action_on_failure: str
) -> dict[str, Outcome]:
    """Gives each compound its outcome.

    Those that miss a binding limit but meet the looser one only warn, if they are no more than `allowed`. If there are
    more, all of them fail.
    """
    missed = {name: reading for name, reading in readings.items() if reading.binding and not reading.holds}
    exceptions = {name for name, reading in missed.items() if _meets_looser_limit(reading, allowed)}
    if allowed.percent:
        count = len(exceptions.intersection(targets))
        are_few_enough = percent_of(count, len(targets)) <= allowed.percent
        action_on_exception = REPORT_AS_ESTIMATED
        too_many = (
            f"The method lets {allowed.percent:g}% of the targets miss this limit, and {count} of {len(targets)} do."
        )
    else:
        are_few_enough = len(exceptions) <= allowed.count
        action_on_exception = f"No action: the method allows up to {allowed.count} compounds outside this limit."
        too_many = f"The method lets {allowed.count} compounds miss this limit, and {len(missed)} do."
    if not are_few_enough and (allowed.percent or allowed.count):
        action_on_failure = f"{action_on_failure} {too_many}"
    outcomes = {}
    for name, reading in readings.items():
        if name in exceptions and are_few_enough:
            outcomes[name] = Outcome(Status.WARN, action_on_exception)
        elif name in missed:
            outcomes[name] = Outcome(Status.FAIL, action_on_failure)
        elif reading.holds:
            outcomes[name] = Outcome(Status.PASS)
        else:
            outcomes[name] = Outcome(Status.WARN, _ADVISORY)
    return outcomes


def percent_of(count: int, total: int) -> float:
    """A count as a percentage, rounded so that floating-point error cannot put it over a limit that it equals."""
    return round(100 * count / max(total, 1), 6)


def _meets_looser_limit(reading: Reading, allowed: Exceptions) -> bool:
    if reading.value is None:
        return bool(allowed.percent)
    if isinstance(reading.limit, Least):
        return reading.value >= allowed.min_rrf
    return abs(reading.value) <= (allowed.max_percent or math.inf)
