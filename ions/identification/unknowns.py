"""Peaks on the TIC that no identified compound accounts for, apart from the solvent front, air and column bleed."""

from dataclasses import dataclass

from ions.identification.identify import Identification
from ions.identification.library import Hit, Reference
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.integration.spectra import base_ion, relative
from ions.scans import Spectrum

AIR_AND_SOLVENT = frozenset({16, 17, 18, 28, 31, 32, 33, 40, 44})  # water, nitrogen, methanol, oxygen, argon, CO2
_MINOR = 0.03  # of a compound's base peak: what it may have of any ion, unseen in the standard
_SILOXANE_BASES = frozenset({207, 267, 281, 355})
_SILOXANE_BESIDE_73 = (147, 207, 221, 267, 281, 341, 355, 429)


@dataclass(frozen=True, eq=False)
class Unknown:
    rt_s: float
    width_s: float
    tic_area: float
    spectrum: Spectrum


@dataclass(frozen=True, eq=False)
class TicShares:
    """The TIC's area, shared out. `known` has each identified compound's part, by name."""

    known: dict[str, float]
    unknowns: list[Unknown]


def share_out_tic(
    chromatogram: Chromatogram, found: Identification, front_s: float, *, with_siloxanes: bool = False
) -> TicShares:
    """Peaks before `front_s` are the solvent front. Siloxanes count as column bleed, unless they are asked for."""
    owned: dict[str, float] = dict.fromkeys(found.hits, 0.0)
    left = {peak: peak.area for peaks in chromatogram.peaks.values() for peak in peaks}
    parts: dict[Peak, list[tuple[str, float]]] = {}
    for name, hit in found.hits.items():
        for peak, area in _claims(chromatogram, hit, found.library.references[name]):
            parts.setdefault(peak, []).append((name, area))
    for peak, claims in parts.items():
        claimed = sum(area for _, area in claims)
        # Ratios are rough, so a peak up to twice what its owners explain is all theirs.
        taken = peak.area if peak.area <= 2 * claimed else claimed
        left[peak] -= taken
        for name, area in claims:
            owned[name] += taken * area / claimed
    unknowns = []
    for tic_peak in chromatogram.tic_peaks:
        inside = chromatogram.between(tic_peak.first, tic_peak.last)
        rest = [(ion, p, left[p]) for ion, p in inside if tic_peak.start_s <= p.apex_s < tic_peak.end_s and left[p] > 0]
        unknowns += [unknown for unknown in _components(rest) if unknown.rt_s >= front_s]
    is_left_out = is_air_or_solvent if with_siloxanes else is_background
    return TicShares(owned, [unknown for unknown in unknowns if not is_left_out(unknown.spectrum)])


def _claims(chromatogram: Chromatogram, hit: Hit, reference: Reference) -> list[tuple[Peak, float]]:
    """The ion peaks at a compound's time, each with the area that the compound can account for."""
    spectrum = reference.spectrum
    base_area = hit.unclipped_area / (spectrum.get(hit.analyte.quant_ion) or 1.0)
    rising = set(chromatogram.rising_with(hit.peak).values())
    claims = []
    for ion, peak in chromatogram.between(*chromatogram.core(hit.peak)):
        if peak in rising:
            claims.append((peak, base_area * max(spectrum.get(ion, 0.0), reference.at_most.get(ion, 0.0), _MINOR)))
        elif spectrum.get(ion):
            claims.append((peak, base_area * spectrum[ion]))
    return claims


def _components(rest: list[tuple[int, Peak, float]]) -> list[Unknown]:
    """Ion peaks that rise together, gathered around the largest."""
    components = []
    rest = sorted(rest, key=lambda entry: entry[2], reverse=True)
    while rest:
        lead = rest[0][1]
        together = [entry for entry in rest if abs(entry[1].apex_s - lead.apex_s) <= max(0.6 * lead.width_s, 1.0)]
        rest = [entry for entry in rest if entry not in together]
        spectrum: Spectrum = {}
        for ion, _, area in together:
            spectrum[ion] = spectrum.get(ion, 0.0) + area
        components.append(Unknown(lead.apex_s, lead.width_s, sum(spectrum.values()), relative(spectrum)))
    return sorted(components, key=lambda unknown: unknown.rt_s)


def is_air_or_solvent(spectrum: Spectrum) -> bool:
    """By its ions above m/z 34, of which these have next to none: CO2 has traces of 45 and 46."""
    others = sum(value for ion, value in spectrum.items() if ion > 34 and ion not in AIR_AND_SOLVENT)
    return others < 0.2 * sum(spectrum.values())


def is_background(spectrum: Spectrum) -> bool:
    base = base_ion(spectrum)
    bleed = base in _SILOXANE_BASES or (
        base == 73 and any(spectrum.get(ion, 0.0) > 0.05 for ion in _SILOXANE_BESIDE_73)
    )
    return bleed or is_air_or_solvent(spectrum)
