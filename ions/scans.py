"""Holds the scans of one run, and extracts ion profiles (EICPs) from them at nominal mass."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ions.buffer import Buffer

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Spectrum = dict[int, float]
"""Abundance by nominal m/z."""

# Nominal mass M covers M - 0.4 up to M + 0.6: halogens pull a mass down by 0.15, hydrogens push it up by 0.3, and
# a quadrupole's mass axis is off by up to 0.2 either way.
_BELOW_NOMINAL = 0.4


def nominal(mz: Floats) -> Ints:
    """Rounds each m/z to its nominal mass M, which covers M - 0.4 up to M + 0.6."""
    return (mz + _BELOW_NOMINAL).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Scans:
    """Holds mass peaks (points) in scan order: scan `i` has the points from `offsets[i]` up to `offsets[i + 1]`."""

    times_s: Floats
    offsets: Ints
    mz: Floats
    abundance: Floats
    lineage: object = None
    """A token shared by the successive states of one growing run, of which the longer begins with the shorter."""

    @classmethod
    def of(cls, times_s: ArrayLike, counts: ArrayLike, mz: ArrayLike, abundance: ArrayLike) -> "Scans":
        """Builds scans from each scan's time and number of points, and from all the points in a row."""
        offsets = np.concatenate([[0], np.cumsum(np.asarray(counts, np.int64))]).astype(np.int64)
        return cls(
            np.asarray(times_s, np.float64), offsets, np.asarray(mz, np.float64), np.asarray(abundance, np.float64)
        )

    @classmethod
    def empty(cls) -> "Scans":
        """Returns a run with no scans."""
        return cls.of([], [], [], [])

    def __len__(self) -> int:
        return len(self.times_s)

    def head(self, count: int) -> "Scans":
        """Returns the first `count` scans, without copying them."""
        offsets = self.offsets[: count + 1]
        return Scans(self.times_s[:count], offsets, self.mz[: offsets[-1]], self.abundance[: offsets[-1]])

    def since(self, first: int) -> "Scans":
        """Returns the scans from index `first` on, without copying their points."""
        if not first:
            return self
        at = self.offsets[first]
        return Scans(self.times_s[first:], self.offsets[first:] - at, self.mz[at:], self.abundance[at:])

    def only(self, is_kept: NDArray[np.bool_]) -> "Scans":
        """Returns a copy of the scans for which `is_kept` is true."""
        counts = np.diff(self.offsets)
        points = np.repeat(is_kept, counts)
        return Scans.of(self.times_s[is_kept], counts[is_kept], self.mz[points], self.abundance[points])

    @cached_property
    def nominal(self) -> Ints:
        """The nominal mass of each point."""
        return nominal(self.mz)

    @cached_property
    def scan_of_point(self) -> Ints:
        """The index of the scan that each point belongs to."""
        return np.repeat(np.arange(len(self), dtype=np.int64), np.diff(self.offsets))

    def ions(self) -> list[int]:
        """Lists every nominal mass that occurs, in ascending order."""
        return list(np.flatnonzero(np.bincount(self.nominal)).tolist())

    @cached_property
    def tic(self) -> Floats:
        """The total ion current: the sum of the abundances in each scan."""
        sums = np.zeros(len(self))
        filled = np.flatnonzero(np.diff(self.offsets))
        sums[filled] = np.add.reduceat(self.abundance, self.offsets[filled])
        return sums

    def eicp(self, ion: int) -> Floats:
        """Returns the abundance of one nominal mass in each scan."""
        trace: Floats = self.eicps([ion])[0]
        return trace

    def eicps(self, ions: Sequence[int]) -> Floats:
        """Returns the EICPs of distinct ions, with a row an ion and a column a scan. Points on one nominal mass add."""
        # The other ions go to one more row, which is dropped.
        row_starts = np.full(max(int(self.nominal.max(initial=0)), max(ions, default=0)) + 1, len(ions) * len(self))
        row_starts[list(ions)] = np.arange(len(ions)) * len(self)
        cells = row_starts[self.nominal]
        cells += self.scan_of_point
        sums = np.bincount(cells, self.abundance, (len(ions) + 1) * len(self))
        return sums.astype(np.float64, copy=False).reshape(len(ions) + 1, len(self))[:-1]

    def spectrum(self, first: int, last: int) -> Spectrum:
        """Returns the mean spectrum of the scans from index `first` to `last`, both included."""
        part = self.head(last + 1).since(first)
        sums = np.bincount(part.nominal, part.abundance)
        ions = np.flatnonzero(sums > 0)
        return dict(zip(ions.tolist(), (sums[ions] / (last + 1 - first)).tolist(), strict=True))


class GrowingScans:
    """Collects the scans of a run as they are read. `scans` has all of them so far."""

    def __init__(self) -> None:
        self.scans = Scans.empty()
        self._times_s, self._mz, self._abundance = (Buffer(np.empty(0)) for _ in range(3))
        self._offsets = Buffer(self.scans.offsets)
        self._lineage = object()

    def extend(self, new: Scans) -> None:
        """Appends the new scans. Earlier values of `scans` stay as they were."""
        self.scans = Scans(
            self._times_s.extend(new.times_s),
            self._offsets.extend(new.offsets[1:] + len(self._mz)),
            self._mz.extend(new.mz),
            self._abundance.extend(new.abundance),
            self._lineage,
        )
