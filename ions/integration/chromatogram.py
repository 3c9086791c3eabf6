"""A run reduced to its peaks, ion by ion: all that identification needs, without the scans."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ions.integration.coverage import Coverage
from ions.integration.peaks import Peak
from ions.integration.recorded import Background, Recorded
from ions.integration.saturation import Saturation
from ions.scans import Floats, Ints, Spectrum

_UNKNOWN_BACKGROUND = Background()


@dataclass(frozen=True, eq=False)
class Chromatogram:
    times_s: Floats
    threshold: Floats
    peaks: dict[int, list[Peak]]
    settled: dict[int, float]
    tic_peaks: list[Peak]
    saturations: list[Saturation]
    coverage: Coverage
    finished: bool
    tic: Floats = field(default_factory=lambda: np.empty(0))
    """To show while the run grows."""
    recorded: Recorded | None = None
    """What its scans held apart from peaks. It is worked out once the run has ended."""

    @property
    def background(self) -> Background:
        return self.recorded.background if self.recorded else _UNKNOWN_BACKGROUND

    @property
    def first_s(self) -> float:
        return float(self.times_s[0]) if len(self.times_s) else 0.0

    @property
    def last_s(self) -> float:
        return float(self.times_s[-1]) if len(self.times_s) else 0.0

    def settled_s(self, ions: Iterable[int]) -> float:
        """The time before which the peaks of all these ions are known."""
        return min(self.settled.get(ion, self.last_s) for ion in ions)

    def of_ion(self, ion: int) -> list[Peak]:
        return self.peaks.get(ion, [])

    def core(self, peak: Peak) -> tuple[int, int]:
        """The first and last scan of a peak's top. Taken evenly about the apex, they cancel spectral skew."""
        reach = 0.3 * peak.width_s
        times_s = self.times_s.data
        first, end = bisect_left(times_s, peak.apex_s - reach), bisect_left(times_s, peak.apex_s + reach)
        if end - first < 2:
            first, end = (after := bisect_left(times_s, peak.apex_s)) - 1, after + 1
        return max(first, peak.first), min(end - 1, peak.last)

    def spectrum(self, peak: Peak) -> Spectrum:
        """The mean spectrum over a peak's top, with each ion's own baseline taken off."""
        return self._spectrum_over(*self.core(peak))

    def abundances(self, peak: Peak, ions: Iterable[int]) -> Spectrum:
        """Its `spectrum`, for these ions only."""
        first, last = self.core(peak)
        return {
            ion: sum(
                other.mean(first, last) for other in self.of_ion(ion) if other.first <= last and other.last >= first
            )
            for ion in ions
        }

    def _spectrum_over(self, first: int, last: int) -> Spectrum:
        if (first, last) not in self._spectra:
            spectrum = self._spectra[first, last] = {}
            for ion, other in self.between(first, last):
                spectrum[ion] = spectrum.get(ion, 0.0) + other.mean(first, last)
        return dict(self._spectra[first, last])

    @cached_property
    def _spectra(self) -> dict[tuple[int, int], Spectrum]:
        return {}

    def between(self, first: int, last: int) -> list[tuple[int, Peak]]:
        """The peaks, with their ions, that reach into these scans."""
        everything, firsts, lasts = self._index
        return [everything[at] for at in np.flatnonzero((firsts <= last) & (lasts >= first)).tolist()]

    def rising_with(self, peak: Peak) -> dict[int, Peak]:
        """By ion, the peaks that have their apex together with this one."""
        step_s = (peak.end_s - peak.start_s) / (peak.last - peak.first)
        slack_s = max(0.35 * peak.width_s, 0.75 * step_s)
        overlapping = sorted(self.between(*self.core(peak)), key=lambda pair: pair[1].area)
        return {ion: other for ion, other in overlapping if abs(other.apex_s - peak.apex_s) <= slack_s}

    def clipped(self, peak: Peak) -> set[int]:
        """The ions that saturate at this peak's top."""
        reach = 0.3 * peak.width_s
        near = (s for s in self.saturations if s.start_s - reach <= peak.apex_s <= s.end_s + reach)
        return {ion for stretch in near for ion in stretch.ions}

    def faintest(self, peak: Peak) -> float:
        """The abundance that an ion needs at this peak's top before its absence means anything."""
        return 5 * float(self.threshold[peak.last])

    @cached_property
    def _index(self) -> tuple[list[tuple[int, Peak]], Ints, Ints]:
        everything = [(ion, peak) for ion, peaks in self.peaks.items() for peak in peaks]
        limits = np.array([(peak.first, peak.last) for _, peak in everything], np.int64).reshape(-1, 2)
        return everything, limits[:, 0], limits[:, 1]
