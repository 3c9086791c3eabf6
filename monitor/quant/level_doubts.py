"""Finds the standards of an ICAL whose responses contradict their stated levels."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ions.identification.identify import Identification
from monitor.methods.model import Method
from monitor.quant.calibration import response

_AGREES = math.log(1.35)  # standards whose responses per unit of level are within this factor agree with one another
_CONTRADICTS = math.log(1.6)  # further than a curve bends for most compounds at once
_FEWEST_COMPOUNDS = 3  # for a median ratio between two standards
_FEWEST_AGREEING = 3  # standards, before any other is doubted


@dataclass(frozen=True)
class Doubt:
    """What a standard's level seems to be, when its responses contradict the stated one."""

    measured: float
    """The level that its responses give."""
    slipped: float | None
    """The stated level with its decimal point moved, if that fits the responses: "01" may mean 0.1."""


def doubted_levels(method: Method, standards: Sequence[tuple[float, Identification]]) -> dict[int, Doubt]:
    """The standards whose response per unit of level is far from what most agree on, by position in `standards`."""
    levels = [level for level, _ in standards]
    responses = [_unsaturated_responses(method, found) for _, found in standards]
    fullest = max(responses, key=len, default={})
    # An offset is the log of a standard's response per unit of level. Correct levels all give the same offset.
    offsets = {}
    for at, own in enumerate(responses):
        if ratio := _median_ratio(own, fullest):
            offsets[at] = math.log(ratio / levels[at])
    agreeing = _largest_agreeing_group(offsets, levels)
    if len(agreeing) < _FEWEST_AGREEING:
        return {}
    usual = statistics.median(offsets[at] for at in agreeing)
    return {
        at: _doubt(levels[at], offset - usual) for at, offset in offsets.items() if abs(offset - usual) > _CONTRADICTS
    }


def _unsaturated_responses(method: Method, found: Identification) -> dict[str, float]:
    responses = {name: response(method, name, found.hits) for name in method.targets}
    return {name: own for name, own in responses.items() if own and not found.hits[name].saturated}


def _median_ratio(own: Mapping[str, float], other: Mapping[str, float]) -> float | None:
    ratios = [own[name] / other[name] for name in own if name in other]
    return statistics.median(ratios) if len(ratios) >= min(_FEWEST_COMPOUNDS, len(other) or 1) else None


def _largest_agreeing_group(offsets: Mapping[int, float], levels: Sequence[float]) -> list[int]:
    """The positions of the most standards that agree. Of two equally large groups, it takes the stronger standards."""
    groups = ([at for at in offsets if abs(offsets[at] - centre) <= _AGREES] for centre in offsets.values())
    return max(
        groups, key=lambda group: (len(group), max(offsets[at] + math.log(levels[at]) for at in group)), default=[]
    )


def _doubt(level: float, log_error: float) -> Doubt:
    measured = float(f"{level * math.exp(log_error):.2g}")
    tens = round(log_error / math.log(10))
    is_decimal_slip = abs(log_error - tens * math.log(10)) <= _CONTRADICTS
    return Doubt(measured, float(f"{level * 10.0**tens:g}") if is_decimal_slip else None)
