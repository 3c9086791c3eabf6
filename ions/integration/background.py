"""What a run shows of the instrument between its peaks: bleed, air, water, and steps in the baseline."""

import numpy as np

from ions.integration.coverage import Coverage
from ions.integration.peaks import Peak
from ions.scans import Floats, Scans

_STRETCH_S = 20.0  # long enough to reach the baseline between two peaks
_STEADY = 3  # stretches on each side of a step
_GASES = {"water": 18, "nitrogen": 28, "oxygen": 32, "argon": 40}
_BLEED = 207


def background(scans: Scans, coverage: Coverage) -> dict[str, float]:
    """Levels are in counts. An ion outside the scan range is left out, and SIM gives nothing."""
    count = len(scans)
    if coverage.is_sim or count < 100:
        return {}
    middle, end = scans.head(count // 2 + 25).since(count // 2 - 25), scans.since(count - count // 20)
    gases = {name: ion for name, ion in _GASES.items() if coverage.scanned[0] <= ion}
    levels = dict(zip(gases, np.median(middle.eicps(list(gases.values())), axis=1).tolist(), strict=True))
    return levels | {"bleed": float(np.median(end.eicp(_BLEED)))} | _baseline(scans)


def _baseline(scans: Scans) -> dict[str, float]:
    """The TIC's usual floor; and the largest factor by which that changes abruptly and for good, with its time."""
    first = len(scans) // 5  # after the solvent front
    size = max(int(_STRETCH_S * len(scans) / max(scans.times_s[-1] - scans.times_s[0], 1)), 4)
    count = (len(scans) - first) // size
    if count < 2 * _STEADY + 1:
        return {}
    floor = np.sort(scans.tic[first : first + count * size].reshape(count, size))[:, size // 10]
    # Where the background is under the threshold, a few ions coming and going are no step.
    sides = np.lib.stride_tricks.sliding_window_view(np.maximum(floor, 10 * _smallest(scans)), _STEADY)
    low, high = sides.min(axis=1), sides.max(axis=1)
    before, after = slice(None, -_STEADY - 1), slice(_STEADY + 1, None)
    is_steady = (high[before] < 1.5 * low[before]) & (high[after] < 1.5 * low[after])
    steps = np.where(is_steady, np.maximum(low[after] / high[before], low[before] / high[after]), 1)
    at_s = scans.times_s[first + (int(steps.argmax()) + _STEADY) * size + size // 2]
    return {"baseline": float(np.median(floor)), "step": max(float(steps.max()), 1.0), "step_min": float(at_s) / 60}


def _smallest(scans: Scans) -> float:
    some = scans.abundance[-5000:]
    return float(some.min(where=some > 0, initial=some.max(initial=1) or 1))


def tailing(times_s: Floats, peak: Peak) -> float | None:
    """The asymmetry at a tenth of its height: the back half of its width over the front half."""
    net, level = peak.net.tolist(), 0.1 * peak.height
    above = [at for at, value in enumerate(net) if value >= level]
    if len(above) < 4 or above[0] == 0 or above[-1] == len(net) - 1:
        return None

    def crossing(inside: int, outside: int) -> float:
        a_s, b_s = times_s[peak.first + inside], times_s[peak.first + outside]
        return float(a_s + (b_s - a_s) * (net[inside] - level) / (net[inside] - net[outside]))

    front_s, back_s = peak.apex_s - crossing(above[0], above[0] - 1), crossing(above[-1], above[-1] + 1) - peak.apex_s
    return back_s / front_s if front_s > 0 and back_s > 0 else None
