"""Gives an internal standard or surrogate its own area when a neighbour has its quantitation ion too.

In a run, only the compound's listed ions are used, so its area is final as soon as their peaks are.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import APEX_LEVEL, Peak
from ions.integration.shoulders import part_by
from ions.scans import Floats, Spectrum

_NEGLIGIBLE = 0.02  # a share of the peak that is within the error of an ion ratio
_MOST_IF_ROUGH = 1.5  # a rough spectrum's error gives the compound at most this many times the whole peak
_MEASURABLE = 4.0  # a secondary ion under this many times the faintest abundance loses much area to the threshold
_BROADER = 1.1  # a quantitation ion's peak this many times as wide as a secondary ion's may have a shoulder
_LEAST_GUIDE = 0.1  # an ion under this share of the quantitation ion is too noisy to show the peak's shape


@dataclass(frozen=True)
class Interference:
    """Describes a neighbour that adds to a quantitation ion, and the secondary `ion` that tells the two apart."""

    neighbour: str
    ion: int
    own_ratio: float
    """The ratio of the secondary ion to the quantitation ion, in the compound itself."""
    neighbours_ratio: float
    """That ratio in the neighbour, where it is much lower."""
    is_fitted: bool
    """Whether the ratios were measured. Otherwise they rest on rough spectra, and every run has the same error."""


def own_peak(
    chromatogram: Chromatogram, peak: Peak, ions: Sequence[int], spectrum: Spectrum, interference: Interference | None
) -> Peak | None:
    """Returns the compound's part of a peak of its quantitation ion, `ions[0]`, or None if it has no part in it."""
    if chromatogram.clipped(peak) & set(ions) or peak not in chromatogram.of_ion(ions[0]):
        return peak
    if interference:
        if peak.height * interference.own_ratio < _MEASURABLE * chromatogram.faintest(peak):
            return peak
        return _by_ion_ratio(chromatogram, peak, ions[0], interference)
    return _by_shape(chromatogram, peak, ions, spectrum)


def signal(chromatogram: Chromatogram, ion: int, first: int, last: int) -> Floats:
    """Returns an ion's signal above its baseline from the first scan to the last, both included."""
    net = np.zeros(last + 1 - first)
    for peak in chromatogram.of_ion(ion):
        start = max(first, peak.first)
        end = min(last, peak.last) + 1
        if start < end:
            net[start - first : end - first] = peak.net[start - peak.first : end - peak.first]
    return net


def _by_ion_ratio(chromatogram: Chromatogram, peak: Peak, quant: int, interference: Interference) -> Peak | None:
    """Solves two ions for two compounds, scan by scan (linear unmixing). The two may coelute exactly."""
    guides = [
        each
        for each in chromatogram.of_ion(interference.ion)
        if peak.start_s < each.apex_s < peak.end_s or each.start_s < peak.apex_s < each.end_s
    ]
    if not guides:
        return None
    # A perpendicular drop on the quantitation ion cuts off some of the compound, which the secondary ion's peak has.
    first = min(peak.first, guides[0].first)
    last = max(peak.last, guides[-1].last)
    times_s = chromatogram.times_s[first : last + 1]
    both = signal(chromatogram, quant, first, last)
    secondary = signal(chromatogram, interference.ion, first, last)
    contrast = interference.own_ratio - interference.neighbours_ratio
    net = (secondary - interference.neighbours_ratio * both) / contrast
    area = float(np.trapezoid(net, times_s))
    whole_area = float(np.trapezoid(both, times_s))
    if area < _NEGLIGIBLE * whole_area:
        return None
    most = 1 - _NEGLIGIBLE if interference.is_fitted else _MOST_IF_ROUGH
    if area > most * whole_area:  # the neighbour is absent, or the matrix adds to the secondary ion
        return peak
    height = float(net.max())
    apex_s = float(np.average(times_s, weights=np.maximum(net - APEX_LEVEL * height, 0)))
    start_s, end_s = times_s[[0, -1]].tolist()
    return Peak(apex_s, start_s, end_s, first, last, area, height, peak.first_level, peak.last_level, net)


def _by_shape(chromatogram: Chromatogram, peak: Peak, ions: Sequence[int], spectrum: Spectrum) -> Peak:
    """Takes off a shoulder that the standard did not have, by the shape of the narrowest secondary ion."""
    quant, *secondary = ions
    if not spectrum.get(quant):
        return peak
    ratios = {ion: spectrum.get(ion, 0.0) / spectrum[quant] for ion in secondary}
    inside = [(ion, each) for ion in secondary if ratios[ion] >= _LEAST_GUIDE for each in chromatogram.of_ion(ion)]
    guides = [
        (ion, each)
        for ion, each in inside
        if peak.start_s < each.apex_s < peak.end_s and _BROADER * each.width_s < peak.width_s
    ]
    for ion, guide in sorted(guides, key=lambda pair: pair[1].width_s):
        if halves := part_by(chromatogram.times_s, peak, guide, 1 / ratios[ion]):
            return halves[0]
    return peak
