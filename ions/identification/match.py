"""Tests the ion ratios of one peak against one reference spectrum, and works out the compound's area."""

import statistics
from dataclasses import dataclass

from ions.identification.library import MAJOR, Hit, Reference
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak

_PRESENT = 0.3  # an ion is there if it has this share of what it should have
_MINOR = 0.2  # an ion under this share of the base peak may be lost on the flank of a neighbour
_TINY = 1e-9  # prevents division by zero

# A peak that is too small to show a second ion must have
_LONE_WIDTH_FACTOR = 2  # its width in the standard, within this factor,
_LONE_HEIGHT = 0.6  # and this share of the faintest abundance that means anything

# The secondary ions give the area when all imply less than this share of the quantitation ion's:
_INTERFERENCE_EXPECTED = 0.9  # beside a compound known to have that ion,
_INTERFERENCE = 0.7  # and otherwise.
_FEWEST_SECONDARY = 2  # That takes this many of them,
_SECONDARY_SPREAD = 0.25  # whose areas are within this share of their median,
_SECONDARY_SHORTFALL = 0.6  # and none that should be seen may have under this share of the median abundance.
_SECONDARY_HEIGHT = 2  # Each needs a peak of this many times the faintest abundance,
_SECONDARY_OFFSET = 0.7  # within this many peak widths of the apex,
_SECONDARY_WIDTH = 1.2  # and under this many times as wide as in the standard.

_LEAST_FOR_UNCLIPPED = 0.03  # an ion under this share of the base peak is too poorly known to measure a saturated peak


@dataclass(frozen=True)
class Tolerance:
    """Says how far an ion may be from its reference: by a share of the base peak or, if given, by a factor."""

    share: float
    factor: float | None = None

    def allows(self, ratio: float, expected: float) -> bool:
        """Whether an ion passes. `ratio` is its abundance over what it should be, `expected` its share of the base."""
        return 1 / self.factor <= ratio <= self.factor if self.factor else abs(ratio - 1) * expected <= self.share


class Match:
    """Compares one peak's spectrum with a reference. Ions in `untested` must be there, but in no given ratio."""

    def __init__(
        self, chromatogram: Chromatogram, reference: Reference, peak: Peak, untested: set[int], tolerance: Tolerance
    ) -> None:
        self.chromatogram = chromatogram
        self.reference = reference
        self.peak = peak
        self.tolerance = tolerance
        self.quant = reference.analyte.quant_ion
        self.expected = reference.spectrum
        self.observed = chromatogram.spectrum(peak)
        self.clipped = chromatogram.clipped(peak)
        self.faintest = chromatogram.faintest(peak)
        first, last = chromatogram.core(peak)
        own = float(peak.net[first - peak.first : last + 1 - peak.first].mean())
        # The base peak's abundance as each ion implies it. `scale` is the one that the quantitation ion implies.
        self.implied = {ion: self.observed.get(ion, 0.0) / value for ion, value in self.expected.items() if value > 0}
        self.scale = self.implied[self.quant] = max(own, _TINY) / (self.expected.get(self.quant) or 1.0)
        trusted = reference.clean | set(reference.analyte.ions)
        self.major = [ion for ion in trusted if ion != self.quant and self.expected.get(ion, 0.0) > MAJOR]
        # The major ions that are needed are those that a peak of this size must show.
        self.needed = [ion for ion in self.major if self.expected[ion] * self.scale > self.faintest]
        self.tested = [ion for ion in self.needed if ion in reference.clean and ion not in untested | self.clipped]

    def all_present(self) -> bool:
        """Whether every major ion that a peak of this size must show is there."""
        return all(self.implied[ion] >= _PRESENT * self.scale for ion in self.needed)

    def has_evidence(self) -> bool:
        """Whether more than one ion speaks for the compound, as far as a peak of this size can show a second."""
        if self.needed:
            return True
        if not 1 / _LONE_WIDTH_FACTOR < self.peak.width_s / self.reference.width_s < _LONE_WIDTH_FACTOR:
            return False  # a spike, or a swell of the background
        rising = self.chromatogram.rising_with(self.peak)
        seen = [ion for ion in self.major if ion in rising and _PRESENT < self.implied[ion] / self.scale < 1 / _PRESENT]
        return bool(seen) or self.peak.height > _LONE_HEIGHT * self.faintest

    def all_agree(self) -> bool:
        """Whether every tested ion is within tolerance, relative to the strongest that is not clipped."""
        ions = self.tested if self.quant in self.clipped else [self.quant, *self.tested]
        base = max(ions, key=self.expected.__getitem__, default=self.quant)
        return all(self._agrees(ion, self.implied[base]) for ion in ions)

    def most_agree(self) -> bool:
        """Whether all but minor ions are there, and about half of the ratios hold."""
        present = [ion for ion in self.needed if self.implied[ion] >= _PRESENT * self.scale]
        if any(self.expected[ion] >= _MINOR for ion in self.needed if ion not in present):
            return False
        agreeing = sum(self._agrees(ion, self.scale) for ion in self.tested if ion in present)
        return agreeing >= max(1, (len(self.tested) - 1) / 2)

    def _agrees(self, ion: int, base: float) -> bool:
        return base > 0 and self.tolerance.allows(self.implied[ion] / base, self.expected[ion])

    def _secondary_area(self, under: float) -> float | None:
        """Returns the quantitation ion's area as the secondary ions imply it, if all put it `under` this share."""
        typical = statistics.median(self.implied[ion] for ion in self.tested) if self.tested else 0.0
        visible = (ion for ion in self.tested if self.expected[ion] * typical > self.faintest)
        if any(self.implied[ion] < _SECONDARY_SHORTFALL * typical for ion in visible):
            return None
        areas = [
            peak.area * self.expected[self.quant] / self.expected[ion]
            for ion, peak in self.chromatogram.between(*self.chromatogram.core(self.peak))
            if ion in self.tested
            and peak.height > _SECONDARY_HEIGHT * self.faintest
            and abs(peak.apex_s - self.peak.apex_s) < _SECONDARY_OFFSET * self.reference.width_s
            and peak.width_s < _SECONDARY_WIDTH * self.reference.width_s
        ]
        if len(areas) < _FEWEST_SECONDARY:
            return None
        middle = statistics.median(areas)
        least = (1 - _SECONDARY_SPREAD) * middle
        most = min((1 + _SECONDARY_SPREAD) * middle, under * self.peak.area)
        agree = min(areas) > least and max(areas) < most
        return middle if agree and typical < under * self.scale else None

    def hit(self, *, expects_interference: bool = False) -> Hit:
        """Returns the compound on this peak, with the area from other ions where saturation or interference needs it.

        `expects_interference` says that a known neighbour has the quantitation ion, so that a smaller excess counts.
        """
        peak = self.peak
        analyte = self.reference.analyte
        if self.quant in self.clipped:
            return Hit(analyte, peak, peak.area, max(peak.area, self._unclipped_area()), saturated=True)
        if area := self._secondary_area(_INTERFERENCE_EXPECTED if expects_interference else _INTERFERENCE):
            return Hit(analyte, peak, area, area, interfered=True)
        return Hit(analyte, peak, peak.area, peak.area)

    def _unclipped_area(self) -> float:
        """Estimates a saturated quantitation ion's area, as the median of what the unsaturated ions imply."""
        rising = self.chromatogram.rising_with(self.peak)
        ions = [
            ion for ion in rising if ion not in self.clipped and self.expected.get(ion, 0.0) >= _LEAST_FOR_UNCLIPPED
        ]
        areas = [rising[ion].area * self.expected[self.quant] / self.expected[ion] for ion in ions]
        return statistics.median(areas) if areas else self.peak.area
