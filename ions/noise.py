"""How much a trace scatters, measured on the run itself so that nothing depends on the instrument's units.

The figures for a scan come from earlier scans only. A growing file therefore integrates exactly like the finished one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ions.scans import Floats, Scans

_CHECKPOINTS = (32, 64, 128, 256, 512, 1024)  # the gain is measured again after this many scans
_STEADY_SCANS = 13
_FEWEST_STRETCHES = 12
_MEDIAN_OF_SQUARED_NORMAL = 0.455


@dataclass(frozen=True, eq=False)
class Noise:
    """For each scan: the variance per count (counting noise), and the abundance under which nothing is stored."""

    gain: Floats
    threshold: Floats


def ion_noise(scans: Scans) -> Noise:
    early = scans.head(_CHECKPOINTS[-1])
    return _noise(scans, early.eicps(early.ions()))


def tic_noise(scans: Scans) -> Noise:
    """The TIC scatters more than counting explains, because weak ions come and go at the threshold."""
    return _noise(scans, scans.tic()[np.newaxis])


def _noise(scans: Scans, traces: Floats) -> Noise:
    threshold = _threshold(scans)
    gain = threshold / 8
    for count in (count for count in _CHECKPOINTS if count < len(scans)):
        measured = _gain(traces[:, :count])
        gain[count:] = threshold[count:] / 8 if measured is None else measured
    return Noise(gain, threshold)


def _threshold(scans: Scans) -> Floats:
    """The smallest abundance stored so far."""
    smallest = np.minimum.accumulate(np.where(scans.abundance > 0, scans.abundance, np.inf))
    so_far = np.concatenate([[np.inf], smallest])[scans.offsets[1:]]
    return np.where(np.isfinite(so_far), so_far, 0.0)


def _gain(traces: Floats) -> float | None:
    """From the curvature of three scans in a row, on stretches of steady background."""
    windows = sliding_window_view(traces[(traces > 0).sum(axis=1) >= _STEADY_SCANS], _STEADY_SCANS, axis=1)[:, ::3]
    lowest, highest = windows.min(axis=2), windows.max(axis=2)
    steady = windows[(lowest > 0) & (highest < 3 * lowest)]
    if len(steady) < _FEWEST_STRETCHES:
        return None
    before, here, after = steady[:, _STEADY_SCANS // 2 - 1 : _STEADY_SCANS // 2 + 2].T
    level = (before + here + after) / 3
    weak = level <= np.quantile(level, 0.75)
    gain = np.median((before - 2 * here + after)[weak] ** 2 / (6 * level[weak])) / _MEDIAN_OF_SQUARED_NORMAL
    # With no background, the tops of peaks are all there is to measure on, and their shape passes for noise.
    return float(min(gain, np.quantile(level, 0.25) / 4))
