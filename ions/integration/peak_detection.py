"""Detects the peaks of one smoothed trace, and sets their limits and baselines. docs/measuring.md explains the rules.

An apex is found by hysteresis: a significant rise, and then a significant fall. From there each side (flank) is
followed outward until it is flat, reaches zero or meets the next peak. Peaks that touch share a baseline and are parted
by a perpendicular drop. A small peak on the tail of a large one (a rider) is skimmed off, with a baseline of its own
that starts in the valley: a tangent skim, where the tail goes on falling.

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

from ions.integration.peaks import PeakBounds
from ions.scans import Floats

SIGNIFICANT_SIGMAS = 5.0  # a rise or a valley counts when it is this many times the noise,
SIGNIFICANT_SHARE = 0.05  # and this share of the signal
_LEAST_HEIGHT = 0.7  # a peak must stand this share of a significant rise above its final baseline
_LONGEST_RISE_S = 45.0  # what rises more slowly is baseline
_LONGEST_FALL_S = 120.0  # and so is what falls more slowly
_RIDER_SHARE = 0.1  # a peak under this share of the one on whose tail it sits is skimmed off

# A flank's span is its time scale in scans. It is the time from the apex to half height times this,
_SPAN_PER_HALF_WIDTH = 2
_SPAN_PER_UPPER_FALL = 3  # or, if that is less, the time from the edge of a flat top to half height times this
_TOP_EDGE = 0.9  # the share of the height at which a flat top ends
_SHORTEST_SPAN = 2
_FRONT_SPANS = 5  # a peak starts at most this many spans before half height,
_TAIL_SPANS = 12  # and ends at most this many after it

# A flank is flat where it falls, over one span, by no more than its "flatness": the noise, or this share of the height.
_FLAT_SHARE = 0.001
_NEARLY_DOWN = 0.05  # a flank is near the baseline under this share of the height,
_NEARLY_DOWN_MARGIN = 2  # plus this many times the flatness
_SHOULDER_SPANS = 4  # higher up, it must be flat for this many spans, or that is only a shoulder
_FALLING_BASELINE = 3  # a tail that ends this many times the flatness below the peak's start is on a falling baseline

# A plateau before a peak is baseline, however high. It must begin
_PLATEAU_LEAST_SCANS = 3  # at least this many scans from the apex,
_PLATEAU_LEAST_STEPS = 2  # and this many significant steps below it,
_PLATEAU_REACH = 3  # last until this many times as far from the apex,
_PLATEAU_FALL = 0.01  # and fall by no more than this share of the fall to it

# The running minimum of a flank, called `lowest` below, never rises from the apex outward. So it allows binary search.
# Single values are read from an array's `data`, which is several times as fast as reading them from the array.
_running_minimum = np.minimum.accumulate

Turn = tuple[int, float, float]
"""A point where the smoothed trace changes direction: the scan, the level, and the step that is significant there."""


class _Ending(Enum):
    """Says how a peak's tail ends."""

    BASELINE = auto()
    VALLEY = auto()  # the next peak begins before this one is down
    NEVER = auto()  # a step in the baseline, or a peak that the end of the run cut off
    UNKNOWN = auto()  # the scans that decide have not been written yet


_Limit = tuple[int, float]  # a scan, and the baseline's level there
_LEVEL = itemgetter(1)


class _ApexSearch(NamedTuple):
    """Holds the search for the next apex: a maximum after a significant rise, which a significant fall confirms."""

    low: float  # the lowest level since the last apex
    apex: int = -1  # the scan of the maximum that awaits its fall, or -1
    high: float = 0.0  # the level of that maximum
    drop: float = 0.0  # the fall that would confirm it

    def through(self, turns: Iterable[Turn], confirmed: deque[int]) -> "_ApexSearch":
        """Returns the search as it stands after these turns, and appends the apexes that they confirm."""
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
                apex = -1
                low = level
        return _ApexSearch(low, apex, high, drop)


class PeakDetector:
    """Detects the peaks of one smoothed trace as it grows."""

    def __init__(self, trace: int, step_s: float, first_level: float) -> None:
        self._trace = trace
        self._step_s = step_s
        self._search = _ApexSearch(first_level)
        self._longest_rise = int(_LONGEST_RISE_S / step_s)
        self._longest_fall = int(_LONGEST_FALL_S / step_s)
        self._apexes: deque[int] = deque()  # those that are confirmed, and whose end is not known yet
        self._group: list[int] = []  # the apexes of peaks that touch, and so share a baseline
        self._limits: list[_Limit] = []  # the group's start, its valleys, and its end so far
        self._earliest = 0  # the scan at which the last peak ended
        self._smooth: Sequence[float] = ()
        self._scatter: Sequence[float] = ()
        self.undecided = 0
        """The first scan that may yet be the apex of a new peak."""

    def take_turns(self, turns: Iterable[Turn], last: int) -> bool:
        """Takes in the new turns up to scan `last`, and returns whether the trace has an apex to follow up."""
        self._search = self._search.through(turns, self._apexes)
        self.undecided = last
        return self._search.apex >= 0 or bool(self._apexes or self._group)

    def advance(self, times_s: Floats, smooth: Floats, scatter: Floats, finished: bool) -> list[PeakBounds]:
        """Returns the peaks whose limits have become known, after `take_turns`. The arrays are the whole trace's."""
        self._times_s = times_s
        self._array = smooth
        self._smooth = smooth.data
        self._scatter = scatter.data
        self._finished = finished
        last = len(smooth) - 1
        found: list[PeakBounds] = []
        # The last scan is no turn while the trace grows: it may confirm an apex, but a rise to it is only provisional.
        search = self._search.through([(last, self._smooth[last], self._significant(last))], self._apexes)
        if search.apex < 0 <= self._search.apex:
            self._search = search
        while self._apexes and self._add_peak(self._apexes[0], found):
            self._apexes.popleft()
        if finished:
            return found + self._close_group(self._limits)
        if pending := self._group or self._apexes:
            self.undecided = pending[0]
        else:
            self.undecided = search.apex if self._may_be_a_peak(search) else last
        return found

    def _may_be_a_peak(self, search: _ApexSearch) -> bool:
        """Whether an unconfirmed maximum rose recently enough to become a peak. Rising bleed leaves one open too."""
        if search.apex < 0 or (len(self._smooth) - search.apex) * self._step_s >= _LONGEST_FALL_S:
            return False
        return search.high - min(self._smooth[max(0, search.apex - self._longest_rise) : search.apex + 1]) > search.drop

    def _add_peak(self, apex: int, found: list[PeakBounds]) -> bool:
        """Adds the peak at this apex to the open group, and moves the group to `found` if that ends it.

        Returns False, with nothing changed, if the peak's end is not known yet.
        """
        is_rider = bool(self._group) and self._is_rider(apex)
        if is_rider:  # its own baseline starts in the valley
            limits = self._limits[-1:]
        elif self._group:
            limits = self._limits
        else:
            limits = [self._start(apex)]
        ending, limit = self._end(apex, limits)
        if ending is _Ending.UNKNOWN:
            return False
        if is_rider:  # the peaks before it end in that valley, over a level baseline
            valley, _ = self._limits[-1]
            _, start_level = self._limits[0]
            found += self._close_group([*self._limits[:-1], (valley, start_level)])
        self._limits = limits
        if ending is not _Ending.NEVER:
            self._group.append(apex)
            self._limits = [*limits, limit]
            self._earliest = limit[0]
        if ending is not _Ending.VALLEY:
            found += self._close_group(self._limits)
        return True

    def _significant(self, scan: int) -> float:
        """Returns the smallest rise or fall that counts at this scan."""
        by_noise = SIGNIFICANT_SIGMAS * self._scatter[scan]
        by_size = SIGNIFICANT_SHARE * self._smooth[scan]
        return by_noise if by_noise > by_size else by_size

    def _start(self, apex: int) -> _Limit:
        """Follows the front of a peak back from its apex, and returns where it starts."""
        earliest = max(self._earliest, apex - self._longest_rise)
        lowest: Sequence[float] = _running_minimum(self._array[earliest : apex + 1][::-1]).data
        lowest = lowest[: _plateau_end(lowest, self._significant(apex)) + 1]
        base = lowest[-1]
        half, span = _half_height(lowest, base)
        flatness = max(_FLAT_SHARE * (lowest[0] - base), self._scatter[apex - _down_to(lowest, base)])
        beyond = min(len(lowest) - 1, half + _FRONT_SPANS * span)
        flat = _first_flat(lowest, half, span, flatness, base, beyond)
        if flat > beyond:
            return apex - _down_to(lowest, lowest[beyond]), lowest[beyond]
        return apex - (flat - span), self._level(apex - flat, apex - (flat - span))

    def _end(self, apex: int, limits: list[_Limit]) -> tuple[_Ending, _Limit]:
        """Follows the tail of a peak whose group has these limits so far, and returns how and where it ends."""
        lowest: Sequence[float] = _running_minimum(self._array[apex : apex + self._longest_fall]).data
        start, start_level = limits[0]
        base = min(map(_LEVEL, limits))
        half, span = _half_height(lowest, base)
        flatness = max(_FLAT_SHARE * (lowest[0] - base), self._scatter[start])

        # The tail stops at the nearest of these, each in scans from the apex. One that does not occur is `never`.
        never = len(lowest)
        longest = half + _TAIL_SPANS * span
        down = _down_to(lowest, flatness) if base <= flatness else never
        farthest = min(down, longest, never - 1)
        flat = _first_flat(lowest, half, span, flatness, base, farthest)
        rise = self._first_rise(apex, lowest, min(flat, farthest))
        stop = min(rise, flat, down, longest)
        if stop >= never:
            if not self._finished and never < self._longest_fall:
                return _Ending.UNKNOWN, limits[-1]
            if lowest[-1] - base > _NEARLY_DOWN * (lowest[0] - base):
                return _Ending.NEVER, limits[-1]
            stop = never - 1

        level = lowest[stop]
        end = apex + _down_to(lowest, level)
        if stop == down:
            return _Ending.BASELINE, (end, min(base, level))
        if level < base - _FALLING_BASELINE * flatness:  # tangent skim: a line from the start just touches the tail
            end = min(range(apex + 1, end + 1), key=lambda scan: (self._smooth[scan] - start_level) / (scan - start))
            return _Ending.BASELINE, (end, self._smooth[end])
        if stop == flat:
            return _Ending.BASELINE, (apex + flat - span, self._level(apex + flat - span, apex + flat))
        return (_Ending.VALLEY if stop == rise else _Ending.BASELINE), (end, level)

    def _first_rise(self, apex: int, lowest: Sequence[float], farthest: int) -> int:
        """Returns how many scans after the apex the trace has risen from a valley, or the flank's length if never."""
        flank = self._smooth[apex:]
        fallen = _below(lowest, lowest[0] - self._significant(apex))
        for at in range(fallen, farthest + 1):
            if flank[at] > lowest[at] and flank[at] - lowest[at] > self._significant(apex + at):
                return at
        return len(lowest)

    def _level(self, first: int, last: int) -> float:
        """Returns the baseline on a flat stretch, as the median, because a neighbour's foot may reach into it."""
        return sorted(self._smooth[first : last + 1])[(last - first) // 2]

    def _is_rider(self, apex: int) -> bool:
        """Whether a peak is small beside the open group, and lower than the part of the tail that it sits on."""
        _, base = self._limits[0]
        _, valley = self._limits[-1]
        top = self._smooth[apex]
        highest = max(self._smooth[each] for each in self._group)
        return top - base < _RIDER_SHARE * (highest - base) and valley - base > top - valley

    def _close_group(self, limits: list[_Limit]) -> list[PeakBounds]:
        """Parts the open group by a perpendicular drop from each valley to the common baseline, and empties it."""
        group = self._group
        self._group = []
        lowered = _lowered_to_hull(limits, self._times_s)
        return [
            PeakBounds(self._trace, apex, first, last, first_level, last_level, _LEAST_HEIGHT * self._significant(apex))
            for apex, ((first, first_level), (last, last_level)) in zip(group, pairwise(lowered), strict=False)
        ]


def _down_to(lowest: Sequence[float], level: float) -> int:
    """Returns how many scans from the apex a flank first is at or under a level, or its length if never."""
    return bisect_left(lowest, -level, key=neg)


def _below(lowest: Sequence[float], level: float) -> int:
    """Returns how many scans from the apex a flank first is strictly under a level, or its length if never."""
    return bisect_right(lowest, -level, key=neg)


def _half_height(lowest: Sequence[float], base: float) -> tuple[int, int]:
    """Returns the scans from the apex to half height, and the flank's span, in which a flat top does not count."""
    height = lowest[0] - base
    half = _down_to(lowest, base + height / 2)
    top_edge = _down_to(lowest, base + _TOP_EDGE * height)
    span = min(_SPAN_PER_HALF_WIDTH * half, _SPAN_PER_UPPER_FALL * (half - top_edge) + 1)
    return half, max(_SHORTEST_SPAN, span)


def _plateau_end(lowest: Sequence[float], significant: float) -> int:
    """Returns how many scans from the apex the first plateau on a flank ends, or the flank's length if it has none."""
    top = lowest[0]
    nearest = max(_PLATEAU_LEAST_SCANS, _below(lowest, top - _PLATEAU_LEAST_STEPS * significant))
    for near in range(nearest, (len(lowest) - 1) // _PLATEAU_REACH + 1):
        if lowest[near] - lowest[_PLATEAU_REACH * near] <= _PLATEAU_FALL * (top - lowest[near]):
            return _PLATEAU_REACH * near
    return len(lowest)


def _first_flat(lowest: Sequence[float], half: int, span: int, flatness: float, base: float, farthest: int) -> int:
    """Returns how many scans from the apex a flank has first been flat for long enough, or its length if never."""
    low_from = _down_to(lowest, base + _NEARLY_DOWN * (lowest[0] - base) + _NEARLY_DOWN_MARGIN * flatness)
    for at in range(half + span, farthest + 1):
        since = at - (span if at >= low_from else _SHOULDER_SPANS * span)
        if since >= half and lowest[since] - lowest[at] <= flatness:
            return at
    return len(lowest)


def _lowered_to_hull(limits: list[_Limit], times_s: Floats) -> list[_Limit]:
    """Lowers a group's limits onto their lower convex hull (Andrew's monotone chain), its common baseline."""
    if not limits[1:-1]:  # no valley lies between the start and the end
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
