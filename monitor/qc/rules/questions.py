"""The questions that responses may raise about what a run is. They never answer one: the analyst does."""

import statistics
from collections.abc import Mapping, Sequence

from monitor.core.findings import Check, Finding, Status
from monitor.methods.batches import SpikeRule
from monitor.methods.model import Method
from monitor.qc.rules.spikes import Spike, recoveries
from monitor.quant.compound_list import nearest
from monitor.quant.level_doubts import Doubt

_ROUND_LEVELS = (0.5, 1, 2, 5, 10, 20, 25, 40, 50, 100, 200)
_AS_ASSUMED = 0.2  # most compounds are within this share of a level that is right
_AS_SUGGESTED = 0.15
_SPIKED_FROM = 0.2  # of the level
_ABSENT_BELOW = 0.05


def question_on_level(
    method: Method, assumed: float, shares: Mapping[str, float], levels: Sequence[float], *, advisory: bool = False
) -> Finding | None:
    """For a run whose level nobody has stated, if it responds like another that a lab might use.

    `shares` has what was found of each compound, over what that level would give.
    """
    share = statistics.median(shares.values()) if shares else 0.0
    if share <= 0 or abs(share - 1) <= _AS_ASSUMED:
        return None
    likely = nearest(share * assumed, [*levels, *_ROUND_LEVELS])
    if likely == assumed or abs(share * assumed / likely - 1) > _AS_SUGGESTED:
        return None
    units = method.units
    return Finding(
        Check.LEVEL,
        Status.WARN if advisory else Status.NOT_EVALUATED,
        "sample name",
        f"Its name gives no level. It is taken as {assumed:g} {units}, and responds like {likely:g}",
        f"If it was made at {likely:g}, correct its level: later runs will follow. If not, make it up again.",
        value=likely,
        unit=units,
        details={"suggested": {"level": likely}},
    )


def question_on_spike(
    method: Method, rule: SpikeRule, spike: Spike, levels: Sequence[float], *, is_level_assumed: bool
) -> Finding | None:
    """The first question that a spike raises: which compounds it holds, or else how much of them."""
    shares = {
        name: (percent or 0.0) / 100 for name, percent in recoveries(method, rule, spike).items() if percent is not None
    }
    if spike.spiked is None and (question := _question_on_spike_list(rule, shares)):
        return question
    return question_on_level(method, spike.level, shares, levels, advisory=rule.advisory) if is_level_assumed else None


def _question_on_spike_list(rule: SpikeRule, shares: Mapping[str, float]) -> Finding | None:
    """For a spike whose compounds nobody has stated, if it has only a few and the method allows that."""
    present = [name for name, share in shares.items() if share >= _SPIKED_FROM]
    absent = [name for name, share in shares.items() if share < _ABSENT_BELOW]
    if rule.short_list is None or not present or 2 * len(absent) < len(shares):
        return None
    if any(name in absent for name in rule.short_list):
        return None
    return Finding(
        Check.LEVEL,
        Status.WARN if rule.advisory else Status.NOT_EVALUATED,
        "spike list",
        f"It is taken to hold every target, and has only {len(present)} of {len(shares)}",
        "If only these were spiked, correct its compounds: later runs will follow. If not, make it up again.",
        "spike list",
        details={"suggested": {"spiked": present}},
    )


def check_level(method: Method, level: float, doubt: Doubt, *, is_stated: bool) -> Finding:
    """A level that `is_stated` beyond doubt stands, and the standard is what is wrong. Any other is a question."""
    likely = doubt.slipped or doubt.measured
    message = (
        f"It is taken as {level:g} {method.units}, but beside the other standards it responds like {doubt.measured:g}"
    )
    action = f"If it is {likely:g}, correct its level. If it is {level:g}, "
    action += "make it up and inject it again." if is_stated else "say so in the same way."
    return Finding(
        Check.LEVEL,
        Status.WARN if is_stated else Status.NOT_EVALUATED,
        "sample name",
        message,
        action,
        value=doubt.measured,
        unit=method.units,
        details={"suggested": {"level": likely}},
    )
