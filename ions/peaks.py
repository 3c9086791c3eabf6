"""Finds and integrates the peaks of one trace. docs/measuring.md explains the rules.

Every decision reads the trace from left to right and looks only a little way ahead. So the peaks of a growing trace
are, value for value, the first peaks of the finished one, and half a peak is never reported.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ions.noise import Noise
from ions.scans import Floats

_SMOOTHING_S = 0.3  # sigma of the Gaussian that limits are found on; areas come from the raw points
_SIGMAS = 5.0  # a rise or a valley counts when it is this many times the noise,
_LEAST_DIP = 0.05  # and this share of the signal
_FOOT = 0.001  # a peak ends where it stops falling by this share of its height
_LONGEST_RISE_S = 45.0  # what rises more slowly is baseline
_LONGEST_FALL_S = 120.0
_RIDER = 0.1  # a peak under this share of the one on whose tail it sits is skimmed off


@dataclass(frozen=True, eq=False)
class Peak:
    """`first` and `last` are scan indices, both included. `net` is the signal above the baseline between them."""

    apex_s: float
    start_s: float
    end_s: float
    first: int
    last: int
    area: float
    height: float
    net: Floats

    @property
    def width_s(self) -> float:
        """Area over height, which is close to the width at half height."""
        return self.area / self.height


class Integration(NamedTuple):
    peaks: list[Peak]
    settled_s: float
    """Every peak with its apex before this time is in `peaks`. Infinite for a finished trace."""


def integrate(times_s: Floats, trace: Floats, noise: Noise, *, finished: bool = True) -> Integration:
    """Areas are in counts x seconds above the baseline."""
    if len(times_s) < 5 or (not finished and len(times_s) <= 16):
        return Integration([], np.inf if finished else 0.0)
    return _Trace(times_s, trace, noise, finished).integrate()


class _Ending(Enum):
    BASELINE = auto()
    VALLEY = auto()  # the next peak begins before this one is down
    NEVER = auto()  # a step in the baseline, or a peak that the end of the run cut off
    UNKNOWN = auto()  # the scans that decide have not been written yet


class _Limit(NamedTuple):
    scan: int
    level: float


class _Trace:
    def __init__(self, times_s: Floats, raw: Floats, noise: Noise, finished: bool) -> None:
        self.times_s, self.raw, self.finished = times_s, raw, finished
        self.step_s = max(float(np.median(np.diff(times_s[:16]))), 1e-3)
        sigma = _SMOOTHING_S / self.step_s
        reach = int(2.5 * sigma + 0.5)
        kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
        kernel /= kernel.sum()
        padded = np.concatenate([np.full(reach, raw[0]), raw, np.full(reach if finished else 0, raw[-1])])
        self.smooth = np.convolve(padded, kernel, "valid") if len(padded) >= len(kernel) else raw[:0]
        count = len(self.smooth)
        # An ion close to the threshold jumps between nothing and the threshold, which is noise as well.
        scan = np.arange(count)
        flickers = scan - np.maximum.accumulate(np.where(raw[:count] <= 0, scan, -(10**9))) <= 10 / self.step_s
        variance = noise.gain[:count] * np.maximum(self.smooth, 0) + flickers * (0.5 * noise.threshold[:count]) ** 2
        self.scatter = np.sqrt(variance * (kernel**2).sum())
        self.significant = np.maximum(_SIGMAS * self.scatter, _LEAST_DIP * self.smooth)

    def integrate(self) -> Integration:
        peaks: list[Peak] = []
        group: list[int] = []  # the apexes of peaks that touch, and so share a baseline
        limits: list[_Limit] = []
        earliest = 0
        for apex, confirmed in self._apexes():
            if not confirmed:
                if not self.finished:
                    return Integration(peaks, self._before(group[0] if group else apex))
                break
            if group and self._is_rider(apex, group, limits):
                peaks += self._measure(group, [*limits[:-1], _Limit(limits[-1].scan, limits[0].level)])
                group, limits = [], limits[-1:]
            elif not group:
                limits = [self._start(apex, earliest)]
            ending, limit = self._end(apex, limits)
            if ending is _Ending.UNKNOWN:
                return Integration(peaks, self._before(group[0] if group else apex))
            if ending is not _Ending.NEVER:
                group, limits, earliest = [*group, apex], [*limits, limit], limit.scan
            if ending is not _Ending.VALLEY:
                peaks += self._measure(group, limits)
                group = []
        if not self.finished:
            return Integration(peaks, self._before(group[0] if group else len(self.smooth) - 1))
        return Integration([*peaks, *self._measure(group, limits)], np.inf)

    def _before(self, scan: int) -> float:
        return float(self.times_s[max(scan - 1, 0)])

    def _apexes(self) -> Iterator[tuple[int, bool]]:
        """Each maximum after a significant rise, and whether a significant fall has confirmed it."""
        if len(self.smooth) < 3:
            return
        slope = np.sign(np.diff(self.smooth))
        turns = np.concatenate([np.flatnonzero(slope[1:] != slope[:-1]) + 1, [len(self.smooth) - 1]])
        low, high, apex, drop = float(self.smooth[0]), 0.0, -1, 0.0
        for scan, level, step in zip(
            turns.tolist(), self.smooth[turns].tolist(), self.significant[turns].tolist(), strict=True
        ):
            if apex < 0:
                low = min(low, level)
                if level - low > step:
                    apex, high, drop = scan, level, step
            elif level > high:
                apex, high, drop = scan, level, step
            elif high - level > drop:
                yield apex, True
                apex, low = -1, level
        # Rising bleed also leaves a maximum open. Only a recent rise can still turn out to be a peak.
        if apex >= 0 and (len(self.smooth) - apex) * self.step_s < _LONGEST_FALL_S:
            recent = self.smooth[max(0, apex - int(_LONGEST_RISE_S / self.step_s)) : apex + 1]
            if high - recent.min() > drop:
                yield apex, False

    def _start(self, apex: int, earliest: int) -> _Limit:
        earliest = max(earliest, apex - int(_LONGEST_RISE_S / self.step_s))
        flank = self.smooth[earliest : apex + 1][::-1]
        flank = flank[: _plateau_end(flank, float(self.significant[apex])) + 1]
        lowest = np.minimum.accumulate(flank)
        height = flank[0] - lowest[-1]
        half, span = _half_height(flank, lowest[-1])
        foot = max(_FOOT * height, self.scatter[apex - int(flank.argmin())])
        flat = _first(_is_flat(lowest, half, span, foot, lowest[-1]))
        beyond = min(len(flank) - 1, half + 5 * span)
        if flat > beyond:
            start = apex - int(flank[: beyond + 1].argmin())
            return _Limit(start, float(self.smooth[start]))
        start = apex - (flat - span)
        return _Limit(start, self._level(apex - flat, start))

    def _end(self, apex: int, limits: list[_Limit]) -> tuple[_Ending, _Limit]:
        longest = int(_LONGEST_FALL_S / self.step_s)
        flank = self.smooth[apex : apex + longest]
        lowest = np.minimum.accumulate(flank)
        start, base = limits[0].scan, min(limit.level for limit in limits)
        half, span = _half_height(flank, base)
        foot = max(_FOOT * (flank[0] - base), self.scatter[start])
        never = len(flank)
        significant = self.significant[apex : apex + longest]
        rise = _first((flank - lowest > significant) & (flank[0] - lowest > significant[0]))
        flat = _first(_is_flat(lowest, half, span, foot, base))
        down = _first(flank <= foot) if base <= foot else never
        stop = min(rise, flat, down, half + 12 * span)
        if stop >= never:
            if not self.finished and never < longest:
                return _Ending.UNKNOWN, limits[-1]
            if lowest[-1] - base > 0.05 * (flank[0] - base):
                return _Ending.NEVER, limits[-1]
            stop = never - 1
        end = apex + int(flank[: stop + 1].argmin())
        if stop == down:
            return _Ending.BASELINE, _Limit(end, min(base, float(self.smooth[end])))
        if self.smooth[end] < base - 3 * foot:  # on a falling baseline the peak ends at the tangent
            slopes = (self.smooth[apex + 1 : end + 1] - limits[0].level) / (np.arange(apex + 1, end + 1) - start)
            end = apex + 1 + int(slopes.argmin())
            return _Ending.BASELINE, _Limit(end, float(self.smooth[end]))
        if stop == flat:
            end = apex + flat - span
            return _Ending.BASELINE, _Limit(end, self._level(end, apex + flat))
        return (_Ending.VALLEY if stop == rise else _Ending.BASELINE), _Limit(end, float(self.smooth[end]))

    def _level(self, first: int, last: int) -> float:
        """The baseline on a flat stretch. The median, because the foot of a neighbour may reach into it."""
        levels = np.sort(self.smooth[first : last + 1])
        return float(levels[(len(levels) - 1) // 2])

    def _is_rider(self, apex: int, group: list[int], limits: list[_Limit]) -> bool:
        base, valley = limits[0].level, limits[-1].level
        rise = self.smooth[apex] - valley
        return bool(self.smooth[apex] - base < _RIDER * (self.smooth[group].max() - base) and valley - base > rise)

    def _measure(self, group: list[int], limits: list[_Limit]) -> Iterator[Peak]:
        """Cuts a group at its valleys, straight down to a baseline stretched under all its limits."""
        if not group:
            return
        under = _lower_hull(limits)
        hull_s, hull_levels = self.times_s[[limit.scan for limit in under]], [limit.level for limit in under]
        for apex, ((first, _), (last, _)) in zip(group, pairwise(limits), strict=True):
            times_s = self.times_s[first : last + 1]
            baseline = np.interp(times_s, hull_s, hull_levels)
            net, smooth = self.raw[first : last + 1] - baseline, self.smooth[first : last + 1] - baseline
            area, height = float((net[1:] + net[:-1]) @ np.diff(times_s)) / 2, float(net.max())
            is_spike = (net > 0.03 * height).sum() < 2
            if area > 0 and smooth[apex - first] > 0.7 * self.significant[apex] and not is_spike:
                apex_s = _apex_time(times_s, smooth)
                yield Peak(apex_s, float(times_s[0]), float(times_s[-1]), first, last, area, height, net)


def _first(condition: NDArray[np.bool_]) -> int:
    """The index of the first true value; one past the end if there is none."""
    at = int(condition.argmax())
    return at if condition[at] else len(condition)


def _half_height(flank: Floats, base: float) -> tuple[int, int]:
    """Scans from the apex to half height; and the flank's scale in scans, in which a flat top does not count."""
    height = flank[0] - base
    half = _first(flank <= base + height / 2)
    shoulder = _first(flank <= base + 0.9 * height)
    return half, max(2, min(2 * half, 3 * (half - shoulder) + 1))


def _plateau_end(flank: Floats, significant: float) -> int:
    """How far out a flank belongs to its peak: a plateau twice as long as the fall to it is baseline, however high."""
    lowest = np.minimum.accumulate(flank)
    near, far = lowest[: (len(lowest) + 2) // 3], lowest[::3]
    depth = flank[0] - near
    return 3 * _first((depth > 2 * significant) & (near - far <= 0.01 * depth) & (np.arange(len(near)) >= 3))


def _is_flat(lowest: Floats, half: int, span: int, foot: float, base: float) -> NDArray[np.bool_]:
    """Where a flank has not fallen for `span` scans. High up, that is only a shoulder unless it lasts much longer."""
    scan = np.arange(len(lowest))
    wait = np.where(lowest - base > 0.05 * (lowest[0] - base) + 2 * foot, 4 * span, span)
    return (scan - wait >= half) & (lowest[np.maximum(scan - wait, 0)] - lowest <= foot)


def _lower_hull(limits: list[_Limit]) -> list[_Limit]:
    hull: list[_Limit] = []
    for point in limits:
        while len(hull) > 1:
            a, b = hull[-2:]
            if (b.level - a.level) * (point.scan - a.scan) < (point.level - a.level) * (b.scan - a.scan):
                break
            hull.pop()
        hull.append(point)
    return hull


def _apex_time(times_s: Floats, smooth: Floats) -> float:
    """The centre of the top of the peak; between few scans, the vertex of a parabola."""
    top = int(smooth.argmax())
    weights = np.maximum(smooth - 0.7 * smooth[top], 0)
    if np.count_nonzero(weights) >= 4 or top in (0, len(smooth) - 1):
        return float(weights @ times_s / weights.sum())
    before, here, after = smooth[top - 1 : top + 2]
    shift = 0.5 * (before - after) / (before - 2 * here + after)
    return float(times_s[top] + shift * (times_s[top + 1] - times_s[top - 1]) / 2)
