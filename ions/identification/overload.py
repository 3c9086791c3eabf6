"""Recognises a peak that an overloaded detector has compressed, with no flat top, and measures it by its weak ions.

A multiplier that runs out of range loses most where the signal is largest. So the strongest ion's peak is rounder and
wider than those of the weak ions, and it has less area than they imply. A neighbour that adds to the weak ions bends
the ratios in the same way, but does not make their peaks narrower.
"""

import statistics
from collections.abc import Iterable

from ions.identification.library import Hit, Reference
from ions.identification.masked import major_ions
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak

_LEAST_HEIGHT = 20  # no detector is overloaded by under this many times the faintest abundance that means anything
_LEAST_SHARE = 0.02  # the ratio of an ion under this share of the base peak is too poorly known
_WEAK = 0.5  # an ion is weak up to this share of the base peak
_WEAK_IONS = 3  # the median of so many survives one that a neighbour adds to
_AS_WEAK = 2.0  # an ion over this many times the weakest has lost too much more to be averaged with it
_COMPRESSED = 1.25  # a peak is compressed if the weak ions imply this many times the strongest ion's area,
_NARROWER = 0.93  # and their peaks have at most this share of its width
_SHORTFALL = 0.7  # compression never leaves another ion with under this share of what the strongest implies


def overloaded(chromatogram: Chromatogram, reference: Reference, peak: Peak) -> Hit | None:
    """Returns the compound, flagged for review, if this peak of its quantitation ion is compressed, and else None."""
    spectrum = reference.spectrum
    quant = reference.analyte.quant_ion
    if not spectrum.get(quant) or peak.height / spectrum[quant] < _LEAST_HEIGHT * chromatogram.faintest(peak):
        return None
    rising = chromatogram.rising_with(peak) | {quant: peak}
    clipped = chromatogram.clipped(peak)
    # An ion at the ceiling is plain saturation, and does not show that the others are compressed.
    strongest = max(sorted(spectrum.keys() - clipped), key=spectrum.__getitem__, default=None)
    if strongest is None or strongest not in rising:
        return None
    # The quantitation ion's area, as each ion implies it.
    implied = {ion: own.area * spectrum[quant] / spectrum[ion] for ion, own in rising.items() if spectrum.get(ion)}
    weak = _weak_ions(reference, implied)
    if not weak:
        return None
    area = statistics.median_low(implied[ion] for ion in weak)
    width_s = statistics.median(rising[ion].width_s for ion in weak)
    if area < _COMPRESSED * implied[strongest] or width_s > _NARROWER * rising[strongest].width_s:
        return None
    # A major ion that rises with a neighbour is not in `rising`, so its abundance at this peak's top is what counts.
    observed = chromatogram.spectrum(peak)
    least = _SHORTFALL * observed[strongest] / spectrum[strongest]
    if any(observed.get(ion, 0.0) < least * spectrum[ion] for ion in major_ions(reference) if ion not in clipped):
        return None
    area = max(area, peak.area)
    if quant in clipped:
        return Hit(reference.analyte, peak, peak.area, area, saturated=True, doubtful=True)
    return Hit(reference.analyte, peak, area, area, interfered=area > peak.area, doubtful=True)


def _weak_ions(reference: Reference, seen: Iterable[int]) -> list[int]:
    """Picks the weakest of these ions, which have lost the least, and prefers those that the standard measured."""
    spectrum = reference.spectrum
    weak = sorted((ion for ion in seen if _LEAST_SHARE <= spectrum[ion] <= _WEAK), key=spectrum.__getitem__)
    weak = [ion for ion in weak if ion in reference.clean] or weak
    return [ion for ion in weak[:_WEAK_IONS] if spectrum[ion] <= _AS_WEAK * spectrum[weak[0]]]
