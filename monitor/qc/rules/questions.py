"""Asks the analyst about a run whose responses do not fit its assumed level or spike list.

Responses can only raise such a question. The analyst answers it, with a correction.
"""

import statistics
from collections.abc import Mapping, Sequence

from monitor.core.findings import Check, Finding, Status
from monitor.methods.batches import SpikeRule
from monitor.methods.model import Method
from monitor.qc.keys import SUGGESTED
from monitor.qc.rules.spikes import Spike, recoveries
from monitor.quant.compound_list import nearest
from monitor.quant.level_doubts import Doubt

# These are the monitor's own choices. They decide only whether a question is asked.
_ROUND_LEVELS = (0.5, 1, 2, 5, 10, 20, 25, 40, 50, 100, 200)
_FITS_ASSUMED_WITHIN = 0.2  # a median recovery within this share of the assumed level raises no question
_FITS_OTHER_WITHIN = 0.15  # another level is suggested only if the median is within this share of it
_SPIKED_FROM = 0.2  # of the level
_ABSENT_BELOW = 0.05  # of the level


def question_on_level(
    method: Method, assumed: float, shares: Mapping[str, float], levels: Sequence[float], *, advisory: bool = False
) -> Finding | None:
    """Questions a level that nobody has stated, if the run responds like another level that a lab might use.

    `shares` has each compound's recovery at the `assumed` level, as a fraction. `levels` are the calibration's.
    """
    share = statistics.median(shares.values()) if shares else 0.0
    if share <= 0 or abs(share - 1) <= _FITS_ASSUMED_WITHIN:
        return None
    likely = nearest(share * assumed, [*levels, *_ROUND_LEVELS])
    if likely == assumed or abs(share * assumed / likely - 1) > _FITS_OTHER_WITHIN:
        return None
    return Finding(
        Check.LEVEL,
        Status.WARN if advisory else Status.NOT_EVALUATED,
        rule="sample name",
        message=f"The name gives no level: taken as {assumed:g} {method.units}, but the run responds like {likely:g}",
        action=f"If it was made at {likely:g}, correct its level; later runs will follow. If not, prepare it again.",
        value=likely,
        unit=method.units,
        details={SUGGESTED: {"level": likely}},
    )


def question_on_spike(
    method: Method, rule: SpikeRule, spike: Spike, levels: Sequence[float], *, is_level_assumed: bool
) -> Finding | None:
    """The first question that a spike raises, if any: which compounds it holds, or else how much of them."""
    shares = {name: percent / 100 for name, percent in recoveries(method, rule, spike).items() if percent is not None}
    if spike.spiked is None and (question := _question_on_spike_list(rule, shares)):
        return question
    return question_on_level(method, spike.level, shares, levels, advisory=rule.advisory) if is_level_assumed else None


def _question_on_spike_list(rule: SpikeRule, shares: Mapping[str, float]) -> Finding | None:
    """Questions a spike that lacks at least half of the targets, but none of the method's short list."""
    present = [name for name, share in shares.items() if share >= _SPIKED_FROM]
    absent = [name for name, share in shares.items() if share < _ABSENT_BELOW]
    if rule.short_list is None or not present or 2 * len(absent) < len(shares):
        return None
    if any(name in absent for name in rule.short_list):
        return None
    return Finding(
        Check.LEVEL,
        Status.WARN if rule.advisory else Status.NOT_EVALUATED,
        rule="spike list",
        message=f"Only {len(present)} of {len(shares)} targets were recovered, and all are taken to be spiked",
        action="If only these were spiked, correct its compounds; later runs will follow. If not, prepare it again.",
        subject="spike list",
        details={SUGGESTED: {"spiked": present}},
    )


def question_on_ical_level(method: Method, level: float, doubt: Doubt, *, is_stated: bool) -> Finding:
    """Questions an ICAL standard that does not respond like its level, compared with the other standards.

    If its name plainly states the level, that level stands and the finding only warns.
    """
    likely = doubt.slipped or doubt.measured
    otherwise = "prepare and inject it again" if is_stated else "confirm that with a correction"
    return Finding(
        Check.LEVEL,
        Status.WARN if is_stated else Status.NOT_EVALUATED,
        rule="sample name",
        message=f"Taken as {level:g} {method.units}, but against the other levels it responds like {doubt.measured:g}",
        action=f"If it is {likely:g}, correct its level. If it is {level:g}, {otherwise}.",
        value=doubt.measured,
        unit=method.units,
        details={SUGGESTED: {"level": likely}},
    )
