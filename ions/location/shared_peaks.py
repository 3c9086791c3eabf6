"""Locates the compounds of a standard that share a peak of their quantitation ion, and gives each its own part."""

from collections.abc import Iterable, Mapping

from ions.identification.library import MAJOR, Analyte, Hit
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.integration.shoulders import part_by, part_from, split_in_two
from ions.location.candidates import Candidate, are_isomers, hit_on, never_coelute
from ions.location.spectral_evidence import has_major_ions, has_own_ions

_LEAST_OWN = 0.15  # each part needs this share of a shared peak, because a standard has its compounds in like amounts
_CLEARLY_APART = 0.15  # secondary ions show which compound is first if they are this many peak widths apart
_NEARBY = 5  # this many of the nearest peaks show how wide one compound is at a given time
_SHOULDER_REACH = 2  # a shoulder is looked for on peaks within this many widths of the compound's expected time


def without_shoulder(
    chromatogram: Chromatogram, analyte: Analyte, peak: Peak, neighbours: Iterable[Candidate | Hit]
) -> Peak:
    """Returns a target's peak without any shoulder that a neighbour's fragment puts on it."""
    quant = analyte.quant_ion
    if analyte.is_reference_compound or peak not in chromatogram.of_ion(quant) or chromatogram.clipped(peak):
        return peak
    for other in neighbours:
        spectrum = other.analyte.spectrum
        their_ion = other.analyte.quant_ion
        if their_ion != quant and their_ion in spectrum and spectrum.get(quant, 0.0) >= MAJOR:
            own = part_from(chromatogram.times_s, peak, other.peak, spectrum[quant] / spectrum[their_ion])
            if own and own.area > _LEAST_OWN * peak.area:
                return own
    return peak


def narrowest_nearby(hit: Hit, hits: Mapping[str, Hit]) -> Peak | None:
    """Returns the peak that best shows the shape of a single compound at this hit's time."""
    others = (other.peak for other in hits.values() if other.peak is not hit.peak)
    nearby = sorted(others, key=lambda peak: abs(peak.apex_s - hit.rt_s))[:_NEARBY]
    return min(nearby, key=lambda peak: peak.width_s, default=None)


def share_peak(chromatogram: Chromatogram, candidate: Candidate, hits: dict[str, Hit]) -> dict[str, Hit]:
    """Places a compound whose peak went to another, if that peak is really two or has ions of both.

    It returns the hits that are new or changed, by name.
    """
    analyte = candidate.analyte
    owner = next((hit for hit in hits.values() if hit.peak is candidate.peak), None)
    if owner is None or never_coelute(analyte, owner.analyte):
        return {}
    if analyte.is_rare and are_isomers(analyte, owner.analyte):  # a tail would pass for it, so `ambiguity` only warns
        return {}
    model = narrowest_nearby(owner, hits)
    halves = split_in_two(chromatogram.times_s, owner.peak, model) if model and not owner.saturated else None
    if halves and min(half.area for half in halves) > _LEAST_OWN * owner.peak.area:
        pair = _in_order(chromatogram, owner, analyte)
        parted = {a.name: hit_on(chromatogram, a, half) for a, half in zip(pair, halves, strict=True)}
        if not analyte.optional or has_major_ions(chromatogram, parted[analyte.name]):
            return parted
    hit = hit_on(chromatogram, analyte, candidate.peak)
    if are_isomers(analyte, owner.analyte) or not has_own_ions(chromatogram, hit, hits):
        return {}
    return {analyte.name: hit}


def inside_neighbour(
    chromatogram: Chromatogram, analyte: Analyte, expected_s: float, hits: dict[str, Hit]
) -> dict[str, Hit]:
    """Places a compound that is only a shoulder on its quantitation ion, by an ion that the neighbour lacks.

    It returns the hits that are new or changed, by name.
    """
    quant = analyte.quant_ion
    rough = analyte.spectrum
    for owner in (hit for hit in hits.values() if hit.analyte.quant_ion == quant and quant in rough):
        is_far = abs(owner.rt_s - expected_s) > _SHOULDER_REACH * owner.peak.width_s
        if is_far or owner.saturated or owner.analyte.is_reference_compound:
            continue
        for ion, peak in chromatogram.between(owner.peak.first, owner.peak.last):
            is_guide = ion in analyte.ions[1:] and rough.get(ion, 0.0) >= MAJOR and ion not in owner.analyte.spectrum
            if is_guide and (halves := part_by(chromatogram.times_s, owner.peak, peak, rough[quant] / rough[ion])):
                hit = hit_on(chromatogram, analyte, halves[0])
                rest = hit_on(chromatogram, owner.analyte, halves[1])
                if min(hit.area, rest.area) > _LEAST_OWN * owner.area and has_major_ions(chromatogram, hit):
                    return {analyte.name: hit, owner.analyte.name: rest}
    return {}


def _in_order(chromatogram: Chromatogram, owner: Hit, analyte: Analyte) -> list[Analyte]:
    """Sorts two compounds in one peak by the apexes of their other ions, or else by the usual order of elution."""
    centres_s = {each: _centre_s(chromatogram, each, owner) for each in (owner.analyte, analyte)}
    is_clear = abs(centres_s[owner.analyte] - centres_s[analyte]) > _CLEARLY_APART * owner.peak.width_s
    if is_clear and not are_isomers(owner.analyte, analyte):
        return sorted(centres_s, key=centres_s.__getitem__)
    return sorted(centres_s, key=lambda each: each.stated_s or each.typical_s or 0.0)


def _centre_s(chromatogram: Chromatogram, analyte: Analyte, owner: Hit) -> float:
    """Returns the mean time of a compound's secondary ions inside a peak, weighted by their areas."""
    inside = chromatogram.between(owner.peak.first, owner.peak.last)
    peaks = [p for ion, p in inside if ion in analyte.ions[1:] and owner.peak.start_s < p.apex_s < owner.peak.end_s]
    total = sum(peak.area for peak in peaks)
    return sum(peak.apex_s * peak.area for peak in peaks) / total if total else owner.rt_s
