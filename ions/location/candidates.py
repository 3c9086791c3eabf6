"""Finds the peaks of a standard that could be a compound, and scores each by its spectrum alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ions.identification.library import Analyte, Hit
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.integration.spectra import base_ion, similarity
from ions.location.spectral_evidence import LEAST_FIT, fit
from ions.scans import Spectrum

STATED_WINDOW_S = 20.0  # how far from a stated time a compound is looked for
RARE_SHARE = 0.5  # a compound that the usual mixes lack weighs this much, so that a commoner isomer comes first
_ISOMERS = 0.9  # rough spectra that are more similar count as isomers; ethylbenzene and the xylenes have 0.94
_RELATED = 0.7  # those that are more similar have most ions in common, as the dinitrotoluenes do
_ALWAYS_APART_S = 20.0  # on the usual column; the benzofluoranthenes are 7 s apart, and 47 s from a benzopyrene
_SAME_TIME = 0.3  # apexes within this many peak widths are at the same time
_SOLVENT_FRONT = frozenset({*range(14, 34), 40, 44, 45, 46})  # water, air, methanol and carbon dioxide
_LEAST_HIDDEN = 0.1  # a compound that lies under a neighbour has between this share of their peak
_MOST_HIDDEN = 0.6  # and this one
_FIT_WEIGHT = 3  # in a score, the fit counts this many times as much as purity or size
_LIKE_SIZE = 3  # a peak within this factor of the largest loses nothing for its size, and beyond it a point a decade
_ROUGHNESS = 0.01  # a difference in similarity that the errors of rough spectra can make
_ISOMER_PENALTY = 30.0  # points for each unit of similarity by which an isomer fits the peak better


@dataclass(frozen=True, eq=False)
class Candidate:
    """Holds a peak that could be a compound, and the parts of its score."""

    analyte: Analyte
    peak: Peak
    fit: float
    """How well the compound's ions are there, from 0 to 1."""
    purity: float
    """The share of the peak's spectrum that is on the compound's ions, from 0 to 1."""
    size: float
    """The points for its size, at most 1: in a standard, a compound is among the largest peaks that look like it."""
    penalty: float = 0.0
    """The points that are lost because an isomer fits the peak better."""

    @property
    def score(self) -> float:
        """How well the peak fits the compound, whatever its time, in points of at most 5."""
        return _FIT_WEIGHT * self.fit + self.purity + self.size - self.penalty


def find_candidates(chromatogram: Chromatogram, analytes: Sequence[Analyte]) -> list[Candidate]:
    """Returns every analyte's candidates, each weighed against the analyte's isomers."""
    candidates = []
    for analyte in analytes:
        sharing = (other for other in analytes if other is not analyte and analyte.quant_ion in other.spectrum)
        isomers = [other for other in sharing if are_isomers(analyte, other)]
        for candidate in _peaks_that_fit(chromatogram, analyte):
            observed = chromatogram.spectrum(candidate.peak)
            lead = max((_lead(other.spectrum, analyte.spectrum, observed) for other in isomers), default=0.0)
            candidates.append(replace(candidate, penalty=_ISOMER_PENALTY * max(lead - _ROUGHNESS, 0.0)))
    return candidates


def are_isomers(a: Analyte, b: Analyte) -> bool:
    """Whether two compounds have nearly the same spectrum, so that mainly their order tells them apart."""
    if a.spectrum and b.spectrum:
        return similarity(a.spectrum, b.spectrum) > _ISOMERS
    return a.ions == b.ions


def never_coelute(a: Analyte, b: Analyte) -> bool:
    """Whether two large, related molecules are so far apart on the usual column that no other puts them in one peak."""
    if not (a.has_many_fragments and a.typical_s and b.typical_s):
        return False
    is_related = are_isomers(a, b) or similarity(a.spectrum, b.spectrum) > _RELATED
    return is_related and abs(a.typical_s - b.typical_s) > _ALWAYS_APART_S


def are_together(a: Peak, b: Peak) -> bool:
    """Whether two peaks have their apexes at the same time."""
    return abs(a.apex_s - b.apex_s) <= _SAME_TIME * min(a.width_s, b.width_s)


def peak_at(chromatogram: Chromatogram, ion: int, time_s: float) -> Peak | None:
    """Returns the ion's peak that this time lies in, or None."""
    return next((peak for peak in chromatogram.of_ion(ion) if peak.start_s < time_s < peak.end_s), None)


def purity(analyte: Analyte, spectrum: Spectrum) -> float:
    """Returns the share of a spectrum that is on the compound's ions, leaving out a solvent front under it."""
    own = {*analyte.ions, *analyte.spectrum}
    if spectrum and base_ion(spectrum) in _SOLVENT_FRONT and analyte.quant_ion not in _SOLVENT_FRONT:
        spectrum = {ion: abundance for ion, abundance in spectrum.items() if ion not in _SOLVENT_FRONT}
    total = sum(spectrum.values())
    return sum(abundance for ion, abundance in spectrum.items() if ion in own) / total if total else 0.0


def hit_on(chromatogram: Chromatogram, analyte: Analyte, peak: Peak) -> Hit:
    """Returns a hit that gives the compound the whole area of this peak."""
    return Hit(analyte, peak, peak.area, peak.area, saturated=analyte.quant_ion in chromatogram.clipped(peak))


def _peaks_that_fit(chromatogram: Chromatogram, analyte: Analyte) -> list[Candidate]:
    fitting = []
    hidden = _hidden_peaks(chromatogram, analyte)
    for peak in [*chromatogram.of_ion(analyte.quant_ion), *hidden]:
        if analyte.stated_s is not None and abs(peak.apex_s - analyte.stated_s) > STATED_WINDOW_S:
            continue
        observed = chromatogram.spectrum(peak)
        if peak in hidden:
            observed[analyte.quant_ion] = peak.mean(*chromatogram.core(peak))
        rising = chromatogram.rising_with(peak)
        quality = fit(chromatogram, analyte, peak, observed, rising)
        if quality >= LEAST_FIT:
            fitting.append((peak, quality, purity(analyte, {ion: observed.get(ion, 0.0) for ion in rising})))
    largest = max((peak.area for peak, _, _ in fitting), default=1.0)
    return [
        Candidate(analyte, peak, quality, pure, size=min(1 + math.log10(_LIKE_SIZE * peak.area / largest), 1))
        for peak, quality, pure in fitting
    ]


def _hidden_peaks(chromatogram: Chromatogram, analyte: Analyte) -> list[Peak]:
    """Estimates the peaks that an internal standard or surrogate may have under a neighbour on its quantitation ion.

    The peaks of its strongest secondary ion stand in, scaled by the rough spectrum.
    """
    rough = analyte.spectrum
    guide = max((ion for ion in analyte.ions[1:] if ion in rough), key=rough.__getitem__, default=None)
    if not analyte.is_reference_compound or guide is None or analyte.quant_ion not in rough:
        return []
    ratio = rough[analyte.quant_ion] / rough[guide]
    hidden = []
    for peak in chromatogram.of_ion(guide):
        whole = peak_at(chromatogram, analyte.quant_ion, peak.apex_s)
        if whole and _LEAST_HIDDEN < ratio * peak.area / whole.area < _MOST_HIDDEN:
            hidden.append(replace(peak, area=ratio * peak.area, height=ratio * peak.height, net=ratio * peak.net))
    return hidden


def _lead(theirs: Spectrum, own: Spectrum, observed: Spectrum) -> float:
    """Returns how much better than the compound an isomer matches the observed spectrum, on the ions that both have."""
    ions = [ion for ion in own if ion in theirs and ion in observed]
    seen = {ion: observed[ion] for ion in ions}
    return similarity({ion: theirs[ion] for ion in ions}, seen) - similarity({ion: own[ion] for ion in ions}, seen)
