"""Measures what a run shows of the instrument's health: bleed, air, water, steps in the baseline, and tailing."""

import numpy as np

from ions.integration.coverage import Coverage
from ions.integration.peak_shape import measure_tailing
from ions.integration.peaks import Peak
from ions.scans import Floats, Scans

_GASES = {"water": 18, "nitrogen": 28, "oxygen": 32, "argon": 40}  # the m/z of each
_BLEED_ION = 207  # the main ion of a siloxane column's bleed
_FEWEST_SCANS = 100  # a shorter run gives no levels
_GAS_SCANS = 25  # the gases are measured on this many scans to either side of the run's middle,
_BLEED_PARTS = 20  # bleed on the last of this many parts of the run, where the oven is hottest,
_FRONT_PARTS = 5  # and the baseline after the first of this many parts, which has the solvent front

# The baseline is the TIC's floor in each of a row of stretches.
_STRETCH_S = 20.0  # long enough to reach the baseline between two peaks
_FEWEST_IN_STRETCH = 4  # scans
_FLOOR_PARTS = 10  # the floor is a stretch's first decile,
_LEAST_FLOOR = 10  # and counts as at least this many times the smallest stored abundance,
_POINTS_FOR_SMALLEST = 5000  # which is looked for in this many points at the run's end
_STEADY_STRETCHES = 3  # a step needs this many stretches on each side,
_STEADY_RATIO = 1.5  # whose floors are within this factor of each other


def background(scans: Scans, coverage: Coverage) -> dict[str, float]:
    """Returns the levels, in counts, of the gases, the bleed and the baseline, and the baseline's largest step.

    A gas below the scan range is left out. A SIM run or a very short one gives nothing.
    """
    count = len(scans)
    if coverage.is_sim or count < _FEWEST_SCANS:
        return {}
    middle = scans.head(count // 2 + _GAS_SCANS).since(count // 2 - _GAS_SCANS)
    end = scans.since(count - count // _BLEED_PARTS)
    gases = {name: ion for name, ion in _GASES.items() if coverage.scanned[0] <= ion}
    levels = dict(zip(gases, np.median(middle.eicps(list(gases.values())), axis=1).tolist(), strict=True))
    return levels | {"bleed": float(np.median(end.eicp(_BLEED_ION)))} | _baseline(scans)


def _baseline(scans: Scans) -> dict[str, float]:
    """Returns the TIC's usual floor, and the largest factor by which it changes abruptly and for good, and when."""
    first = len(scans) // _FRONT_PARTS
    size = max(int(_STRETCH_S * len(scans) / max(scans.times_s[-1] - scans.times_s[0], 1)), _FEWEST_IN_STRETCH)
    count = (len(scans) - first) // size
    if count < 2 * _STEADY_STRETCHES + 1:
        return {}
    floor = np.sort(scans.tic[first : first + count * size].reshape(count, size))[:, size // _FLOOR_PARTS]
    # Where the background is under the threshold, a few ions coming and going are no step.
    sides = np.lib.stride_tricks.sliding_window_view(
        np.maximum(floor, _LEAST_FLOOR * _smallest(scans)), _STEADY_STRETCHES
    )
    low, high = sides.min(axis=1), sides.max(axis=1)
    before, after = slice(None, -_STEADY_STRETCHES - 1), slice(_STEADY_STRETCHES + 1, None)
    is_steady = (high[before] < _STEADY_RATIO * low[before]) & (high[after] < _STEADY_RATIO * low[after])
    steps = np.where(is_steady, np.maximum(low[after] / high[before], low[before] / high[after]), 1)
    at_s = scans.times_s[first + (int(steps.argmax()) + _STEADY_STRETCHES) * size + size // 2]
    return {"baseline": float(np.median(floor)), "step": max(float(steps.max()), 1.0), "step_min": float(at_s) / 60}


def _smallest(scans: Scans) -> float:
    some = scans.abundance[-_POINTS_FOR_SMALLEST:]
    return float(some.min(where=some > 0, initial=some.max(initial=1) or 1))


def tailing(times_s: Floats, peak: Peak) -> float | None:
    """Returns a peak's asymmetry factor: its back half-width over its front half-width, at 10% of its height.

    A peak with too few scans, or one that does not come down that far on both sides, gives None.
    """
    measured = measure_tailing(times_s, peak, peak.apex_s)
    return measured.factor if measured else None
