"""Predicts where each compound elutes on this column, from the candidates that keep the usual order."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ions.identification.library import Analyte
from ions.location.candidates import Candidate, are_isomers, are_together

_LEAST_RANGE = 0.015  # how far compounds commonly stray from their places, as a share of the chromatogram's length
_UNUSUAL = 2.5  # a column on which compounds stray this many times as far has an order of its own
_SHORTEST_S = 300.0  # a shorter chromatogram counts as this long
_EACH_SIDE = 3  # the anchors that a time is interpolated between
_ADJACENT_S = 3.0  # an anchor counts more the nearer its usual time is, down to about this distance
_SLOPE_OVER_S = 60.0  # the least stretch of usual time over which a slope is measured
_LEAST_ANCHOR_SCORE = 2.5
_CONVINCING_SCORE = 4.5


@dataclass(frozen=True)
class Prediction:
    time_s: float
    range_s: float
    """How far from that time the compound may well be."""
    is_unusual_order: bool = False
    """The column's order is so far from the usual one that it says little about which isomer a peak is."""

    def ranges_off(self, time_s: float) -> float:
        return abs(time_s - self.time_s) / self.range_s


def heaviest_chain(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The best choice of candidates whose times run in the usual order (a heaviest increasing subsequence)."""
    ordered = sorted((c for c in candidates if c.analyte.typical_s is not None), key=lambda c: c.peak.apex_s)
    if not ordered:
        return []
    typical_s = np.array([c.analyte.typical_s for c in ordered], float)
    best = np.zeros(len(ordered))
    previous = np.full(len(ordered), -1)
    for at, candidate in enumerate(ordered):
        reachable = np.where(typical_s[:at] < typical_s[at], best[:at], 0.0)
        for before in reversed(range(at)):
            twin = ordered[before]
            if not are_together(twin.peak, candidate.peak):
                break
            if twin.peak is candidate.peak or are_isomers(twin.analyte, candidate.analyte):
                reachable[before] = 0.0
        if at and reachable.max() > 0:
            previous[at] = reachable.argmax()
        best[at] = reachable.max(initial=0.0) + max(candidate.score - _LEAST_ANCHOR_SCORE, 0.01)
    chain = []
    at = int(best.argmax())
    while at >= 0:
        chain.append(ordered[at])
        at = int(previous[at])
    return chain[::-1]


def predict(
    analytes: Sequence[Analyte], candidates: Sequence[Candidate], chain: Sequence[Candidate]
) -> dict[Analyte, Prediction]:
    """The time of each compound that has a usual place.

    Its range widens where the anchors around it disagree, as they do among the gases, and on a column whose order is
    far from the usual one.
    """
    local = {analyte: each for analyte in analytes if (each := _from_anchors(analyte, chain))}
    if not local:
        return {}
    length_s = max(chain[-1].peak.apex_s - chain[0].peak.apex_s, _SHORTEST_S)
    least_s = length_s * max(_LEAST_RANGE, 0.5 / len(chain))  # few anchors predict less well
    column_s = max(least_s, _usual_error_s(candidates, local))
    is_unusual = column_s > _UNUSUAL * least_s
    return {a: Prediction(each.time_s, math.hypot(column_s, each.range_s), is_unusual) for a, each in local.items()}


def _from_anchors(analyte: Analyte, chain: Sequence[Candidate]) -> Prediction | None:
    """The median of several estimates from the anchors around a compound, so that one wrong anchor does no harm."""
    typical_s = analyte.typical_s
    # The usual times rise strictly along a chain, so no two anchors have the same one.
    anchors = [(c.analyte.typical_s or 0.0, c.peak.apex_s) for c in chain if c.analyte is not analyte]
    if typical_s is None or len(anchors) < 2:
        return None
    before = [anchor for anchor in anchors if anchor[0] <= typical_s][-_EACH_SIDE:]
    after = [anchor for anchor in anchors if anchor[0] > typical_s][:_EACH_SIDE]
    if len(before) > 1 and len(after) > 1:
        pairs = list(product(before, after))
        times_s = [a[1] + _slope(a, b) * (typical_s - a[0]) for a, b in pairs]
        weights = [1 / (min(typical_s - a[0], b[0] - typical_s) + _ADJACENT_S) for a, b in pairs]
        time_s = float(np.quantile(times_s, 0.5, weights=weights, method="inverted_cdf"))
        return Prediction(time_s, float(np.std(times_s)))
    return _extrapolated(typical_s, sorted(anchors, key=lambda anchor: abs(anchor[0] - typical_s)))


def _extrapolated(typical_s: float, nearest_first: Sequence[tuple[float, float]]) -> Prediction:
    """At either end of the run, where the oven's first hold or last ramp stretches the times in its own way."""
    nearest, *others = nearest_first
    far_enough = (anchor for anchor in others if abs(anchor[0] - nearest[0]) >= _SLOPE_OVER_S)
    slope = _slope(nearest, next(far_enough, others[-1]))
    times_s = [a[1] + slope * (typical_s - a[0]) for a in nearest_first[:_EACH_SIDE]]
    return Prediction(statistics.median(times_s), float(np.std(times_s)))


def _slope(a: tuple[float, float], b: tuple[float, float]) -> float:
    """How much this column stretches the usual times between two anchors."""
    return (b[1] - a[1]) / (b[0] - a[0])


def _usual_error_s(candidates: Sequence[Candidate], predictions: dict[Analyte, Prediction]) -> float:
    """The upper quartile of the predictions' errors, among compounds that have a convincing spectrum somewhere."""
    errors_s: dict[Analyte, float] = {}
    for candidate in candidates:
        if candidate.score >= _CONVINCING_SCORE and (prediction := predictions.get(candidate.analyte)):
            error_s = abs(candidate.peak.apex_s - prediction.time_s)
            errors_s[candidate.analyte] = min(error_s, errors_s.get(candidate.analyte, math.inf))
    return float(np.quantile(list(errors_s.values()), 0.75)) if errors_s else 0.0
