"""Finds the compounds that are spiked into every run, and from them how that run's times have moved.

They are found together. A late run puts 1,4-dichlorobenzene-d4 exactly where its isomer, a surrogate, belongs: only
the other markers can tell.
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

FARTHEST_S = 120.0  # from its time in the standard
_STRETCH = 0.05  # how much the time between two markers may change at little cost
_JUMP = 0.9  # the cost of any larger change; a marker that matches well is worth 1
_GOOD = 0.85


@dataclass(frozen=True)
class RtCorrection:
    """Maps a time in the standard to the time in this run."""

    standard_s: tuple[float, ...] = ()
    shifts_s: tuple[float, ...] = ()

    def __call__(self, time_s: float) -> float:
        times, shifts, after = self.standard_s, self.shifts_s, bisect_right(self.standard_s, time_s)
        if not 0 < after < len(times):
            return time_s + (shifts[max(after - 1, 0)] if shifts else 0.0)
        slope = (shifts[after] - shifts[after - 1]) / (times[after] - times[after - 1])
        return time_s + (slope * (time_s - times[after - 1]) + shifts[after - 1])


@dataclass(frozen=True)
class _Candidate:
    reference: Reference
    peak: Peak
    """The marker's own part of `whole`, which is a peak of its quantitation ion."""
    whole: Peak
    quality: float

    @cached_property
    def shift_s(self) -> float:
        return self.peak.apex_s - self.reference.rt_s


def find_reference_compounds(chromatogram: Chromatogram, library: Library) -> tuple[dict[str, Hit], RtCorrection]:
    reference_compounds = sorted(
        (r for r in library.references.values() if r.analyte.is_reference_compound), key=lambda r: r.rt_s
    )
    candidates = [c for reference in reference_compounds for c in _candidates(chromatogram, reference)]
    chain = _chain(candidates)
    rt_correction = RtCorrection(tuple(c.reference.rt_s for c in chain), tuple(c.shift_s for c in chain))
    chosen = {c.reference.analyte.name: c for c in chain}
    # An internal standard that has moved on its own is late or early, not absent.
    for c in sorted(candidates, key=lambda c: abs(c.peak.apex_s - rt_correction(c.reference.rt_s))):
        free = all(c.whole is not other.whole for other in chosen.values())
        if c.reference.analyte.standard is None and c.quality >= _GOOD and free:
            chosen.setdefault(c.reference.analyte.name, c)
    return {
        name: _hit(chromatogram, c) for name, c in chosen.items() if _is_final(chromatogram, c, chosen)
    }, rt_correction


def _hit(chromatogram: Chromatogram, candidate: _Candidate) -> Hit:
    reference, peak = candidate.reference, candidate.peak
    saturated = reference.analyte.quant_ion in chromatogram.clipped(peak)
    return Hit(reference.analyte, peak, peak.area, peak.area, saturated, interference=reference.interference)


def _is_final(chromatogram: Chromatogram, candidate: _Candidate, chosen: Mapping[str, _Candidate]) -> bool:
    """In a growing run, a peak that comes early may be a look-alike, with the marker itself still to come."""
    reference = candidate.reference
    earlier = [other for other in chosen.values() if other.reference.rt_s < reference.rt_s]
    expected_s = reference.rt_s + (max(earlier, key=lambda c: c.reference.rt_s).shift_s if earlier else 0.0)
    on_time = candidate.peak.apex_s >= expected_s - max(reference.width_s, 2.0)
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
        # Beside a neighbour, the marker's secondary ions may have their apexes anywhere in the peak.
        if (whole.end_s if reference.interference else whole.apex_s) >= settled_s:
            continue
        own = own_peak(chromatogram, whole, ions, reference.spectrum, reference.interference)
        if own and (quality := _quality(chromatogram, reference, own)) > 0:
            candidates.append(_Candidate(reference, own, whole, quality))
    return candidates


def _quality(chromatogram: Chromatogram, reference: Reference, peak: Peak) -> float:
    """From 0 to 1, by the listed ions alone. The marker is known to be there, so interference is forgiven."""
    observed, expected = chromatogram.abundances(peak, reference.analyte.ions), reference.spectrum
    quant, *secondary = reference.analyte.ions
    if peak not in chromatogram.of_ion(quant):  # a neighbour's part has been taken off
        observed[quant] = peak.mean(*chromatogram.core(peak))
    if not observed.get(quant) or not expected.get(quant):
        return 0.0
    scale = observed[quant] / expected[quant]
    visible = [ion for ion in secondary if expected.get(ion, 0.0) * scale > chromatogram.faintest(peak)]
    strong = [ion for ion in visible if expected[ion] >= 0.1] or visible
    if not strong:
        return 0.3 if any(expected.get(ion) for ion in secondary) else 0.95
    ratios = [observed.get(ion, 0.0) / (expected[ion] * scale) for ion in strong]
    if max(ratios) < 0.1:
        return 0.0
    costs = [min(max(abs(math.log(max(r, 1e-3))) - 0.25, 0.0), 1.0) * (0.8 if r < 1 else 0.3) for r in ratios]
    return 1.0 - sum(costs) / len(costs)


def _chain(candidates: list[_Candidate]) -> list[_Candidate]:
    """The best choice of markers whose shifts change smoothly through the run. `candidates` are in elution order."""
    chains: list[tuple[float, list[_Candidate]]] = []
    for c in candidates:
        best: tuple[float, list[_Candidate]] = -0.6 * abs(c.shift_s) / FARTHEST_S, []
        for score, chain in chains:
            last = chain[-1]
            if score > best[0] and last.reference is not c.reference:
                slack_s = max(c.reference.width_s, 2.0) + _STRETCH * (c.reference.rt_s - last.reference.rt_s)
                off = abs(c.shift_s - last.shift_s) / slack_s
                score -= min(0.5 * off**2, _JUMP + 0.001 * off)
                if score > best[0] and c.whole not in [other.whole for other in chain]:
                    best = score, chain
        chains.append((best[0] + c.quality, [*best[1], c]))
    return max([(0.0, []), *chains], key=lambda option: option[0])[1]
