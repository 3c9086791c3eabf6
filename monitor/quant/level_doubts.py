"""Whether the levels of a calibration's standards are borne out by their responses."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ions.identification.identify import Identification
from monitor.methods.model import Method
from monitor.quant.calibration import response

_AGREES = math.log(1.35)
_CONTRADICTS = math.log(1.6)  # further than a curve bends for most compounds at once
_FEWEST_COMPOUNDS = 3


@dataclass(frozen=True)
class Doubt:
    measured: float
    """The level that its responses give."""
    slipped: float | None
    """Its stated level times a power of ten, if that fits: "01" may mean 0.1."""


def doubted_levels(method: Method, standards: Sequence[tuple[float, Identification]]) -> dict[int, Doubt]:
    """By place among these levels and standards, those whose responses do not fit the level that most agree on."""
    responses = [
        {
            name: own
            for name in method.targets
            if (own := response(method, name, found.hits)) and not found.hits[name].saturated
        }
        for _, found in standards
    ]
    richest = max(responses, key=len, default={})
    offsets = {
        at: math.log(ratio / standards[at][0]) for at, own in enumerate(responses) if (ratio := _ratio(own, richest))
    }
    # Of two groups that are equally large, the higher standards are believed.
    agreeing = max(
        ([at for at in offsets if abs(offsets[at] - centre) <= _AGREES] for centre in offsets.values()),
        key=lambda group: (len(group), max(offsets[at] + math.log(standards[at][0]) for at in group)),
        default=[],
    )
    if len(agreeing) < 3:
        return {}
    usual, doubts = statistics.median(offsets[at] for at in agreeing), {}
    for at, offset in offsets.items():
        if abs(offset - usual) > _CONTRADICTS:
            level, tens = standards[at][0], round((offset - usual) / math.log(10))
            fits = abs(offset - usual - tens * math.log(10)) <= _CONTRADICTS
            doubts[at] = Doubt(
                float(f"{level * math.exp(offset - usual):.2g}"), float(f"{level * 10.0**tens:g}") if fits else None
            )
    return doubts


def _ratio(own: Mapping[str, float], other: Mapping[str, float]) -> float | None:
    ratios = [own[name] / other[name] for name in own if name in other]
    return statistics.median(ratios) if len(ratios) >= min(_FEWEST_COMPOUNDS, len(other) or 1) else None
