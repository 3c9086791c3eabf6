"""A peak of one trace, and how it is measured between its limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from ions.scans import Floats, Ints


@dataclass(frozen=True, eq=False, slots=True)
class Peak:
    """`first` and `last` are scan indices, both included. `net` is the signal above the baseline between them."""

    apex_s: float
    start_s: float
    end_s: float
    first: int
    last: int
    area: float
    height: float
    first_level: float
    last_level: float
    """Of its baseline."""
    net: Floats

    @property
    def width_s(self) -> float:
        """Area over height, which is close to the width at half height."""
        return self.area / self.height

    def mean(self, first: int, last: int) -> float:
        """Of its signal over these scans, both included."""
        return max(sum(self.net.data[max(first - self.first, 0) : last + 1 - self.first]), 0.0) / (last + 1 - first)


class Cut(NamedTuple):
    """Where a peak is, before it is measured. Its baseline is straight."""

    trace: int
    apex: int
    first: int
    last: int
    first_level: float
    last_level: float
    least_height: float


def measure(cuts: Sequence[Cut], times_s: Floats, raw: Floats, smooth: Floats) -> Iterator[tuple[int, Peak]]:
    """Each peak with the row of its trace. All are measured at once, with their points laid end to end."""
    if not cuts:
        return
    columns = np.fromiter(chain.from_iterable(cuts), np.float64).reshape(len(cuts), -1).T
    (trace, apex, first, last), (first_level, last_level, least_height) = columns[:4].astype(np.int64), columns[4:]
    counts = last + 1 - first
    starts, ends, owner = np.cumsum(counts) - counts, np.cumsum(counts), np.repeat(np.arange(len(cuts)), counts)
    scan = np.arange(ends[-1]) + (first - starts)[owner]
    at_s, start_s, end_s = times_s[scan], times_s[first], times_s[last]
    slope = (last_level - first_level) / np.maximum(end_s - start_s, 1e-9)
    baseline = first_level[owner] + slope[owner] * (at_s - start_s[owner])
    net, smooth_net = raw[trace[owner], scan] - baseline, smooth[trace[owner], scan] - baseline
    trapezoids = np.append((net[1:] + net[:-1]) * np.diff(at_s) / 2, 0)
    trapezoids[ends - 1] = 0
    area, height = np.add.reduceat(trapezoids, starts), np.maximum.reduceat(net, starts)
    is_spike = np.bincount(owner, net > 0.03 * height[owner]) < 2
    kept = (area > 0) & (smooth_net[starts + apex - first] > least_height) & ~is_spike
    apex_s = _apex_times(at_s, smooth_net, starts, owner)
    fields = [
        each[kept].tolist() for each in (apex_s, start_s, end_s, first, last, area, height, first_level, last_level)
    ]
    nets = [net[begin:end] for begin, end in zip(starts[kept].tolist(), ends[kept].tolist(), strict=True)]
    yield from zip(trace[kept].tolist(), map(Peak, *fields, nets), strict=True)


def _apex_times(at_s: Floats, smooth: Floats, starts: Ints, owner: Ints) -> Floats:
    """The centre of the top of each peak; between few scans, the vertex of a parabola."""
    highest, point = np.maximum.reduceat(smooth, starts)[owner], np.arange(len(smooth))
    top = np.minimum.reduceat(np.where(smooth == highest, point, len(smooth)), starts)
    before, after = np.maximum(top - 1, starts), np.minimum(top + 1, np.maximum.reduceat(point, starts))
    weights = np.maximum(smooth - 0.7 * highest, 0)
    is_broad = (np.bincount(owner, weights > 0) >= 4) | (before == top) | (after == top)
    with np.errstate(invalid="ignore", divide="ignore"):  # each is worked out for the peaks that take the other too
        centre_s = np.add.reduceat(weights * at_s, starts) / np.add.reduceat(weights, starts)
        shift = 0.5 * (smooth[before] - smooth[after]) / (smooth[before] - 2 * smooth[top] + smooth[after])
        return np.where(is_broad, centre_s, at_s[top] + shift * (at_s[after] - at_s[before]) / 2)
