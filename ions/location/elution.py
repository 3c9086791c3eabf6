"""Predicts where each compound elutes on this column, from the candidates that keep the usual order (the anchors)."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ions.identification.library import Analyte
from ions.location.candidates import RARE_SHARE, Candidate, are_isomers, are_together

_LEAST_RANGE = 0.015  # how far compounds commonly stray from their places, as a share of the chromatogram's length
_RANGE_OF_ONE_ANCHOR = 0.5  # few anchors predict less well: that share is at least this divided by their number
_ERROR_QUANTILE = 0.75  # the range is at least the upper quartile of the errors on this column
_UNUSUAL = 2.5  # a column on which compounds stray this many times as far has an order of its own
_SHORTEST_S = 300.0  # a shorter chromatogram counts as this long
_FEWEST_ANCHORS = 2  # it takes two for a slope
_EACH_SIDE = 3  # a time is interpolated between this many anchors on each side
_ADJACENT_S = 3.0  # an anchor counts more the nearer its usual time is, down to about this distance
_SLOPE_OVER_S = 60.0  # the least stretch of usual time over which a slope is measured
_ERROR_OF_HOLDS = 0.2  # of its distance from the nearest anchor: the range of a semivolatile at either end of the run
_LEAST_ANCHOR_SCORE = 2.5  # a candidate weighs in a chain by what it scores above this,
_LEAST_ANCHOR_WEIGHT = 0.01  # or by this if that is more
_LEAST_SEMIVOLATILE_SCORE = 3.5  # below this, a peak is too often a fragment of an unlisted molecule to be an anchor
_CONVINCING_SCORE = 4.5  # a candidate with this score is taken to be the compound when the errors are measured


class _Anchor(NamedTuple):
    """Holds a compound's time on the usual column, and its time on this one."""

    typical_s: float
    time_s: float


@dataclass(frozen=True)
class Prediction:
    """Says when a compound should elute on this column, and how sure that is."""

    time_s: float
    range_s: float
    """How far from that time the compound may well be."""
    is_unusual_order: bool = False
    """Whether the column's order is so far from the usual one that it says little about which isomer a peak is."""

    def ranges_off(self, time_s: float) -> float:
        """Returns the distance of a time from the predicted one, in units of `range_s`."""
        return abs(time_s - self.time_s) / self.range_s


def heaviest_chain(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Chooses the best-scoring candidates whose times run in the usual order of elution.

    This is a weighted longest increasing subsequence, by dynamic programming. A candidate may not directly follow one
    on the same peak, or an isomer at the same time.
    """
    ordered = sorted((c for c in candidates if _may_be_anchor(c)), key=lambda c: c.peak.apex_s)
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
        weight = max(candidate.score - _LEAST_ANCHOR_SCORE, _LEAST_ANCHOR_WEIGHT)
        best[at] = reachable.max(initial=0.0) + (RARE_SHARE * weight if candidate.analyte.is_rare else weight)
    chain = []
    at = int(best.argmax())
    while at >= 0:
        chain.append(ordered[at])
        at = int(previous[at])
    return chain[::-1]


def _may_be_anchor(candidate: Candidate) -> bool:
    analyte = candidate.analyte
    is_doubtful = analyte.has_many_fragments and candidate.score < _LEAST_SEMIVOLATILE_SCORE
    return analyte.typical_s is not None and not is_doubtful


def predict(
    analytes: Sequence[Analyte], candidates: Sequence[Candidate], chain: Sequence[Candidate]
) -> dict[Analyte, Prediction]:
    """Predicts the time of each compound that has a usual place, from the anchors in `chain`.

    Its range widens where the anchors around it disagree, as they do among the gases, and on a column whose order is
    far from the usual one.
    """
    # The usual times rise strictly along a chain, so no two anchors have the same one.
    anchors = [(c.analyte, _Anchor(c.analyte.typical_s or 0.0, c.peak.apex_s)) for c in chain]
    local = {analyte: each for analyte in analytes if (each := _from_anchors(analyte, anchors))}
    if not local:
        return {}
    length_s = max(chain[-1].peak.apex_s - chain[0].peak.apex_s, _SHORTEST_S)
    least_s = length_s * max(_LEAST_RANGE, _RANGE_OF_ONE_ANCHOR / len(chain))
    column_s = max(least_s, _usual_error_s(candidates, local))
    is_unusual = column_s > _UNUSUAL * least_s
    return {a: Prediction(each.time_s, math.hypot(column_s, each.range_s), is_unusual) for a, each in local.items()}


def _from_anchors(analyte: Analyte, all_anchors: Sequence[tuple[Analyte, _Anchor]]) -> Prediction | None:
    """Interpolates a compound's time between each pair of anchors around it, and takes the weighted median.

    As in a Theil-Sen fit, the median over pairs keeps one wrong anchor from doing harm.
    """
    typical_s = analyte.typical_s
    anchors = _independent_of(analyte, all_anchors)
    if typical_s is None or len(anchors) < _FEWEST_ANCHORS:
        return None
    before = [anchor for anchor in anchors if anchor.typical_s <= typical_s][-_EACH_SIDE:]
    after = [anchor for anchor in anchors if anchor.typical_s > typical_s][:_EACH_SIDE]
    if len(before) > 1 and len(after) > 1:
        pairs = list(product(before, after))
        times_s = [a.time_s + _slope(a, b) * (typical_s - a.typical_s) for a, b in pairs]
        weights = [1 / (min(typical_s - a.typical_s, b.typical_s - typical_s) + _ADJACENT_S) for a, b in pairs]
        time_s = float(np.quantile(times_s, 0.5, weights=weights, method="inverted_cdf"))
        return Prediction(time_s, float(np.std(times_s)))
    nearest_first = sorted(anchors, key=lambda anchor: abs(anchor.typical_s - typical_s))
    prediction = _extrapolated(typical_s, nearest_first)
    if not analyte.has_many_fragments:
        return prediction
    # Programs for semivolatiles begin and end with holds of several minutes, which differ from lab to lab.
    holds_s = _ERROR_OF_HOLDS * (prediction.time_s - nearest_first[0].time_s)
    return Prediction(prediction.time_s, math.hypot(prediction.range_s, holds_s))


def _independent_of(analyte: Analyte, anchors: Sequence[tuple[Analyte, _Anchor]]) -> list[_Anchor]:
    """Leaves out the anchors that may be the compound's own peak.

    For a semivolatile that is not in the chain, these are its isomers. They would predict it to be right beside them.
    """
    others = [(owner, anchor) for owner, anchor in anchors if owner is not analyte]
    if analyte.has_many_fragments and len(others) == len(anchors):
        isomers = {owner for owner, _ in others if owner.quant_ion == analyte.quant_ion and are_isomers(owner, analyte)}
        return [anchor for owner, anchor in others if owner not in isomers]
    return [anchor for _, anchor in others]


def _extrapolated(typical_s: float, nearest_first: Sequence[_Anchor]) -> Prediction:
    """Predicts a time at either end of the run, where the oven's first hold or last ramp sets a slope of its own."""
    nearest, *others = nearest_first
    far_enough = (anchor for anchor in others if abs(anchor.typical_s - nearest.typical_s) >= _SLOPE_OVER_S)
    slope = _slope(nearest, next(far_enough, others[-1]))
    times_s = [a.time_s + slope * (typical_s - a.typical_s) for a in nearest_first[:_EACH_SIDE]]
    return Prediction(statistics.median(times_s), float(np.std(times_s)))


def _slope(a: _Anchor, b: _Anchor) -> float:
    """Returns the factor by which this column stretches the usual times between two anchors."""
    return (b.time_s - a.time_s) / (b.typical_s - a.typical_s)


def _usual_error_s(candidates: Sequence[Candidate], predictions: dict[Analyte, Prediction]) -> float:
    """Returns the upper quartile of the predictions' errors, among compounds with a convincing spectrum somewhere."""
    errors_s: dict[Analyte, float] = {}
    for candidate in candidates:
        if candidate.score >= _CONVINCING_SCORE and (prediction := predictions.get(candidate.analyte)):
            error_s = abs(candidate.peak.apex_s - prediction.time_s)
            errors_s[candidate.analyte] = min(error_s, errors_s.get(candidate.analyte, math.inf))
    return float(np.quantile(list(errors_s.values()), _ERROR_QUANTILE)) if errors_s else 0.0
