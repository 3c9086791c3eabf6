"""The ion-ratio tests of one peak against one reference spectrum."""

import statistics
from dataclasses import dataclass

from ions.identification.library import MAJOR, Hit, Reference
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak

_PRESENT = 0.3  # an ion is there if it has this share of what it should have
_MINOR = 0.2  # an ion under this share of the base peak may be lost on the flank of a neighbour
# The secondary ions take over when all give less than this share of the quantitation ion's area:
_INTERFERENCE_EXPECTED = 0.9  # beside a compound known to have that ion,
_INTERFERENCE = 0.7  # and otherwise


@dataclass(frozen=True)
class Tolerance:
    """How far an ion may be from its reference: a share of the base peak or, if there is one, a factor either way."""

    share: float
    factor: float | None = None

    def allows(self, ratio: float, expected: float) -> bool:
        """`ratio` is the ion's abundance over what it should be, `expected` its share of the base peak."""
        return 1 / self.factor <= ratio <= self.factor if self.factor else abs(ratio - 1) * expected <= self.share


class Match:
    """One peak's spectrum held against a reference. Ions in `untested` must be there, but in no given ratio."""

    def __init__(
        self, chromatogram: Chromatogram, reference: Reference, peak: Peak, untested: set[int], tolerance: Tolerance
    ) -> None:
        self.chromatogram, self.reference, self.peak, self.tolerance = chromatogram, reference, peak, tolerance
        self.quant, self.expected = reference.analyte.quant_ion, reference.spectrum
        self.observed, self.clipped = chromatogram.spectrum(peak), chromatogram.clipped(peak)
        self.faintest = chromatogram.faintest(peak)
        first, last = chromatogram.core(peak)
        own = float(peak.net[first - peak.first : last + 1 - peak.first].mean())
        # Each ion's abundance over its share in the reference: the base peak's abundance as that ion tells it.
        self.told = {ion: self.observed.get(ion, 0.0) / value for ion, value in self.expected.items() if value > 0}
        self.scale = self.told[self.quant] = max(own, 1e-9) / (self.expected.get(self.quant) or 1.0)
        trusted = reference.clean | set(reference.analyte.ions)
        self.major = [ion for ion in trusted if ion != self.quant and self.expected.get(ion, 0.0) > MAJOR]
        self.needed = [ion for ion in self.major if self.expected[ion] * self.scale > self.faintest]
        self.tested = [ion for ion in self.needed if ion in reference.clean and ion not in untested | self.clipped]

    def all_present(self) -> bool:
        return all(self.told[ion] >= _PRESENT * self.scale for ion in self.needed)

    def has_evidence(self) -> bool:
        """Whether more than one ion speaks for the compound, as far as a peak of this size can show a second."""
        if self.needed:
            return True
        if not 0.5 < self.peak.width_s / self.reference.width_s < 2:  # a spike, or a swell of the background
            return False
        rising = self.chromatogram.rising_with(self.peak)
        seen = [ion for ion in self.major if ion in rising and _PRESENT < self.told[ion] / self.scale < 1 / _PRESENT]
        return bool(seen) or self.peak.height > 0.6 * self.faintest

    def all_agree(self) -> bool:
        ions = self.tested if self.quant in self.clipped else [self.quant, *self.tested]
        base = max(ions, key=self.expected.__getitem__, default=self.quant)
        return all(self._agrees(ion, self.told[base]) for ion in ions)

    def most_agree(self) -> bool:
        """All but minor ions are there, and about half of the ratios hold."""
        present = [ion for ion in self.needed if self.told[ion] >= _PRESENT * self.scale]
        if any(self.expected[ion] >= _MINOR for ion in self.needed if ion not in present):
            return False
        agreeing = sum(self._agrees(ion, self.scale) for ion in self.tested if ion in present)
        return agreeing >= max(1, (len(self.tested) - 1) / 2)

    def _agrees(self, ion: int, base: float) -> bool:
        return base > 0 and self.tolerance.allows(self.told[ion] / base, self.expected[ion])

    def _secondary_area(self, under: float) -> float | None:
        """The quantitation ion's area by the secondary ions, if they agree that it is `under` this share."""
        typical = statistics.median(self.told[ion] for ion in self.tested) if self.tested else 0.0
        if any(self.told[ion] < 0.6 * typical and self.expected[ion] * typical > self.faintest for ion in self.tested):
            return None
        areas = [
            peak.area * self.expected[self.quant] / self.expected[ion]
            for ion, peak in self.chromatogram.between(*self.chromatogram.core(self.peak))
            if ion in self.tested
            and peak.height > 2 * self.faintest
            and abs(peak.apex_s - self.peak.apex_s) < 0.7 * self.reference.width_s
            and peak.width_s < 1.2 * self.reference.width_s
        ]
        if len(areas) < 2:
            return None
        middle = statistics.median(areas)
        agree = min(areas) > 0.75 * middle and max(areas) < min(1.25 * middle, under * self.peak.area)
        return middle if agree and typical < under * self.scale else None

    def hit(self, *, expects_interference: bool = False) -> Hit:
        peak, analyte = self.peak, self.reference.analyte
        if self.quant in self.clipped:
            return Hit(analyte, peak, peak.area, max(peak.area, self._unclipped_area()), saturated=True)
        if area := self._secondary_area(_INTERFERENCE_EXPECTED if expects_interference else _INTERFERENCE):
            return Hit(analyte, peak, area, area, interfered=True)
        return Hit(analyte, peak, peak.area, peak.area)

    def _unclipped_area(self) -> float:
        rising = self.chromatogram.rising_with(self.peak)
        ions = [ion for ion in rising if ion not in self.clipped and self.expected.get(ion, 0.0) >= 0.03]
        areas = [rising[ion].area * self.expected[self.quant] / self.expected[ion] for ion in ions]
        return statistics.median(areas) if areas else self.peak.area
