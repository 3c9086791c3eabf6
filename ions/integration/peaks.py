"""Defines a peak of one trace, and measures peaks between their limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ions.scans import Floats, Ints

_TINY_S = 1e-9  # keeps a peak whose scans all have the same time from dividing by zero
# A peak is an electrical spike unless it has so many scans above this share of its height:
_FEWEST_SCANS = 2
_SPIKE_LEVEL = 0.03
APEX_LEVEL = 0.7  # the apex is the centroid of what lies above this share of the height,
_FEWEST_FOR_CENTROID = 4  # if that is at least this many scans


@dataclass(frozen=True, eq=False, slots=True)
class Peak:
    """Describes one integrated peak of an EICP or of the TIC."""

    apex_s: float
    start_s: float
    end_s: float
    first: int
    last: int
    """`first` and `last` are the indices of the peak's scans, both included."""
    area: float
    """The area above the baseline, in counts x seconds."""
    height: float
    first_level: float
    last_level: float
    """The baseline runs straight from `first_level` at the first scan to `last_level` at the last."""
    net: Floats
    """The signal above the baseline in each of the peak's scans."""

    def __reduce__(self) -> tuple[type["Peak"], tuple[object, ...]]:
        """Workers pickle hundreds of peaks for each run, and a frozen dataclass's own way takes much longer."""
        return Peak, _FIELDS(self)

    @property
    def width_s(self) -> float:
        """The area divided by the height, which is close to the width at half height."""
        return self.area / self.height

    def mean(self, first: int, last: int) -> float:
        """Returns the mean signal above the baseline from the first scan to the last, both included."""
        return max(sum(self.net.data[max(first - self.first, 0) : last + 1 - self.first]), 0.0) / (last + 1 - first)


_FIELDS = attrgetter(*(field.name for field in fields(Peak)))


class PeakBounds(NamedTuple):
    """Gives the scans and the straight baseline of a peak that has been detected and is yet to be measured."""

    trace: int
    """The row of the peak's trace."""
    apex: int
    first: int
    last: int
    first_level: float
    last_level: float
    least_height: float
    """The smoothed height above the baseline that the peak must exceed to be kept."""


def measure(bounds: Sequence[PeakBounds], times_s: Floats, raw: Floats, smooth: Floats) -> Iterator[tuple[int, Peak]]:
    """Integrates peaks by the trapezoidal rule, and yields each with the row of its trace.

    Spikes and peaks that are too low are dropped. For speed, all are measured at once with their points laid end to
    end: `owner` gives each point's peak, and `starts` and `ends` give each peak's points.
    """
    if not bounds:
        return
    columns = np.fromiter(chain.from_iterable(bounds), np.float64).reshape(len(bounds), -1).T
    *indices, first_level, last_level, least_height = columns
    trace, apex, first, last = np.array(indices, np.int64)
    counts = last + 1 - first
    ends = np.cumsum(counts)
    starts = ends - counts
    owner = np.repeat(np.arange(len(bounds)), counts)
    scan = np.arange(ends[-1]) + (first - starts)[owner]
    at_s = times_s[scan]
    start_s, end_s = times_s[first], times_s[last]

    slope = (last_level - first_level) / np.maximum(end_s - start_s, _TINY_S)
    baseline = first_level[owner] + slope[owner] * (at_s - start_s[owner])
    net = raw[trace[owner], scan] - baseline
    smooth_net = smooth[trace[owner], scan] - baseline

    trapezoids = np.append((net[1:] + net[:-1]) * np.diff(at_s) / 2, 0)
    trapezoids[ends - 1] = 0  # these would join one peak to the next
    area = np.add.reduceat(trapezoids, starts)
    height = np.maximum.reduceat(net, starts)
    apex_s = _apex_times(at_s, smooth_net, starts, owner)

    is_spike = np.bincount(owner, net > _SPIKE_LEVEL * height[owner]) < _FEWEST_SCANS
    kept = (area > 0) & (smooth_net[starts + apex - first] > least_height) & ~is_spike
    numbers = [
        each[kept].tolist() for each in (apex_s, start_s, end_s, first, last, area, height, first_level, last_level)
    ]
    nets = [net[begin:end] for begin, end in zip(starts[kept].tolist(), ends[kept].tolist(), strict=True)]
    yield from zip(trace[kept].tolist(), map(Peak, *numbers, nets), strict=True)


def _apex_times(at_s: Floats, smooth: Floats, starts: Ints, owner: Ints) -> Floats:
    """Returns the centroid of each peak's top or, where that has few scans, a three-point parabolic interpolation."""
    highest = np.maximum.reduceat(smooth, starts)[owner]
    point = np.arange(len(smooth))
    top = np.minimum.reduceat(np.where(smooth == highest, point, len(smooth)), starts)
    before = np.maximum(top - 1, starts)
    after = np.minimum(top + 1, np.maximum.reduceat(point, starts))
    weights = np.maximum(smooth - APEX_LEVEL * highest, 0)
    is_broad = (np.bincount(owner, weights > 0) >= _FEWEST_FOR_CENTROID) | (before == top) | (after == top)
    with np.errstate(invalid="ignore", divide="ignore"):  # both are worked out for every peak, and one is used
        centre_s = np.add.reduceat(weights * at_s, starts) / np.add.reduceat(weights, starts)
        shift = 0.5 * (smooth[before] - smooth[after]) / (smooth[before] - 2 * smooth[top] + smooth[after])
        return np.where(is_broad, centre_s, at_s[top] + shift * (at_s[after] - at_s[before]) / 2)
