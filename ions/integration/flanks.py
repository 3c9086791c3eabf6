"""Where the peaks of one trace begin and end. docs/measuring.md explains the rules.

Every decision reads the trace from left to right and looks only a little way ahead. So the peaks of a growing trace
are, value for value, the first peaks of the finished one, and half a peak is never reported.
"""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from itertools import pairwise
from operator import itemgetter, neg
from typing import NamedTuple

import numpy as np

from ions.integration.peaks import Cut
from ions.scans import Floats

SIGMAS = 5.0  # a rise or a valley counts when it is this many times the noise,
LEAST_DIP = 0.05  # and this share of the signal
_FOOT = 0.001  # a peak ends where it stops falling by this share of its height
_LONGEST_RISE_S = 45.0  # what rises more slowly is baseline
_LONGEST_FALL_S = 120.0
_RIDER = 0.1  # a peak under this share of the one on whose tail it sits is skimmed off
# From the apex outward, this never rises, so it can be searched by halves. Single values are read from an array's
# `data` several times as fast as from the array.
_lowest_so_far = np.minimum.accumulate

Turn = tuple[int, float, float]
"""Where the smoothed trace changes direction: the scan, the level, and the step that is significant there."""


class _Ending(Enum):
    BASELINE = auto()
    VALLEY = auto()  # the next peak begins before this one is down
    NEVER = auto()  # a step in the baseline, or a peak that the end of the run cut off
    UNKNOWN = auto()  # the scans that decide have not been written yet


_Limit = tuple[int, float]  # a scan, and the baseline's level there
_LEVEL = itemgetter(1)


class _Climb(NamedTuple):
    """The search for the next apex: a maximum after a significant rise, which a significant fall confirms."""

    low: float
    apex: int = -1
    high: float = 0.0
    drop: float = 0.0

    def through(self, turns: Iterable[Turn], confirmed: deque[int]) -> "_Climb":
        low, apex, high, drop = self
        for scan, level, step in turns:
            if apex < 0:
                if level < low:
                    low = level
                elif level - low > step:
                    apex, high, drop = scan, level, step
            elif level > high:
                apex, high, drop = scan, level, step
            elif high - level > drop:
                confirmed.append(apex)
                apex, low = -1, level
        return _Climb(low, apex, high, drop)


class Outline:
    """Follows one smoothed trace as it grows."""

    def __init__(self, trace: int, step_s: float, first_level: float) -> None:
        self._trace, self._step_s, self._climb = trace, step_s, _Climb(first_level)
        self._longest_rise, self._longest_fall = int(_LONGEST_RISE_S / step_s), int(_LONGEST_FALL_S / step_s)
        self._apexes: deque[int] = deque()  # those that are confirmed, and whose end is not known yet
        self._group: list[int] = []  # the apexes of peaks that touch, and so share a baseline
        self._limits: list[_Limit] = []
        self._earliest = 0
        self._smooth: Sequence[float] = ()
        self._scatter: Sequence[float] = ()
        self.undecided = 0
        """The first scan that may yet be the apex of a new peak."""

    def follow(
        self, times_s: Floats, smooth: Floats, scatter: Floats, turns: Iterable[Turn], finished: bool
    ) -> list[Cut]:
        """The peaks that have become known. The arrays are whole, and `turns` are those that are new."""
        self._array, self._smooth, self._scatter, self._finished = smooth, smooth.data, scatter.data, finished
        self._times_s, last, cuts = times_s, len(smooth) - 1, list[Cut]()
        self._climb = self._climb.through(turns, self._apexes)
        # The last scan is no turn while the trace grows: it may confirm an apex, but a rise to it is only provisional.
        climb = self._climb.through([(last, self._smooth[last], self._significant(last))], self._apexes)
        if climb.apex < 0 <= self._climb.apex:
            self._climb = climb
        while self._apexes and self._take(self._apexes[0], cuts):
            self._apexes.popleft()
        if finished:
            return cuts + self._cut(self._limits)
        self.undecided = next(iter(self._group or self._apexes), climb.apex if self._may_be_a_peak(climb) else last)
        return cuts

    def _may_be_a_peak(self, climb: _Climb) -> bool:
        """Rising bleed also leaves a maximum open. Only a recent rise can still turn out to be a peak."""
        if climb.apex < 0 or (len(self._smooth) - climb.apex) * self._step_s >= _LONGEST_FALL_S:
            return False
        return climb.high - min(self._smooth[max(0, climb.apex - self._longest_rise) : climb.apex + 1]) > climb.drop

    def _take(self, apex: int, cuts: list[Cut]) -> bool:
        """Whether its end is known. If not, nothing has changed."""
        is_rider = bool(self._group) and self._is_rider(apex)
        limits = self._limits[-1:] if is_rider else self._limits if self._group else [self._start(apex)]
        ending, limit = self._end(apex, limits)
        if ending is _Ending.UNKNOWN:
            return False
        if is_rider:
            cuts += self._cut([*self._limits[:-1], (self._limits[-1][0], self._limits[0][1])])
        self._limits = limits
        if ending is not _Ending.NEVER:
            self._group.append(apex)
            self._limits, self._earliest = [*limits, limit], limit[0]
        if ending is not _Ending.VALLEY:
            cuts += self._cut(self._limits)
        return True

    def _significant(self, scan: int) -> float:
        by_noise, by_size = SIGMAS * self._scatter[scan], LEAST_DIP * self._smooth[scan]
        return by_noise if by_noise > by_size else by_size

    def _start(self, apex: int) -> _Limit:
        earliest = max(self._earliest, apex - self._longest_rise)
        lowest: Sequence[float] = _lowest_so_far(self._array[earliest : apex + 1][::-1]).data
        lowest = lowest[: _plateau_end(lowest, self._significant(apex)) + 1]
        base = lowest[-1]
        half, span = _half_height(lowest, base)
        foot = max(_FOOT * (lowest[0] - base), self._scatter[apex - _down_to(lowest, base)])
        beyond = min(len(lowest) - 1, half + 5 * span)
        flat = _first_flat(lowest, half, span, foot, base, beyond)
        if flat > beyond:
            return apex - _down_to(lowest, lowest[beyond]), lowest[beyond]
        return apex - (flat - span), self._level(apex - flat, apex - (flat - span))

    def _end(self, apex: int, limits: list[_Limit]) -> tuple[_Ending, _Limit]:
        lowest: Sequence[float] = _lowest_so_far(self._array[apex : apex + self._longest_fall]).data
        (start, start_level), base, never = limits[0], min(map(_LEVEL, limits)), len(lowest)
        half, span = _half_height(lowest, base)
        foot = max(_FOOT * (lowest[0] - base), self._scatter[start])
        down = _down_to(lowest, foot) if base <= foot else never
        farthest = min(down, half + 12 * span, never - 1)
        flat = _first_flat(lowest, half, span, foot, base, farthest)
        rise = self._first_rise(apex, lowest, min(flat, farthest))
        stop = min(rise, flat, down, half + 12 * span)
        if stop >= never:
            if not self._finished and never < self._longest_fall:
                return _Ending.UNKNOWN, limits[-1]
            if lowest[-1] - base > 0.05 * (lowest[0] - base):
                return _Ending.NEVER, limits[-1]
            stop = never - 1
        end, level = apex + _down_to(lowest, lowest[stop]), lowest[stop]
        if stop == down:
            return _Ending.BASELINE, (end, min(base, level))
        if level < base - 3 * foot:  # on a falling baseline the peak ends at the tangent
            end = min(range(apex + 1, end + 1), key=lambda scan: (self._smooth[scan] - start_level) / (scan - start))
            return _Ending.BASELINE, (end, self._smooth[end])
        if stop == flat:
            return _Ending.BASELINE, (apex + flat - span, self._level(apex + flat - span, apex + flat))
        return (_Ending.VALLEY if stop == rise else _Ending.BASELINE), (end, level)

    def _first_rise(self, apex: int, lowest: Sequence[float], farthest: int) -> int:
        """How far out the flank has come up again from a valley; or its length."""
        flank, fallen = self._smooth[apex:], _below(lowest, lowest[0] - self._significant(apex))
        for at in range(fallen, farthest + 1):
            if flank[at] > lowest[at] and flank[at] - lowest[at] > self._significant(apex + at):
                return at
        return len(lowest)

    def _level(self, first: int, last: int) -> float:
        """The baseline on a flat stretch. The median, because the foot of a neighbour may reach into it."""
        return sorted(self._smooth[first : last + 1])[(last - first) // 2]

    def _is_rider(self, apex: int) -> bool:
        base, valley, top = self._limits[0][1], self._limits[-1][1], self._smooth[apex]
        highest = max(self._smooth[each] for each in self._group)
        return top - base < _RIDER * (highest - base) and valley - base > top - valley

    def _cut(self, limits: list[_Limit]) -> list[Cut]:
        """Ends the group, and cuts it at its valleys, straight down to a baseline stretched under all its limits."""
        group, self._group, lowered = self._group, [], _under(limits, self._times_s)
        return [
            Cut(self._trace, apex, first, last, first_level, last_level, 0.7 * self._significant(apex))
            for apex, ((first, first_level), (last, last_level)) in zip(group, pairwise(lowered), strict=False)
        ]


def _down_to(lowest: Sequence[float], level: float) -> int:
    """How far out the flank first is at or under a level; or its length."""
    return bisect_left(lowest, -level, key=neg)


def _below(lowest: Sequence[float], level: float) -> int:
    return bisect_right(lowest, -level, key=neg)


def _half_height(lowest: Sequence[float], base: float) -> tuple[int, int]:
    """Scans from the apex to half height; and the flank's scale in scans, in which a flat top does not count."""
    height = lowest[0] - base
    half, shoulder = _down_to(lowest, base + height / 2), _down_to(lowest, base + 0.9 * height)
    return half, max(2, min(2 * half, 3 * (half - shoulder) + 1))


def _plateau_end(lowest: Sequence[float], significant: float) -> int:
    """How far out a flank belongs to its peak: a plateau twice as long as the fall to it is baseline, however high."""
    top = lowest[0]
    for near in range(max(3, _below(lowest, top - 2 * significant)), (len(lowest) + 2) // 3):
        if lowest[near] - lowest[3 * near] <= 0.01 * (top - lowest[near]):
            return 3 * near
    return len(lowest)


def _first_flat(lowest: Sequence[float], half: int, span: int, foot: float, base: float, farthest: int) -> int:
    """Where a flank has not fallen for `span` scans. High up, that is only a shoulder unless it lasts much longer."""
    low_from = _down_to(lowest, base + 0.05 * (lowest[0] - base) + 2 * foot)
    for at in range(half + span, farthest + 1):
        since = at - (span if at >= low_from else 4 * span)
        if since >= half and lowest[since] - lowest[at] <= foot:
            return at
    return len(lowest)


def _under(limits: list[_Limit], times_s: Floats) -> list[_Limit]:
    """The limits, each lowered to their lower hull."""
    if len(limits) <= 2:
        return limits
    hull: list[_Limit] = []
    for scan, level in limits:
        while len(hull) > 1:
            (a, a_level), (b, b_level) = hull[-2:]
            if (b_level - a_level) * (scan - a) < (level - a_level) * (b - a):
                break
            hull.pop()
        hull.append((scan, level))
    scans = [scan for scan, _ in limits]
    levels = np.interp(times_s[scans], times_s[[scan for scan, _ in hull]], [level for _, level in hull])
    return list(zip(scans, levels.tolist(), strict=True))
