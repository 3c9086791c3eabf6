"""Reduces a run to its peaks, ion by ion, which is all that identification needs of the scans."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ions.integration.coverage import Coverage
from ions.integration.open_peaks import OpenPeaks
from ions.integration.peaks import Peak
from ions.integration.recorded import Background, Recorded
from ions.integration.saturation import Saturation
from ions.scans import Floats, Ints, Spectrum

_TOP_WIDTHS = 0.3  # a peak's top reaches this many peak widths to either side of its apex
_FEWEST_TOP_SCANS = 2
# Two peaks rise together if their apexes are within the larger of these:
_SAME_APEX_WIDTHS = 0.35  # in peak widths,
_SAME_APEX_SCANS = 0.75  # and in scans
_FAINTEST_THRESHOLDS = 5  # an ion that should be under this many times the storage threshold may well be missing
_UNKNOWN_BACKGROUND = Background()


@dataclass(frozen=True, eq=False)
class Chromatogram:
    """Holds the integrated peaks of a run, finished or growing, and gives the spectrum of any of them."""

    times_s: Floats
    threshold: Floats
    """For each scan, the abundance under which the instrument stores nothing."""
    peaks: dict[int, list[Peak]]
    """The peaks of each ion's EICP, in order of time."""
    settled: dict[int, float]
    """For each ion of a growing run, the time in seconds before which its peaks are final."""
    tic_peaks: list[Peak]
    saturations: list[Saturation]
    coverage: Coverage
    finished: bool
    tic: Floats = field(default_factory=lambda: np.empty(0))
    """The TIC, which is kept only for display while the run grows."""
    recorded: Recorded | None = None
    """What the scans held apart from peaks. It is None until the run has ended."""
    open_peaks: OpenPeaks | None = None
    """Where peaks may yet be found. It is kept only while the run grows."""

    @property
    def background(self) -> Background:
        """The steady ions between the peaks. There are none until the run has ended."""
        return self.recorded.background if self.recorded else _UNKNOWN_BACKGROUND

    @property
    def first_s(self) -> float:
        """The time of the first scan, or 0 if there is none."""
        return float(self.times_s[0]) if len(self.times_s) else 0.0

    @property
    def last_s(self) -> float:
        """The time of the latest scan, or 0 if there is none."""
        return float(self.times_s[-1]) if len(self.times_s) else 0.0

    def settled_s(self, ions: Iterable[int]) -> float:
        """Returns the time before which the peaks of all these ions are final."""
        return min(self.settled.get(ion, self.last_s) for ion in ions)

    def of_ion(self, ion: int) -> list[Peak]:
        """Returns the peaks of one ion's EICP, in order of time."""
        return self.peaks.get(ion, [])

    def core(self, peak: Peak) -> tuple[int, int]:
        """Returns the first and last scan of a peak's top. Taken evenly about the apex, they cancel spectral skew."""
        reach_s = _TOP_WIDTHS * peak.width_s
        times_s = self.times_s.data
        first = bisect_left(times_s, peak.apex_s - reach_s)
        end = bisect_left(times_s, peak.apex_s + reach_s)
        if end - first < _FEWEST_TOP_SCANS:
            after_apex = bisect_left(times_s, peak.apex_s)
            first, end = after_apex - 1, after_apex + 1
        return max(first, peak.first), min(end - 1, peak.last)

    def spectrum(self, peak: Peak) -> Spectrum:
        """Returns the mean spectrum over a peak's top, with each ion's own baseline taken off."""
        return self._spectrum_over(*self.core(peak))

    def abundances(self, peak: Peak, ions: Iterable[int]) -> Spectrum:
        """Returns what `spectrum` would for these ions only, without looking at any other ion."""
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
        """Returns the peaks, each with its ion, that reach into the scans from `first` to `last`, both included."""
        everything, firsts, lasts = self._index
        return [everything[at] for at in np.flatnonzero((firsts <= last) & (lasts >= first)).tolist()]

    def rising_with(self, peak: Peak) -> dict[int, Peak]:
        """Returns, by ion, the largest peak that has its apex together with this one."""
        step_s = (peak.end_s - peak.start_s) / (peak.last - peak.first)
        slack_s = max(_SAME_APEX_WIDTHS * peak.width_s, _SAME_APEX_SCANS * step_s)
        overlapping = sorted(self.between(*self.core(peak)), key=lambda pair: pair[1].area)
        return {ion: other for ion, other in overlapping if abs(other.apex_s - peak.apex_s) <= slack_s}

    def clipped(self, peak: Peak) -> set[int]:
        """Returns the ions that saturate the detector at this peak's top."""
        reach_s = _TOP_WIDTHS * peak.width_s
        near = (s for s in self.saturations if s.start_s - reach_s <= peak.apex_s <= s.end_s + reach_s)
        return {ion for stretch in near for ion in stretch.ions}

    def faintest(self, peak: Peak) -> float:
        """Returns the abundance that an ion must be expected to have at this peak for its absence to mean anything."""
        return _FAINTEST_THRESHOLDS * float(self.threshold[peak.last])

    @cached_property
    def _index(self) -> tuple[list[tuple[int, Peak]], Ints, Ints]:
        """Every peak with its ion, and their first and last scans as arrays that can be searched at once."""
        everything = [(ion, peak) for ion, peaks in self.peaks.items() for peak in peaks]
        limits = np.array([(peak.first, peak.last) for _, peak in everything], np.int64).reshape(-1, 2)
        return everything, limits[:, 0], limits[:, 1]
