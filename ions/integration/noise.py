"""How much a trace scatters, measured on the run itself so that nothing depends on the instrument's units.

The figures for a scan come from earlier scans only. A growing file therefore integrates exactly like the finished one.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ions.buffer import Buffer
from ions.scans import Floats, Scans

_CHECKPOINTS = (32, 64, 128, 256, 512, 1024)  # the gain is measured again after this many scans
_STEADY_SCANS = 13
_STRIDE = 3
_FEWEST_STRETCHES = 12
_MEDIAN_OF_SQUARED_NORMAL = 0.455


@dataclass(frozen=True, eq=False)
class Noise:
    """For each scan: the variance per count (counting noise), and the abundance under which nothing is stored."""

    gain: Floats
    threshold: Floats


class NoiseMeter:
    """For the ions of one run, as it grows."""

    def __init__(self) -> None:
        self._gain, self._threshold = Buffer(np.empty(0)), Buffer(np.empty(0))
        self._measured: dict[int, float | None] = {}
        self._smallest = np.inf

    def take(self, scans: Scans, new: Scans, every_trace: Floats | None = None) -> Noise:
        """`new` are the last of `scans`. `every_trace` spares making them again."""
        if due := [count for count in _CHECKPOINTS if count < len(scans) and count not in self._measured]:
            early = scans.head(due[-1])
            self._measured |= _gains(early.eicps(early.ions()) if every_trace is None else every_trace, due)
        threshold = self._smallest_so_far(new)
        gain = _by_scan(self._measured, threshold, len(scans) - len(new))
        return Noise(self._gain.extend(gain), self._threshold.extend(threshold))

    def _smallest_so_far(self, new: Scans) -> Floats:
        smallest, filled = np.full(len(new) + 1, self._smallest), np.flatnonzero(np.diff(new.offsets))
        smallest[filled + 1] = np.minimum.reduceat(
            np.where(new.abundance > 0, new.abundance, np.inf), new.offsets[filled]
        )
        so_far = np.minimum.accumulate(smallest)
        self._smallest = float(so_far[-1])
        return np.where(np.isfinite(so_far[1:]), so_far[1:], 0.0)


def ion_noise(scans: Scans) -> Noise:
    return NoiseMeter().take(scans, scans)


def tic_noise(scans: Scans, of_ions: Noise) -> Noise:
    """The TIC scatters more than counting explains, because weak ions come and go at the threshold."""
    measured = _gains(scans.tic[np.newaxis], [count for count in _CHECKPOINTS if count < len(scans)])
    return Noise(_by_scan(measured, of_ions.threshold, 0), of_ions.threshold)


def _by_scan(measured: dict[int, float | None], threshold: Floats, first: int) -> Floats:
    """The gain of the scans from `first` on, which have this threshold."""
    gain = threshold / 8
    for count, value in measured.items():
        after = slice(max(count - first, 0), None)
        gain[after] = threshold[after] / 8 if value is None else value
    return gain


def _gains(traces: Floats, counts: list[int]) -> dict[int, float | None]:
    """After each count of scans. From the curvature of three scans in a row, on stretches of steady background."""
    if not counts:
        return {}
    traces = traces[:, : counts[-1]]
    traces = traces[np.count_nonzero(traces > 0, axis=1) >= _STEADY_SCANS]
    stretch = [traces[:, at : counts[-1] - _STEADY_SCANS + 1 + at : _STRIDE] for at in range(_STEADY_SCANS)]
    lowest, highest = reduce(np.minimum, stretch), reduce(np.maximum, stretch)
    steady = (lowest > 0) & (highest < 3 * lowest)
    before, here, after = (each[steady] for each in stretch[_STEADY_SCANS // 2 - 1 : _STEADY_SCANS // 2 + 2])
    level, ends = (before + here + after) / 3, _STRIDE * np.nonzero(steady)[1] + _STEADY_SCANS
    variance = (before - 2 * here + after) ** 2 / (6 * level)
    return {count: _gain(level[ends <= count], variance[ends <= count]) for count in counts}


def _gain(level: Floats, variance: Floats) -> float | None:
    if len(level) < _FEWEST_STRETCHES:
        return None
    low, high = _quantiles(level, 0.25, 0.75)
    (median,) = _quantiles(variance[level <= high], 0.5)
    # With no background, the tops of peaks are all there is to measure on, and their shape passes for noise.
    return min(median / _MEDIAN_OF_SQUARED_NORMAL, low / 4)


def _quantiles(values: Floats, *shares: float) -> list[float]:
    """As np.quantile, which takes ten times as long on so few values."""
    found = np.interp(np.multiply(shares, len(values) - 1), np.arange(len(values)), np.sort(values))
    return list(found.tolist())
