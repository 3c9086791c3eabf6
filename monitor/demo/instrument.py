"""A simulated GC/MS, with tailing peaks, noise, column bleed, a solvent front and saturation."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import erfc, erfcx

from ions.integration.saturation import AGILENT_CEILING
from ions.scans import Floats, Scans, Spectrum

# The numbers in this module are invented, to look like a quadrupole's data.
_FIRST_MIN = 0.6  # the first and last scan, on the typical column of volatiles.tsv
_LAST_MIN = 16.2
_FWHM_PER_SIGMA = 2.355
_PROPORTIONAL_NOISE = 0.01  # of the signal, on top of the counting noise
_MASS_NOISE = 0.04  # the standard deviation of a measured m/z
_MZ_STEPS = 20  # masses are rounded to twentieths, as Agilent stores them
_HIGHEST_MZ = 300
_COUNTS = 130_000.0  # counts x seconds of the quantitation ion, for an amount and an RRF of 1
_AIR = {40: 2500.0, 44: 1400.0, 43: 120.0}
_BLEED = {207: 3000.0, 281: 900.0, 73: 700.0, 208: 600.0, 96: 350.0, 133: 300.0}


@dataclass(frozen=True)
class Component:
    """One substance in a simulated vial.

    `size` is its amount times its RRF, on `quant_ion`. A component with no name is given exactly this spectrum.
    """

    name: str
    typical_min: float
    spectrum: Mapping[int, float]
    quant_ion: int
    size: float


@dataclass(frozen=True)
class Instrument:
    """The column and detector of a simulated instrument. Tests vary these to imitate other labs."""

    stretch: float = 1.0
    """The factor by which retention times are longer than on the typical column."""
    delay_s: float = 0.0
    bend: float = 0.0
    """Above 0, the first half of the run is stretched more than the second."""
    moved_s: Mapping[str, float] = field(default_factory=dict)
    """Further shifts of single compounds, by name, which imitate another column's selectivity."""
    width_s: float = 3.2
    """The width of a peak at half height, without its tail."""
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
        """Converts a time on the typical column to the time on this one."""
        bent = typical_min + self.bend * typical_min * (_LAST_MIN - typical_min) / _LAST_MIN
        return self.delay_s + 60 * self.stretch * bent

    def rt_s(self, component: Component) -> float:
        """A component's retention time on this column."""
        return self.time_s(component.typical_min) + self.moved_s.get(component.name, 0.0)

    def area(self, component: Component) -> float:
        """The true area of a component's quantitation ion, in counts x seconds."""
        return _COUNTS * self.sensitivity * component.size

    def acquire(self, components: list[Component], *, seed: int, late_s: float = 0.0) -> Scans:
        """Simulates one run. `seed` fixes the noise, and `late_s` delays every peak."""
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
        noise_sd = np.sqrt(self.gain * level + (_PROPORTIONAL_NOISE * level) ** 2)
        seen = np.rint(level + random.standard_normal(len(level)) * noise_sd)
        kept = seen >= self.threshold
        measured_mz = ions[column[kept]] + self.mass_offset + random.normal(0, _MASS_NOISE, kept.sum())
        mz = np.rint(_MZ_STEPS * measured_mz) / _MZ_STEPS
        points_per_scan = np.bincount(scan[kept], minlength=len(times_s))
        return Scans.of(times_s, points_per_scan, mz, np.minimum(seen[kept], AGILENT_CEILING))

    def _traces(
        self, times_s: Floats, components: list[Component], late_s: float
    ) -> Iterator[tuple[int, slice, Floats]]:
        """Yields each noise-free contribution to the run: its ion, the scans that it spans, and its signal."""
        everywhere = slice(None)
        sigma_s = self.width_s / _FWHM_PER_SIGMA
        warming = np.clip((times_s - times_s[-1] / 2) / (times_s[-1] / 2), 0, 1) ** 2
        for ion, level in _AIR.items():
            yield ion, everywhere, np.full(len(times_s), level * self.sensitivity)
        for ion, level in _BLEED.items():
            yield ion, everywhere, level * self.sensitivity * (0.03 + warming)
        carbon_dioxide = Component("", 0.85, {44: 100, 45: 1.2, 46: 0.4}, 44, 450)
        for component in (carbon_dioxide, *components):
            centre_s = self.rt_s(component) + late_s
            area = self.area(component)
            broad_s = sigma_s * (1 + 0.5 * np.exp(-component.typical_min / 1.5))  # gases focus badly
            tail_s = max(self.tailing * broad_s, 0.01)
            where = slice(*np.searchsorted(times_s, [centre_s - 7 * broad_s, centre_s + 7 * broad_s + 14 * tail_s]))
            for ion, share in self._spectrum(component).items():
                # A quadrupole scans from the top down, so it sees light ions a little later.
                skew_s = 0.8 * (1 - ion / _HIGHEST_MZ) / self.scans_per_s
                yield ion, where, area * share * _tailing_peak(times_s[where] + skew_s - centre_s, broad_s, tail_s)

    def _spectrum(self, component: Component) -> Spectrum:
        """The spectrum on this instrument, with the quantitation ion at 1. Isotope clusters keep their ratios."""
        random = np.random.default_rng(zlib.crc32(component.name.encode()))
        spectrum = {}
        factor = 1.0
        previous = None
        for ion, share in sorted(component.spectrum.items()):
            starts_cluster = previous is None or ion - previous > 2
            if starts_cluster and component.name:
                factor = float(np.exp(random.normal(0, self.spectrum_scatter)))
            spectrum[ion] = share * factor * np.exp(self.tilt * (ion - 100) / 100)
            previous = ion
        return {ion: share / spectrum[component.quant_ion] for ion, share in spectrum.items()}


def _tailing_peak(offset_s: Floats, sigma_s: float, tail_s: float) -> Floats:
    """An exponentially modified Gaussian of area 1."""
    z = (sigma_s / tail_s - offset_s / sigma_s) / np.sqrt(2)
    front = np.exp(-0.5 * (offset_s / sigma_s) ** 2) * erfcx(np.maximum(z, 0))
    tail = np.exp(np.minimum(0.5 * (sigma_s / tail_s) ** 2 - offset_s / tail_s, 0)) * erfc(z)
    return np.asarray(np.where(z >= 0, front, tail) / (2 * tail_s), np.float64)
