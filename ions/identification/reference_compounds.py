"""Finds the reference compounds (internal standards and surrogates), and from them how a run's times have moved.

They are found together. A late run puts 1,4-dichlorobenzene-d4 exactly where its isomer, a surrogate, belongs, and only
the other reference compounds can tell.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ions.identification.library import Hit, Library, Reference
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.integration.unmixing import own_peak

FARTHEST_S = 120.0  # a reference compound is looked for this far from its time in the standard
_LEAST_SLACK_S = 2.0  # a time may be off by one peak width, or by this much if that is more

# A candidate's quality, from 0 to 1, says how well its listed ions fit.
_GOOD = 0.85  # an internal standard with this quality is accepted even out of step with the others
_QUALITY_IF_FAINT = 0.3  # for a peak that is too small to show its secondary ions
_QUALITY_IF_ONE_ION = 0.95  # for a compound that has none
_STRONG = 0.1  # ions with this share of the base peak are preferred for the test
_ABSENT = 0.1  # a peak is rejected if every tested ion has under this share of what it should have
_RATIO_TOLERANCE = 0.25  # the natural logarithm of an ion ratio's error costs nothing up to this
_LEAST_RATIO = 1e-3  # keeps the logarithm finite
_SHORTFALL_COST = 0.8  # the most that too little of an ion costs,
_EXCESS_COST = 0.3  # and too much, which a neighbour may have added

# A chain of candidates is worth the sum of their qualities, less these costs:
_SHIFT_COST = 0.6  # for a first compound that has moved by all of FARTHEST_S,
_CHANGE_COST = 0.5  # for the square of the change in shift from one compound to the next, in units of its slack,
_JUMP_COST = 0.9  # but about this at most,
_TIE_BREAK_COST = 0.001  # plus this for each unit, so that the smaller of two jumps wins
_STRETCH = 0.05  # the slack grows by this share of the time between the two compounds


@dataclass(frozen=True)
class RtCorrection:
    """Maps a time in the standard to one in this run, by linear interpolation between the reference compounds."""

    standard_s: tuple[float, ...] = ()
    """The times of the reference compounds in the standard, in ascending order."""
    shifts_s: tuple[float, ...] = ()
    """How much later each of them is in this run."""

    def __call__(self, time_s: float) -> float:
        """Returns the corrected time. Before the first compound and after the last, the nearest shift applies."""
        times = self.standard_s
        shifts = self.shifts_s
        after = bisect_right(times, time_s)
        if not 0 < after < len(times):
            return time_s + (shifts[max(after - 1, 0)] if shifts else 0.0)
        slope = (shifts[after] - shifts[after - 1]) / (times[after] - times[after - 1])
        return time_s + (slope * (time_s - times[after - 1]) + shifts[after - 1])


@dataclass(frozen=True)
class _Candidate:
    """Holds a peak that could be a reference compound."""

    reference: Reference
    peak: Peak
    """The compound's own part of `whole`, which is a peak of its quantitation ion."""
    whole: Peak
    quality: float

    @cached_property
    def shift_s(self) -> float:
        return self.peak.apex_s - self.reference.rt_s


def find_reference_compounds(chromatogram: Chromatogram, library: Library) -> tuple[dict[str, Hit], RtCorrection]:
    """Returns the internal standards and surrogates that were found, by name, and the run's RT correction."""
    reference_compounds = sorted(
        (r for r in library.references.values() if r.analyte.is_reference_compound), key=lambda r: r.rt_s
    )
    candidates = [c for reference in reference_compounds for c in _candidates(chromatogram, reference)]
    while True:
        chosen, rt_correction = _choose(candidates)
        # In a growing run, a look-alike of a compound that is still to come must not move the times of the others.
        premature = [c for c in chosen.values() if not _is_final(chromatogram, c, chosen)]
        if not premature:
            return {name: _hit(chromatogram, c) for name, c in chosen.items()}, rt_correction
        candidates = [c for c in candidates if all(c is not other for other in premature)]


def _choose(candidates: list[_Candidate]) -> tuple[dict[str, _Candidate], RtCorrection]:
    """Returns the best candidate for each reference compound, by name, and the RT correction that they give."""
    chain = _chain(candidates)
    rt_correction = RtCorrection(tuple(c.reference.rt_s for c in chain), tuple(c.shift_s for c in chain))
    chosen = {c.reference.analyte.name: c for c in chain}
    # An internal standard that has moved on its own is late or early, not absent.
    for c in sorted(candidates, key=lambda c: abs(c.peak.apex_s - rt_correction(c.reference.rt_s))):
        free = all(c.whole is not other.whole for other in chosen.values())
        if c.reference.analyte.is_internal_standard and c.quality >= _GOOD and free:
            chosen.setdefault(c.reference.analyte.name, c)
    return chosen, rt_correction


def _hit(chromatogram: Chromatogram, candidate: _Candidate) -> Hit:
    reference = candidate.reference
    peak = candidate.peak
    saturated = reference.analyte.quant_ion in chromatogram.clipped(peak)
    return Hit(reference.analyte, peak, peak.area, peak.area, saturated, interference=reference.interference)


def _is_final(chromatogram: Chromatogram, candidate: _Candidate, chosen: Mapping[str, _Candidate]) -> bool:
    """Whether no later scan can displace a candidate. In a growing run, an early peak may be only a look-alike."""
    reference = candidate.reference
    earlier = [other for other in chosen.values() if other.reference.rt_s < reference.rt_s]
    expected_s = reference.rt_s + (max(earlier, key=lambda c: c.reference.rt_s).shift_s if earlier else 0.0)
    on_time = candidate.peak.apex_s >= expected_s - max(reference.width_s, _LEAST_SLACK_S)
    return (
        chromatogram.finished
        or on_time
        or chromatogram.settled_s(reference.analyte.ions) > expected_s + reference.width_s
    )


def _candidates(chromatogram: Chromatogram, reference: Reference) -> list[_Candidate]:
    ions = reference.analyte.ions
    settled_s = math.inf if chromatogram.finished else chromatogram.settled_s(ions)
    near = (p for p in chromatogram.of_ion(ions[0]) if abs(p.apex_s - reference.rt_s) <= FARTHEST_S)
    candidates = []
    for whole in near:
        # Beside a neighbour, the compound's secondary ions may have their apexes anywhere in the peak.
        if (whole.end_s if reference.interference else whole.apex_s) >= settled_s:
            continue
        own = own_peak(chromatogram, whole, ions, reference.spectrum, reference.interference)
        if own and (quality := _quality(chromatogram, reference, own)) > 0:
            candidates.append(_Candidate(reference, own, whole, quality))
    return candidates


def _quality(chromatogram: Chromatogram, reference: Reference, peak: Peak) -> float:
    """Scores a peak from 0 to 1 by the listed ions alone. The compound is known to be there, so excess costs little."""
    observed = chromatogram.abundances(peak, reference.analyte.ions)
    expected = reference.spectrum
    quant, *secondary = reference.analyte.ions
    if peak not in chromatogram.of_ion(quant):  # a neighbour's part has been taken off
        observed[quant] = peak.mean(*chromatogram.core(peak))
    if not observed.get(quant) or not expected.get(quant):
        return 0.0
    scale = observed[quant] / expected[quant]
    visible = [ion for ion in secondary if expected.get(ion, 0.0) * scale > chromatogram.faintest(peak)]
    strong = [ion for ion in visible if expected[ion] >= _STRONG] or visible
    if not strong:
        return _QUALITY_IF_FAINT if any(expected.get(ion) for ion in secondary) else _QUALITY_IF_ONE_ION
    ratios = [observed.get(ion, 0.0) / (expected[ion] * scale) for ion in strong]
    if max(ratios) < _ABSENT:
        return 0.0
    return 1.0 - sum(map(_ratio_cost, ratios)) / len(ratios)


def _ratio_cost(ratio: float) -> float:
    """Returns the quality that is lost by an ion with `ratio` times the abundance that it should have."""
    error = abs(math.log(max(ratio, _LEAST_RATIO)))
    beyond_tolerance = min(max(error - _RATIO_TOLERANCE, 0.0), 1.0)
    return beyond_tolerance * (_SHORTFALL_COST if ratio < 1 else _EXCESS_COST)


def _chain(candidates: list[_Candidate]) -> list[_Candidate]:
    """Chooses the candidates that fit best and whose shifts change smoothly through the run, by dynamic programming.

    `candidates` are in the order of elution. `chains` holds the best chain that ends in each, and its worth.
    """
    chains: list[tuple[float, list[_Candidate]]] = []
    for candidate in candidates:
        best_worth = -_SHIFT_COST * abs(candidate.shift_s) / FARTHEST_S
        best_chain: list[_Candidate] = []
        for worth, chain in chains:
            if worth > best_worth and chain[-1].reference is not candidate.reference:
                joined_worth = worth - _change_cost(chain[-1], candidate)
                if joined_worth > best_worth and candidate.whole not in [other.whole for other in chain]:
                    best_worth = joined_worth
                    best_chain = chain
        chains.append((best_worth + candidate.quality, [*best_chain, candidate]))
    return max([(0.0, []), *chains], key=lambda option: option[0])[1]


def _change_cost(earlier: _Candidate, later: _Candidate) -> float:
    """Returns the cost of the change in shift between neighbours in a chain, which is a truncated quadratic."""
    apart_s = later.reference.rt_s - earlier.reference.rt_s
    slack_s = max(later.reference.width_s, _LEAST_SLACK_S) + _STRETCH * apart_s
    change = abs(later.shift_s - earlier.shift_s) / slack_s
    return min(_CHANGE_COST * change**2, _JUMP_COST + _TIE_BREAK_COST * change)
