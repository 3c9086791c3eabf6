"""A simulated purge-and-trap GC/MS: tailing peaks, counting noise, a threshold, bleed, a solvent front, a ceiling."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import erfc, erfcx

from ions.integration.saturation import AGILENT_CEILING
from ions.scans import Floats, Scans, Spectrum

_FIRST_MIN, _LAST_MIN = 0.6, 16.2  # of the typical column
_HIGHEST_MZ = 300
_COUNTS = 130_000.0  # counts x seconds of the quantitation ion, for an amount and an RRF of 1
_AIR = {40: 2500.0, 44: 1400.0, 43: 120.0}
_BLEED = {207: 3000.0, 281: 900.0, 73: 700.0, 208: 600.0, 96: 350.0, 133: 300.0}


@dataclass(frozen=True)
class Component:
    """Something in the vial. `size` is amount times RRF, on `quant_ion`. With no name, its spectrum is exact."""

    name: str
    typical_min: float
    spectrum: Mapping[int, float]
    quant_ion: int
    size: float


@dataclass(frozen=True)
class Instrument:
    stretch: float = 1.0
    """Of the typical column's times."""
    delay_s: float = 0.0
    bend: float = 0.0
    """Above 0, the first half of the run is stretched more than the second."""
    moved_s: Mapping[str, float] = field(default_factory=dict)
    """By compound: a column's own selectivity."""
    width_s: float = 3.2
    """At half height, without the tail."""
    tailing: float = 0.5
    """The tail's time constant over the peak's sigma."""
    scans_per_s: float = 2.9
    sensitivity: float = 1.0
    mass_offset: float = 0.0
    tilt: float = 0.0
    """The natural logarithm of how much m/z 200 gains on m/z 100."""
    spectrum_scatter: float = 0.0
    """How far each compound's fragments differ from the rough spectrum, as a relative standard deviation."""
    threshold: float = 150.0
    gain: float = 6.0

    def time_s(self, typical_min: float) -> float:
        bent = typical_min + self.bend * typical_min * (_LAST_MIN - typical_min) / _LAST_MIN
        return self.delay_s + 60 * self.stretch * bent

    def rt_s(self, component: Component) -> float:
        return self.time_s(component.typical_min) + self.moved_s.get(component.name, 0.0)

    def area(self, component: Component) -> float:
        """Of its quantitation ion, in counts x seconds."""
        return _COUNTS * self.sensitivity * component.size

    def acquire(self, components: list[Component], *, seed: int, late_s: float = 0.0) -> Scans:
        random = np.random.default_rng(seed)
        start_s = self.time_s(_FIRST_MIN) + random.uniform(0, 1 / self.scans_per_s)
        times_s = np.round(np.arange(start_s, self.time_s(_LAST_MIN), 1 / self.scans_per_s), 3)
        signal: dict[int, Floats] = {}
        for ion, where, trace in self._traces(times_s, components, late_s):
            signal.setdefault(ion, np.zeros(len(times_s)))[where] += trace
        ions = np.array(sorted(signal, reverse=True))
        true = np.array([signal[ion] for ion in ions]).T
        scan, column = np.nonzero(true > self.threshold / 4)
        level = true[scan, column]
        seen = np.rint(level + random.standard_normal(len(level)) * np.sqrt(self.gain * level + (0.01 * level) ** 2))
        kept = seen >= self.threshold
        mz = np.rint(20 * (ions[column[kept]] + self.mass_offset + random.normal(0, 0.04, kept.sum()))) / 20
        return Scans.of(
            times_s, np.bincount(scan[kept], minlength=len(times_s)), mz, np.minimum(seen[kept], AGILENT_CEILING)
        )

    def _traces(
        self, times_s: Floats, components: list[Component], late_s: float
    ) -> Iterator[tuple[int, slice, Floats]]:
        everywhere, sigma_s = slice(None), self.width_s / 2.355
        warming = np.clip((times_s - times_s[-1] / 2) / (times_s[-1] / 2), 0, 1) ** 2
        for ion, level in _AIR.items():
            yield ion, everywhere, np.full(len(times_s), level * self.sensitivity)
        for ion, level in _BLEED.items():
            yield ion, everywhere, level * self.sensitivity * (0.03 + warming)
        carbon_dioxide = Component("", 0.85, {44: 100, 45: 1.2, 46: 0.4}, 44, 450)
        for component in (carbon_dioxide, *components):
            centre_s, area = self.rt_s(component) + late_s, self.area(component)
            broad_s = sigma_s * (1 + 0.5 * np.exp(-component.typical_min / 1.5))  # gases focus badly
            tail_s = max(self.tailing * broad_s, 0.01)
            where = slice(*np.searchsorted(times_s, [centre_s - 7 * broad_s, centre_s + 7 * broad_s + 14 * tail_s]))
            for ion, share in self._spectrum(component).items():
                # A quadrupole scans from the top down, so it sees light ions a little later.
                skew_s = 0.8 * (1 - ion / _HIGHEST_MZ) / self.scans_per_s
                yield ion, where, area * share * _tailing_peak(times_s[where] + skew_s - centre_s, broad_s, tail_s)

    def _spectrum(self, component: Component) -> Spectrum:
        """With the quantitation ion at 1. Isotopes of one fragment keep their ratios."""
        random = np.random.default_rng(zlib.crc32(component.name.encode()))
        spectrum, factor, last = {}, 1.0, -9
        for ion, share in sorted(component.spectrum.items()):
            if ion - last > 2 and component.name:
                factor = float(np.exp(random.normal(0, self.spectrum_scatter)))
            spectrum[ion], last = share * factor * np.exp(self.tilt * (ion - 100) / 100), ion
        return {ion: share / spectrum[component.quant_ion] for ion, share in spectrum.items()}


def _tailing_peak(offset_s: Floats, sigma_s: float, tail_s: float) -> Floats:
    """An exponentially modified Gaussian of area 1."""
    z = (sigma_s / tail_s - offset_s / sigma_s) / np.sqrt(2)
    front = np.exp(-0.5 * (offset_s / sigma_s) ** 2) * erfcx(np.maximum(z, 0))
    tail = np.exp(np.minimum(0.5 * (sigma_s / tail_s) ** 2 - offset_s / tail_s, 0)) * erfc(z)
    return np.asarray(np.where(z >= 0, front, tail) / (2 * tail_s), np.float64)
