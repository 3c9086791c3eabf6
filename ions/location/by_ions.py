"""Finds a compound by a few ions alone, in a run that has no standard to compare it with."""

from collections.abc import Sequence

from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak

# Each other ion must have at least this share of the first ion's area. That is far below any tune criterion, so that
# the compound is found on a badly tuned instrument too.
_LEAST_ION_SHARE = 0.05


def peaks_with(chromatogram: Chromatogram, ions: Sequence[int]) -> list[Peak]:
    """Returns the peaks of the first ion with which all the others rise, the largest first."""
    first, *others = ions
    peaks = [peak for peak in chromatogram.of_ion(first) if all(has_ion(chromatogram, peak, ion) for ion in others)]
    return sorted(peaks, key=lambda peak: peak.area, reverse=True)


def has_ion(chromatogram: Chromatogram, peak: Peak, ion: int, least_share: float = _LEAST_ION_SHARE) -> bool:
    """Whether an ion rises together with a peak, and has at least this share of its area."""
    other = chromatogram.rising_with(peak).get(ion)
    return other is not None and other.area >= least_share * peak.area
