"""Locates a list of compounds in a standard, with no table of retention times.

It is one alignment, in three steps. Each compound's candidates are the peaks of its quantitation ion, scored by
spectrum. The heaviest chain of candidates that keeps the usual order of elution shows how this column stretches the
usual times. Then all compounds are assigned at once, by spectrum and by distance from their predicted times, so that
close neighbours may swap while isomers keep their order.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment

from ions.chromatogram import Chromatogram
from ions.evidence import LEAST_FIT, fit, is_whole, stands
from ions.library import MAJOR, Analyte, Hit
from ions.peaks import Peak
from ions.shoulders import part_by, part_from, split_in_two
from ions.spectra import similarity

STATED_WINDOW_S = 20.0  # how far from a stated time a compound is looked for
_WORTH_ASSIGNING = 1.8  # of at most 5: 3 for fit, 1 for purity, 1 for size
_WORTH_IF_OPTIONAL = 2.8
_SWAP_RANGE = 0.015  # how far compounds commonly stray from their places, as a share of the chromatogram's length
_ANCHORS = 8  # the neighbours that predict a compound's time
_ISOMERS = 0.95
_LEAST_OWN = 0.15  # of a shared peak: a standard has its compounds in like amounts


@dataclass(frozen=True, eq=False)
class _Candidate:
    analyte: Analyte
    peak: Peak
    score: float


def locate(chromatogram: Chromatogram, analytes: Sequence[Analyte]) -> dict[str, Hit]:
    """The analytes that are there, by name."""
    candidates = [c for analyte in analytes for c in _candidates(chromatogram, analyte)]
    chain = _chain(candidates)
    worth = _worth([_parted(chromatogram, candidate, chain) for candidate in candidates], chain)
    while True:
        chosen = _assign(worth)
        hits = {c.analyte.name: _hit(chromatogram, c.analyte, c.peak) for c in chosen}
        if swapped := _out_of_order(chosen):
            del worth[max(swapped, key=lambda c: _worth_without(c, worth))]
        # A compound that is missing must not be "found" in the fragments of another.
        elif borrowed := [c for c in chosen if not stands(chromatogram, hits[c.analyte.name], hits)]:
            del worth[min(borrowed, key=worth.__getitem__)]
        else:
            break
    for candidate in sorted(worth, key=worth.__getitem__, reverse=True):
        if candidate.analyte.name not in hits:
            hits |= _share_peak(chromatogram, candidate, hits)
    for analyte in analytes:
        if analyte.name not in hits and (expected_s := analyte.stated_s or _predict_s(analyte, chain)):
            hits |= _inside_neighbour(chromatogram, analyte, expected_s, hits)
    return hits


def _candidates(chromatogram: Chromatogram, analyte: Analyte) -> list[_Candidate]:
    scored = []
    for peak in chromatogram.of_ion(analyte.quant_ion):
        if analyte.stated_s is not None and abs(peak.apex_s - analyte.stated_s) > STATED_WINDOW_S:
            continue
        observed, rising = chromatogram.spectrum(peak), chromatogram.rising_with(peak)
        if (quality := fit(chromatogram, analyte, peak, observed, rising)) >= LEAST_FIT:
            own = {*analyte.ions, *analyte.spectrum}
            total = sum(observed.get(ion, 0.0) for ion in rising)
            purity = sum(observed.get(ion, 0.0) for ion in rising if ion in own) / total if total else 0.0
            scored.append((peak, 3 * quality + purity))
    largest = max((peak.area for peak, _ in scored), default=1.0)
    # In a standard the compound itself is among the largest of its look-alikes.
    return [
        _Candidate(analyte, peak, score + min(1 + math.log10(3 * peak.area / largest), 1)) for peak, score in scored
    ]


def _chain(candidates: list[_Candidate]) -> list[_Candidate]:
    """The heaviest choice of candidates in which the times run in the usual order."""
    ordered = sorted((c for c in candidates if c.analyte.typical_s is not None), key=lambda c: c.peak.apex_s)
    if not ordered:
        return []
    typical = np.array([c.analyte.typical_s for c in ordered], float)
    times_s = np.array([c.peak.apex_s for c in ordered])
    best, previous = np.zeros(len(ordered)), np.full(len(ordered), -1)
    for at, candidate in enumerate(ordered):
        reachable = np.where(typical[:at] < typical[at], best[:at], 0.0)
        for twin in np.flatnonzero(times_s[:at] > times_s[at] - 0.3 * candidate.peak.width_s):
            if ordered[twin].peak is candidate.peak or _are_isomers(ordered[twin].analyte, candidate.analyte):
                reachable[twin] = 0.0
        if at and reachable.max() > 0:
            previous[at] = reachable.argmax()
        best[at] = reachable.max(initial=0.0) + max(candidate.score - 2.5, 0.01)
    chain, at = [], int(best.argmax())
    while at >= 0:
        chain.append(ordered[at])
        at = int(previous[at])
    return chain[::-1]


def _parted(chromatogram: Chromatogram, candidate: _Candidate, chain: list[_Candidate]) -> _Candidate:
    """A target's peak without the shoulder that a neighbour's fragment puts on it."""
    analyte, quant = candidate.analyte, candidate.analyte.quant_ion
    for other in chain if not analyte.marker and not chromatogram.clipped(candidate.peak) else ():
        spectrum, their_ion = other.analyte.spectrum, other.analyte.quant_ion
        if their_ion != quant and their_ion in spectrum and spectrum.get(quant, 0.0) >= MAJOR:
            own = part_from(chromatogram.times_s, candidate.peak, other.peak, spectrum[quant] / spectrum[their_ion])
            if own and own.area > _LEAST_OWN * candidate.peak.area:
                return _Candidate(analyte, own, candidate.score)
    return candidate


def _predict_s(analyte: Analyte, chain: list[_Candidate]) -> float | None:
    """From the anchors around it but not from itself, by medians, so that one wrong anchor does no harm."""
    anchors = np.array([(c.analyte.typical_s, c.peak.apex_s) for c in chain if c.analyte is not analyte], float)
    if analyte.typical_s is None or len(anchors) < 2:
        return None
    near = anchors[np.argsort(abs(anchors[:, 0] - analyte.typical_s))[: 2 * _ANCHORS]]
    slope = np.median([(b[1] - a[1]) / (b[0] - a[0]) for a, b in combinations(near, 2)])
    return float(np.median((near[:, 1] + slope * (analyte.typical_s - near[:, 0]))[: _ANCHORS // 2 + 1]))


def _worth(candidates: list[_Candidate], chain: list[_Candidate]) -> dict[_Candidate, float]:
    """Each candidate's score less the cost of its distance from where it should be; the worthless left out."""
    predicted = {analyte: _predict_s(analyte, chain) for analyte in {c.analyte for c in candidates}}
    length_s = max(chain[-1].peak.apex_s - chain[0].peak.apex_s, 300.0) if chain else 300.0
    range_s = length_s * max(_SWAP_RANGE, 0.5 / max(len(chain), 1))  # few anchors predict less well
    worth = {}
    for candidate in candidates:
        analyte, time_s = candidate.analyte, candidate.peak.apex_s
        if analyte.stated_s is not None:  # the nearest peak that fits, whatever its size
            worth[candidate] = 10 + 10 * (1 - abs(time_s - analyte.stated_s) / STATED_WINDOW_S) + 0.3 * candidate.score
        elif (expected_s := predicted[analyte]) is None:
            worth[candidate] = candidate.score - 1
        else:
            worth[candidate] = candidate.score - 0.8 * math.log1p(((time_s - expected_s) / range_s) ** 2)
    least = {candidate: _WORTH_IF_OPTIONAL if candidate.analyte.optional else _WORTH_ASSIGNING for candidate in worth}
    return {candidate: value - _WORTH_ASSIGNING for candidate, value in worth.items() if value > least[candidate]}


def _assign(worth: dict[_Candidate, float]) -> list[_Candidate]:
    """The best choice in which no compound has two peaks and no peak two compounds."""
    rows = {analyte: row for row, analyte in enumerate(dict.fromkeys(c.analyte for c in worth))}
    columns = {peak: column for column, peak in enumerate(dict.fromkeys(c.peak for c in worth))}
    cells = {(rows[c.analyte], columns[c.peak]): c for c in worth}
    table = np.zeros((len(rows), len(columns)))
    for cell, candidate in cells.items():
        table[cell] = worth[candidate]
    best = zip(*(side.tolist() for side in linear_sum_assignment(table, maximize=True)), strict=True)
    return [cells[row, column] for row, column in best if (row, column) in cells]


def _worth_without(left_out: _Candidate, worth: dict[_Candidate, float]) -> float:
    return sum(worth[c] for c in _assign({c: value for c, value in worth.items() if c is not left_out}))


def _hit(chromatogram: Chromatogram, analyte: Analyte, peak: Peak) -> Hit:
    return Hit(analyte, peak, peak.area, peak.area, saturated=analyte.quant_ion in chromatogram.clipped(peak))


def _are_isomers(a: Analyte, b: Analyte) -> bool:
    return similarity(a.spectrum, b.spectrum) > _ISOMERS if a.spectrum and b.spectrum else a.ions == b.ions


def _out_of_order(chosen: list[_Candidate]) -> list[_Candidate]:
    """The first two isomers that are the wrong way round. A stated time is not questioned."""
    placed = [c for c in chosen if c.analyte.typical_s and c.analyte.stated_s is None]
    for a, b in combinations(sorted(placed, key=lambda c: c.analyte.typical_s or 0), 2):
        if a.peak.apex_s > b.peak.apex_s + 0.3 * b.peak.width_s and _are_isomers(a.analyte, b.analyte):
            return [a, b]
    return []


def _share_peak(chromatogram: Chromatogram, candidate: _Candidate, hits: dict[str, Hit]) -> dict[str, Hit]:
    """Places a compound whose peak went to another, if that peak is really two or has ions of both."""
    analyte = candidate.analyte
    owner = next((hit for hit in hits.values() if hit.peak is candidate.peak), None)
    if owner is None:
        return {}
    nearby = sorted((hit.peak for hit in hits.values() if hit is not owner), key=lambda p: abs(p.apex_s - owner.rt_s))
    model = min(nearby[:5], key=lambda peak: peak.width_s, default=None)
    halves = split_in_two(chromatogram.times_s, owner.peak, model) if model and not owner.saturated else None
    if halves and min(half.area for half in halves) > _LEAST_OWN * owner.peak.area:
        pair = sorted((owner.analyte, analyte), key=lambda a: _order_key(chromatogram, a, owner))
        parted = {a.name: _hit(chromatogram, a, half) for a, half in zip(pair, halves, strict=True)}
        if not analyte.optional or is_whole(chromatogram, parted[analyte.name]):
            return parted
    hit = _hit(chromatogram, analyte, candidate.peak)
    if _are_isomers(analyte, owner.analyte) or not stands(chromatogram, hit, hits):
        return {}
    return {analyte.name: hit}


def _inside_neighbour(
    chromatogram: Chromatogram, analyte: Analyte, expected_s: float, hits: dict[str, Hit]
) -> dict[str, Hit]:
    """Places a compound that is only a shoulder on its quantitation ion, by an ion that the neighbour lacks."""
    quant, rough = analyte.quant_ion, analyte.spectrum
    for owner in (hit for hit in hits.values() if hit.analyte.quant_ion == quant and quant in rough):
        if abs(owner.rt_s - expected_s) > 2 * owner.peak.width_s or owner.saturated or owner.analyte.marker:
            continue
        for ion, peak in chromatogram.between(owner.peak.first, owner.peak.last):
            is_guide = ion in analyte.ions[1:] and rough.get(ion, 0.0) >= MAJOR and ion not in owner.analyte.spectrum
            if is_guide and (halves := part_by(chromatogram.times_s, owner.peak, peak, rough[quant] / rough[ion])):
                hit, rest = _hit(chromatogram, analyte, halves[0]), _hit(chromatogram, owner.analyte, halves[1])
                if min(hit.area, rest.area) > _LEAST_OWN * owner.area and is_whole(chromatogram, hit):
                    return {analyte.name: hit, owner.analyte.name: rest}
    return {}


def _order_key(chromatogram: Chromatogram, analyte: Analyte, owner: Hit) -> tuple[float, float]:
    """Which of two compounds in one peak comes first: by the apexes of their other ions, else by the usual order."""
    inside = chromatogram.between(owner.peak.first, owner.peak.last)
    weighted = [(peak.apex_s, peak.area) for ion, peak in inside if ion in analyte.ions[1:]]
    total = sum(area for _, area in weighted)
    centre_s = sum(time_s * area for time_s, area in weighted) / total if total else owner.rt_s
    return round((centre_s - owner.rt_s) / (0.3 * owner.peak.width_s)), analyte.stated_s or analyte.typical_s or 0.0
