"""Locates a list of compounds in a standard, with no table of retention times.

1. Each compound's candidates are the peaks of its quantitation ion, scored by spectrum (`candidates`).
2. The heaviest chain of candidates in the usual order of elution predicts every time on this column (`elution`).
3. All compounds are assigned at once (Hungarian assignment), by their worth: the score, less a cost for the distance
   from the predicted time. Close neighbours may swap, while isomers keep their order. The chain may have held
   fragments, so the times are predicted once more from the assigned compounds, and the assignment is repeated.
4. A compound that is left over is looked for in the ions that the others do not account for, and in their peaks
   (`shared_peaks`).
5. A deuterated analogue shows which of several isomers is its native compound (`labelled`).
6. Close calls are recorded (`ambiguity`).
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import TypeVar

import numpy as np
from scipy.optimize import linear_sum_assignment

from ions.identification.library import Analyte, Hit
from ions.integration.chromatogram import Chromatogram
from ions.integration.unmixing import own_peak
from ions.location.ambiguity import ambiguity_of, are_indistinguishable
from ions.location.candidates import (
    RARE_SHARE,
    STATED_WINDOW_S,
    Candidate,
    are_isomers,
    are_together,
    find_candidates,
    hit_on,
    peak_at,
    purity,
)
from ions.location.elution import Prediction, heaviest_chain, predict
from ions.location.interference import learn_interference
from ions.location.labelled import name_by_analogues
from ions.location.shared_peaks import inside_neighbour, share_peak, without_shoulder
from ions.location.spectral_evidence import has_listed_ions, has_own_ions, unexplained

# Worth is in the points of `Candidate.score`, which is at most 5.
_WORTH_ASSIGNING = 1.8  # a candidate must be worth more than this,
_WORTH_IF_OPTIONAL = 2.8  # or than this if the standard may well lack the compound,
_WORTH_IF_USUAL = 2.4  # or than this if most mixes have it all the same
_NO_PREDICTION_COST = 1  # in place of the cost of distance, for a compound with no usual place
_DISTANCE_COST = 0.8  # points for each unit of log(1 + ranges off squared), which is a Cauchy likelihood
_STANDARD_PRIOR = 0.2  # where time hardly decides, a peak is an internal standard rather than its isomer, a surrogate
_STATED_WORTH = 10  # a peak near a stated time outranks all others by this, and by as much again if exactly on time,
_STATED_SCORE_WEIGHT = 0.3  # while its score counts only this much
_UNMISTAKABLE = 4.4  # a score on unexplained ions that places a compound well away from its predicted time,
_FARTHEST = 8.0  # up to this many ranges away
_MOSTLY = 0.5  # to be scored again, a candidate must have this share of its quantitation ion unexplained

_Worth = dict[Candidate, float]
_Placed = TypeVar("_Placed", Candidate, Hit)


def locate(chromatogram: Chromatogram, analytes: Sequence[Analyte]) -> dict[str, Hit]:
    """Returns the analytes that are in this standard, by name, each with any doubt about its peak."""
    candidates = find_candidates(chromatogram, analytes)
    chain = heaviest_chain(candidates)
    predictions = predict(analytes, candidates, chain)
    candidates = [replace(c, peak=without_shoulder(chromatogram, c.analyte, c.peak, chain)) for c in candidates]
    worth = _worth_of_all(candidates, predictions)
    chosen = _assign_consistently(chromatogram, worth)
    if better := predict(analytes, candidates, heaviest_chain(_beyond_doubt(chosen, worth))):
        predictions = better
        worth = _worth_of_all(candidates, predictions)
        chosen = _assign_consistently(chromatogram, worth)
    hits = _hits(chromatogram, chosen)
    _prefer_internal_standards(chromatogram, worth, hits)
    _add_from_unexplained_ions(chromatogram, candidates, predictions, hits)
    _add_from_shared_peaks(chromatogram, worth, predictions, hits)
    _add_from_shoulders(chromatogram, analytes, predictions, hits)
    by_analogues = name_by_analogues(analytes, hits)
    located = {}
    for name, hit in hits.items():
        is_known = name in by_analogues or hit.analyte.stated_s is not None
        doubt = by_analogues.get(name) or ambiguity_of(hit, hits, worth, predictions.get(hit.analyte), is_known)
        located[name] = replace(_with_own_area(chromatogram, hit, hits), ambiguity=doubt)
    return located


def _worth(candidate: Candidate, prediction: Prediction | None) -> float:
    """Returns a candidate's score, less the cost of its distance from where it should be."""
    stated_s = candidate.analyte.stated_s
    time_s = candidate.peak.apex_s
    if stated_s is not None:  # the nearest peak that fits, whatever its size
        nearness = 1 - abs(time_s - stated_s) / STATED_WINDOW_S
        return _STATED_WORTH + _STATED_WORTH * nearness + _STATED_SCORE_WEIGHT * candidate.score
    if prediction is None:
        return candidate.score - _NO_PREDICTION_COST
    prior = _STANDARD_PRIOR if candidate.analyte.is_internal_standard else 0.0
    return candidate.score + prior - _DISTANCE_COST * math.log1p(prediction.ranges_off(time_s) ** 2)


def _least_worth(analyte: Analyte) -> float:
    if not analyte.optional:
        return _WORTH_ASSIGNING
    return _WORTH_IF_USUAL if analyte.is_usual else _WORTH_IF_OPTIONAL


def _worth_of_all(candidates: Iterable[Candidate], predictions: Mapping[Analyte, Prediction]) -> _Worth:
    """Returns the candidates that are good enough, each with what assigning it gains."""
    worth = {c: _worth(c, predictions.get(c.analyte)) for c in candidates}
    gains = {c: value - _WORTH_ASSIGNING for c, value in worth.items() if value > _least_worth(c.analyte)}
    return {
        c: RARE_SHARE * gain if c.analyte.is_rare and c.analyte.stated_s is None else gain for c, gain in gains.items()
    }


def _assign_consistently(chromatogram: Chromatogram, worth: _Worth) -> list[Candidate]:
    """Finds the best assignment in which isomers keep their order and no compound is only another's fragment.

    One offending candidate at a time is struck out, and the rest are assigned again.
    """
    worth = dict(worth)
    while True:
        chosen = _assign(worth)
        hits = _hits(chromatogram, chosen)
        if swapped := _out_of_order(chosen):
            del worth[max(swapped, key=lambda c: _worth_without(c, worth))]
            continue
        weakest_first = sorted(chosen, key=worth.__getitem__)
        fragment = next((c for c in weakest_first if not has_own_ions(chromatogram, hits[c.analyte.name], hits)), None)
        if fragment is None:
            return chosen
        del worth[fragment]


def _hits(chromatogram: Chromatogram, chosen: Iterable[Candidate]) -> dict[str, Hit]:
    return {c.analyte.name: hit_on(chromatogram, c.analyte, c.peak) for c in chosen}


def _beyond_doubt(chosen: Sequence[Candidate], worth: _Worth) -> list[Candidate]:
    """Returns the assigned candidates whose peaks no missing isomer could have had, unless it is a rare one."""
    assigned = {c.analyte for c in chosen}
    missing = [c for c in worth if c.analyte not in assigned and not c.analyte.is_rare]
    return [
        c
        for c in chosen
        if not any(are_together(c.peak, m.peak) and are_isomers(c.analyte, m.analyte) for m in missing)
    ]


def _assign(worth: _Worth) -> list[Candidate]:
    """Makes the best choice in which no compound has two peaks and no peak two compounds (Hungarian assignment)."""
    rows = {analyte: row for row, analyte in enumerate(dict.fromkeys(c.analyte for c in worth))}
    columns = {peak: column for column, peak in enumerate(dict.fromkeys(c.peak for c in worth))}
    cells = {(rows[c.analyte], columns[c.peak]): c for c in worth}
    table = np.zeros((len(rows), len(columns)))
    for cell, candidate in cells.items():
        table[cell] = worth[candidate]
    best = zip(*(side.tolist() for side in linear_sum_assignment(table, maximize=True)), strict=True)
    return [cells[row, column] for row, column in best if (row, column) in cells]


def _worth_without(left_out: Candidate, worth: _Worth) -> float:
    """Returns the total worth of the best assignment that does without one candidate."""
    return sum(worth[c] for c in _assign({c: value for c, value in worth.items() if c is not left_out}))


def _out_of_order(chosen: Iterable[_Placed]) -> list[_Placed]:
    """Returns the first two isomers that are the wrong way round, if any are. A stated time is not questioned."""
    placed = [c for c in chosen if c.analyte.typical_s and c.analyte.stated_s is None]
    for a, b in combinations(sorted(placed, key=lambda c: c.analyte.typical_s or 0), 2):
        is_swapped = a.peak.apex_s > b.peak.apex_s and not are_together(a.peak, b.peak)
        if is_swapped and a.analyte.typical_s != b.analyte.typical_s and are_isomers(a.analyte, b.analyte):
            return [a, b]
    return []


def _prefer_internal_standards(chromatogram: Chromatogram, worth: _Worth, hits: dict[str, Hit]) -> None:
    """Gives a missing internal standard the peak of its isomer, where nothing shows which of the two it is.

    A lab is far more likely to spike the method's internal standard alone than a surrogate that is its isomer alone.
    That holds only for an open list. With a fixed one both are spiked, and either may have been lost.
    """
    for candidate in sorted(worth, key=worth.__getitem__, reverse=True):
        standard = candidate.analyte
        if not standard.is_internal_standard or standard.name in hits:
            continue
        owner = next((hit.analyte for hit in hits.values() if hit.peak is candidate.peak), None)
        if owner is None or owner.is_internal_standard or not owner.optional:
            continue
        if are_indistinguishable(standard, owner, hits):
            del hits[owner.name]
            hits[standard.name] = hit_on(chromatogram, standard, candidate.peak)


def _add_from_unexplained_ions(
    chromatogram: Chromatogram,
    candidates: Iterable[Candidate],
    predictions: Mapping[Analyte, Prediction],
    hits: dict[str, Hit],
) -> None:
    """Places compounds that coelute with another on different ions, or that this column moves far from their places.

    Each is scored again without the ions of the compounds that are known by now.
    """
    worth = {}
    for candidate in candidates:
        analyte = candidate.analyte
        prediction = predictions.get(analyte)
        if analyte.name in hits or prediction is None or not has_listed_ions(chromatogram, analyte, candidate.peak):
            continue
        own = unexplained(chromatogram, hit_on(chromatogram, analyte, candidate.peak), hits)
        if own.get(analyte.quant_ion, 0.0) < _MOSTLY * chromatogram.spectrum(candidate.peak)[analyte.quant_ion]:
            continue
        rising = {ion: own[ion] for ion in chromatogram.rising_with(candidate.peak)}
        again = replace(candidate, purity=purity(analyte, rising))
        is_unmistakable = again.score >= _UNMISTAKABLE and prediction.ranges_off(again.peak.apex_s) <= _FARTHEST
        if is_unmistakable or _worth(again, prediction) > _WORTH_IF_OPTIONAL:
            worth[again] = _worth(again, prediction)
    for candidate in sorted(worth, key=worth.__getitem__, reverse=True):
        hit = hit_on(chromatogram, candidate.analyte, candidate.peak)
        is_free = candidate.analyte.name not in hits and all(other.peak is not hit.peak for other in hits.values())
        if is_free and has_own_ions(chromatogram, hit, hits) and not _out_of_order([*hits.values(), hit]):
            hits[candidate.analyte.name] = hit


def _add_from_shared_peaks(
    chromatogram: Chromatogram, worth: _Worth, predictions: Mapping[Analyte, Prediction], hits: dict[str, Hit]
) -> None:
    """Places the compounds whose peaks went to others."""
    for best in sorted(worth, key=worth.__getitem__, reverse=True):
        if best.analyte.name in hits:
            continue
        # The ion ratios of a shared peak are distorted, so time alone decides between isomers.
        isomers = [c for c in worth if c.peak is best.peak and are_isomers(c.analyte, best.analyte)]
        missing = [c for c in isomers if c.analyte.name not in hits and c.analyte.is_rare == best.analyte.is_rare]
        candidate = max(missing, key=lambda c: _worth(c, predictions.get(c.analyte)) - c.score)
        if not (shared := share_peak(chromatogram, candidate, hits)):
            continue
        trial = hits | shared
        # With one peak too few, the assignment may have given its isomer the peak that is this compound's own.
        swapped = _out_of_order(trial.values())
        if swapped and swapped[0].analyte.quant_ion == swapped[1].analyte.quant_ion:
            for hit, other in (swapped, swapped[::-1]):
                trial[hit.analyte.name] = hit_on(chromatogram, hit.analyte, other.peak)
        if not _out_of_order(trial.values()):
            hits |= trial


def _add_from_shoulders(
    chromatogram: Chromatogram,
    analytes: Iterable[Analyte],
    predictions: Mapping[Analyte, Prediction],
    hits: dict[str, Hit],
) -> None:
    """Places the compounds that are only a shoulder on a neighbour's peak."""
    for analyte in analytes:
        expected_s = analyte.stated_s or (predictions[analyte].time_s if analyte in predictions else None)
        if analyte.name not in hits and expected_s:
            hits |= inside_neighbour(chromatogram, analyte, expected_s, hits)


def _with_own_area(chromatogram: Chromatogram, hit: Hit, hits: Mapping[str, Hit]) -> Hit:
    """Returns the hit without what its neighbours add to its quantitation ion, as later runs will be measured."""
    analyte = hit.analyte
    if not analyte.is_reference_compound:
        return hit_on(chromatogram, analyte, without_shoulder(chromatogram, analyte, hit.peak, hits.values()))
    interference = learn_interference(chromatogram, hit, [other for other in hits.values() if other is not hit])
    whole = peak_at(chromatogram, analyte.quant_ion, hit.rt_s) or hit.peak
    peak = own_peak(chromatogram, whole, analyte.ions, analyte.spectrum, interference) or hit.peak
    return replace(hit_on(chromatogram, analyte, peak), interference=interference)
