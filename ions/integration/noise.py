"""Measures how much a trace scatters, on the run itself so that nothing depends on the instrument's units.

The model is counting (shot) noise: the variance of an abundance is that abundance times a factor, the gain.

The figures for a scan come from earlier scans only. A growing file therefore integrates exactly like the finished one.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ions.buffer import Buffer
from ions.scans import Floats, Scans

_REMEASURED_AFTER = (32, 64, 128, 256, 512, 1024)  # the gain is measured again after each of these numbers of scans
_THRESHOLD_PER_GAIN = 8  # where the gain cannot be measured, it is the storage threshold divided by this
# The gain is measured on stretches of steady background.
_STEADY_SCANS = 13  # a stretch is this long,
_STEADY_RATIO = 3  # its highest abundance is under this many times its lowest,
_STRIDE = 3  # and one begins every so many scans
_FEWEST_STRETCHES = 12  # fewer give no measurement
_LEVEL_PER_GAIN = 4  # the gain is at most the lower quartile of the stretches' levels divided by this
_SECOND_DIFFERENCE_VARIANCE = 6  # of a - 2b + c, for independent values of variance 1
_MEDIAN_OF_SQUARED_NORMAL = 0.455  # the median of chi-squared with one degree of freedom


@dataclass(frozen=True, eq=False)
class Noise:
    """Describes the noise of a run, with one value for each scan."""

    gain: Floats
    """The variance per count of abundance."""
    threshold: Floats
    """The abundance under which nothing is stored, taken as the smallest that has been stored so far."""


class NoiseMeter:
    """Measures the noise of one run's ions as the run grows."""

    def __init__(self) -> None:
        self._gain = Buffer(np.empty(0))
        self._threshold = Buffer(np.empty(0))
        self._measured: dict[int, float | None] = {}
        self._measured_on_tic: dict[int, float | None] = {}
        self._smallest = np.inf

    def update(self, scans: Scans, new: Scans, every_trace: Floats | None = None) -> Noise:
        """Returns the noise of `scans`, of which `new` are those added since the last call.

        A caller that already has the EICPs of all ions can pass them as `every_trace`, which spares making them again.
        """
        if due := _due(scans, self._measured):
            early = scans.head(due[-1])
            self._measured |= _gains(early.eicps(early.ions()) if every_trace is None else every_trace, due)
        threshold = self._smallest_so_far(new)
        gain = _by_scan(self._measured, threshold, len(scans) - len(new))
        return Noise(self._gain.extend(gain), self._threshold.extend(threshold))

    def of_tic(self, scans: Scans, of_ions: Noise) -> Noise:
        """Measures the TIC's noise, which is more than counting explains: weak ions come and go at the threshold."""
        if due := _due(scans, self._measured_on_tic):
            self._measured_on_tic |= _gains(scans.tic[np.newaxis], due)
        return Noise(_by_scan(self._measured_on_tic, of_ions.threshold, 0), of_ions.threshold)

    def _smallest_so_far(self, new: Scans) -> Floats:
        """Returns, for each new scan, the smallest abundance stored up to it, or 0 before the first."""
        smallest = np.full(len(new) + 1, self._smallest)
        filled = np.flatnonzero(np.diff(new.offsets))
        smallest[filled + 1] = np.minimum.reduceat(
            np.where(new.abundance > 0, new.abundance, np.inf), new.offsets[filled]
        )
        so_far = np.minimum.accumulate(smallest)
        self._smallest = float(so_far[-1])
        return np.where(np.isfinite(so_far[1:]), so_far[1:], 0.0)


def ion_noise(scans: Scans) -> Noise:
    """Measures the noise of a whole run's EICPs."""
    return NoiseMeter().update(scans, scans)


def tic_noise(scans: Scans) -> Noise:
    """Measures the noise of a whole run's TIC."""
    meter = NoiseMeter()
    return meter.of_tic(scans, meter.update(scans, scans))


def _due(scans: Scans, measured: dict[int, float | None]) -> list[int]:
    """Lists the numbers of scans that the run has passed, and after which the gain has yet to be measured."""
    return [count for count in _REMEASURED_AFTER if count < len(scans) and count not in measured]


def _by_scan(measured: dict[int, float | None], threshold: Floats, first: int) -> Floats:
    """Returns the gain of each scan from `first` on, given their thresholds and the gains measured so far."""
    gain = threshold / _THRESHOLD_PER_GAIN
    for count, value in measured.items():
        after = slice(max(count - first, 0), None)
        gain[after] = threshold[after] / _THRESHOLD_PER_GAIN if value is None else value
    return gain


def _gains(traces: Floats, counts: list[int]) -> dict[int, float | None]:
    """Measures the gain after each count of scans, from the second difference in the middle of steady stretches."""
    traces = traces[:, : counts[-1]]
    traces = traces[np.count_nonzero(traces > 0, axis=1) >= _STEADY_SCANS]
    stretch = [traces[:, at : counts[-1] - _STEADY_SCANS + 1 + at : _STRIDE] for at in range(_STEADY_SCANS)]
    lowest, highest = reduce(np.minimum, stretch), reduce(np.maximum, stretch)
    steady = (lowest > 0) & (highest < _STEADY_RATIO * lowest)
    middle = _STEADY_SCANS // 2
    before, here, after = (stretch[at][steady] for at in (middle - 1, middle, middle + 1))
    level = (before + here + after) / 3
    ends = _STRIDE * np.nonzero(steady)[1] + _STEADY_SCANS
    variance = (before - 2 * here + after) ** 2 / (_SECOND_DIFFERENCE_VARIANCE * level)
    return {count: _gain(level[ends <= count], variance[ends <= count]) for count in counts}


def _gain(level: Floats, variance: Floats) -> float | None:
    """Estimates the gain robustly, by the median over all but the highest quarter of the stretches, if enough."""
    if len(level) < _FEWEST_STRETCHES:
        return None
    lower_quartile, upper_quartile = _quantiles(level, 0.25, 0.75)
    (median,) = _quantiles(variance[level <= upper_quartile], 0.5)
    # With no background, the tops of peaks are all there is to measure on, and their shape passes for noise.
    return min(median / _MEDIAN_OF_SQUARED_NORMAL, lower_quartile / _LEVEL_PER_GAIN)


def _quantiles(values: Floats, *shares: float) -> list[float]:
    """Does what np.quantile does, which takes ten times as long on so few values."""
    found = np.interp(np.multiply(shares, len(values) - 1), np.arange(len(values)), np.sort(values))
    return list(found.tolist())
