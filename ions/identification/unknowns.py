"""Finds the TIC peaks that no identified compound accounts for, apart from the solvent front, air and column bleed."""

from dataclasses import dataclass

from ions.identification.identify import Identification
from ions.identification.library import Hit, Reference
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.integration.spectra import base_ion, relative
from ions.scans import Spectrum

AIR_AND_SOLVENT = frozenset({16, 17, 18, 28, 31, 32, 33, 40, 44})  # water, nitrogen, methanol, oxygen, argon, CO2
_HEAVIEST_LIGHT_ION = 34  # air and solvent have next to no other ions above this m/z,
_MOST_OTHER_IONS = 0.2  # so those must be under this share of their spectrum
_MINOR = 0.03  # a compound may have this share of its base peak on any ion, unseen in the standard
_MOST_OVER_CLAIMED = 2  # ratios are rough, so a peak up to this many times what its owners explain is all theirs
# Ion peaks are one compound's if their apexes are within the larger of these:
_SAME_APEX_WIDTHS = 0.6  # in peak widths,
_SAME_APEX_S = 1.0  # and in seconds
_SILOXANE_BASES = frozenset({207, 267, 281, 355})  # a spectrum with one of these base peaks is a siloxane's
_TRIMETHYLSILYL = 73  # so is one with this base peak, which ethers have too,
_SILOXANE_BESIDE_73 = (147, 207, 221, 267, 281, 341, 355, 429)  # if it also has one of these ions
_LEAST_BESIDE_73 = 0.05  # above this share of the base peak


@dataclass(frozen=True, eq=False)
class Unknown:
    """Describes a compound on the TIC that was not identified. Its spectrum has the base peak at 1."""

    rt_s: float
    width_s: float
    tic_area: float
    spectrum: Spectrum


@dataclass(frozen=True, eq=False)
class TicShares:
    """Holds the TIC's area, shared out. `known` has each identified compound's part, by name."""

    known: dict[str, float]
    unknowns: list[Unknown]


def share_out_tic(
    chromatogram: Chromatogram, found: Identification, front_s: float, *, with_siloxanes: bool = False
) -> TicShares:
    """Shares the TIC's area out between the identified compounds and the unknown ones.

    Peaks before `front_s` are the solvent front. Siloxanes count as column bleed, unless they are asked for.
    """
    owned, left = _share_out_ion_peaks(chromatogram, found)
    unknowns = []
    for tic_peak in chromatogram.tic_peaks:
        inside = chromatogram.between(tic_peak.first, tic_peak.last)
        rest = [(ion, p, left[p]) for ion, p in inside if tic_peak.start_s <= p.apex_s < tic_peak.end_s and left[p] > 0]
        unknowns += [unknown for unknown in _components(rest) if unknown.rt_s >= front_s]
    is_left_out = is_air_or_solvent if with_siloxanes else is_background
    return TicShares(owned, [unknown for unknown in unknowns if not is_left_out(unknown.spectrum)])


def _share_out_ion_peaks(
    chromatogram: Chromatogram, found: Identification
) -> tuple[dict[str, float], dict[Peak, float]]:
    """Returns the area that each identified compound has on all ions, and the area that is left of each ion peak."""
    owned: dict[str, float] = dict.fromkeys(found.hits, 0.0)
    left = {peak: peak.area for peaks in chromatogram.peaks.values() for peak in peaks}
    parts: dict[Peak, list[tuple[str, float]]] = {}
    for name, hit in found.hits.items():
        for peak, area in _claims(chromatogram, hit, found.library.references[name]):
            parts.setdefault(peak, []).append((name, area))
    for peak, claims in parts.items():
        claimed = sum(area for _, area in claims)
        taken = peak.area if peak.area <= _MOST_OVER_CLAIMED * claimed else claimed
        left[peak] -= taken
        for name, area in claims:
            owned[name] += taken * area / claimed
    return owned, left


def _claims(chromatogram: Chromatogram, hit: Hit, reference: Reference) -> list[tuple[Peak, float]]:
    """Lists the ion peaks at a compound's time, each with the area that the compound can account for."""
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
    """Groups ion peaks, each given with its ion and its unexplained area, by their apexes, the largest first."""
    components = []
    rest = sorted(rest, key=lambda entry: entry[2], reverse=True)
    while rest:
        _, lead, _ = rest[0]
        slack_s = max(_SAME_APEX_WIDTHS * lead.width_s, _SAME_APEX_S)
        together = [(ion, peak, area) for ion, peak, area in rest if abs(peak.apex_s - lead.apex_s) <= slack_s]
        rest = [entry for entry in rest if entry not in together]
        spectrum: Spectrum = {}
        for ion, _, area in together:
            spectrum[ion] = spectrum.get(ion, 0.0) + area
        components.append(Unknown(lead.apex_s, lead.width_s, sum(spectrum.values()), relative(spectrum)))
    return sorted(components, key=lambda unknown: unknown.rt_s)


def is_air_or_solvent(spectrum: Spectrum) -> bool:
    """Whether a spectrum has little but the ions of air, water, methanol and carbon dioxide."""
    others = sum(value for ion, value in spectrum.items() if ion > _HEAVIEST_LIGHT_ION and ion not in AIR_AND_SOLVENT)
    return others < _MOST_OTHER_IONS * sum(spectrum.values())


def is_background(spectrum: Spectrum) -> bool:
    """Whether a spectrum, with its base peak at 1, is that of column bleed, air or solvent."""
    return _is_siloxane(spectrum) or is_air_or_solvent(spectrum)


def _is_siloxane(spectrum: Spectrum) -> bool:
    base = base_ion(spectrum)
    if base == _TRIMETHYLSILYL:
        return any(spectrum.get(ion, 0.0) > _LEAST_BESIDE_73 for ion in _SILOXANE_BESIDE_73)
    return base in _SILOXANE_BASES
