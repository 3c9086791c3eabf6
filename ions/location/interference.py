"""Learns from a standard how to tell a compound from a neighbour that has its quantitation ion too."""

import math
from collections.abc import Sequence

import numpy as np

from ions.identification.library import MAJOR, Hit
from ions.integration.chromatogram import Chromatogram
from ions.integration.unmixing import Interference, signal
from ions.scans import Floats

_REACH = 2.5  # in peak widths: a neighbour that is farther away stays apart at any concentration
_LEAST_ADDED = 0.02  # a neighbour that adds under this share of the compound's area is ignored
_LEAST_CONTRAST = 3.0  # the compound's ion ratio must be this many times the neighbour's
_CHLORINE_37 = 0.32  # the natural abundance of chlorine-37 over that of chlorine-35
_RESOLVED = 0.5  # in peak widths: from here on, the profiles of two compounds differ enough to be fitted

_Areas = dict[int, tuple[float, float]]
"""The compound's area and the neighbour's, by ion."""


def learn_interference(chromatogram: Chromatogram, own: Hit, others: Sequence[Hit]) -> Interference | None:
    """Measures the ion ratios with which `ions.integration.unmixing` takes the largest neighbour off a compound.

    The result is None if that neighbour adds nothing, or if no listed ion tells the two apart.
    """
    quant = own.analyte.quant_ion
    near = [other for other in others if abs(other.rt_s - own.rt_s) < _REACH * own.peak.width_s]
    neighbour = max(near, key=lambda other: _rough_area(other, quant), default=None)
    if neighbour is None or _rough_area(neighbour, quant) < _LEAST_ADDED * own.area:
        return None
    if neighbour.analyte.quant_ion == quant or chromatogram.clipped(own.peak) or chromatogram.clipped(neighbour.peak):
        return None
    strong = [ion for ion, abundance in own.analyte.spectrum.items() if abundance >= MAJOR and _rough_ratio(own, ion)]
    acquired = [ion for ion in strong if chromatogram.coverage.has(ion, own.peak)]
    cleanest = sorted(acquired, key=lambda ion: (_crowding(own, near, ion), -_rough_ratio(own, ion)))
    guide = next((ion for ion in cleanest if ion in own.analyte.ions[1:]), None)
    if guide is None:
        return None

    width_s = min(own.peak.width_s, neighbour.peak.width_s)
    own_s = _apex_s(chromatogram, own, cleanest[0])
    early_s, late_s = sorted((own_s, neighbour.rt_s))
    first, end = chromatogram.times_s.searchsorted([early_s - width_s, late_s + width_s]).tolist()
    ions = {quant, guide, cleanest[0], neighbour.analyte.quant_ion}
    profiles = {ion: signal(chromatogram, ion, first, end - 1) for ion in ions}
    is_fitted = late_s - early_s >= _RESOLVED * width_s and not _crowding(own, near, cleanest[0])
    if is_fitted:
        areas = _fitted(profiles, cleanest[0], neighbour.analyte.quant_ion)
    elif own.analyte.standard and not own.analyte.optional:
        return None  # A fixed list prescribes its surrogates' ions, so the recovery must be the data system's.
    else:
        areas = _by_rough_spectra(profiles, own, neighbour, guide)

    own_quant, their_quant = areas[quant]
    own_guide, their_guide = areas[guide]
    if min(own_quant, their_quant, own_guide) <= 0:
        return None
    own_ratio = own_guide / own_quant
    their_ratio = max(their_guide, 0.0) / their_quant
    # What any other neighbour has on the secondary ion would be counted as the compound itself.
    from_others = sum(_rough_area(other, guide) for other in near if other is not neighbour)
    if own_ratio < _LEAST_CONTRAST * their_ratio or from_others > _LEAST_ADDED * _rough_area(own, guide):
        return None
    return Interference(neighbour.analyte.name, guide, own_ratio, their_ratio, is_fitted)


def _rough_ratio(hit: Hit, ion: int) -> float:
    """Returns an ion's rough abundance over that of the compound's quantitation ion."""
    rough = hit.analyte.spectrum
    return rough.get(ion, 0.0) / rough.get(hit.analyte.quant_ion, math.inf)


def _rough_area(hit: Hit, ion: int) -> float:
    """Estimates the area that a compound has on an ion, from its rough spectrum."""
    return hit.area * _rough_ratio(hit, ion)


def _crowding(own: Hit, near: Sequence[Hit], ion: int) -> float:
    """Estimates how much the neighbours add to one of the compound's ions, with any chlorine isotope peak."""
    added = sum(_rough_area(other, ion) or _CHLORINE_37 * _rough_area(other, ion - 2) for other in near)
    return added / _rough_ratio(own, ion)


def _apex_s(chromatogram: Chromatogram, own: Hit, ion: int) -> float:
    """Returns the compound's time by another of its ions, because the neighbour moves the quantitation ion's apex."""
    inside = [peak for peak in chromatogram.of_ion(ion) if own.peak.start_s < peak.apex_s < own.peak.end_s]
    return max(inside, key=lambda peak: peak.area, default=own.peak).apex_s


def _fitted(profiles: dict[int, Floats], own_ion: int, their_ion: int) -> _Areas:
    """Fits each ion's profile, by least squares, with the profiles of one ion of each compound."""
    both = np.column_stack([profiles[own_ion], profiles[their_ion]])
    parts = {ion: np.linalg.lstsq(both, profile)[0] * both.sum(axis=0) for ion, profile in profiles.items()}
    return {ion: (float(own_area), float(their_area)) for ion, (own_area, their_area) in parts.items()}


def _by_rough_spectra(profiles: dict[int, Floats], own: Hit, neighbour: Hit, guide: int) -> _Areas:
    """Takes off the neighbour's part by its rough spectrum, and leaves the compound at least what its own gives it."""
    quant = own.analyte.quant_ion
    total = {ion: float(profile.sum()) for ion, profile in profiles.items()}
    theirs = {ion: _rough_ratio(neighbour, ion) * total[neighbour.analyte.quant_ion] for ion in (quant, guide)}
    own_guide = total[guide] - theirs[guide]
    own_quant = max(total[quant] - theirs[quant], min(own_guide / _rough_ratio(own, guide), total[quant]))
    return {quant: (own_quant, theirs[quant]), guide: (own_guide, theirs[guide])}
