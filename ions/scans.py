"""The scans of one run, and ion profiles (EICPs) at nominal mass."""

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
# a quadrupole drifts by 0.2 either way.
_BELOW_NOMINAL = 0.4


def nominal(mz: Floats) -> Ints:
    return (mz + _BELOW_NOMINAL).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Scans:
    """Mass peaks in scan order: scan `i` holds the points from `offsets[i]` up to `offsets[i + 1]`."""

    times_s: Floats
    offsets: Ints
    mz: Floats
    abundance: Floats
    lineage: object = None
    """If two have the same, the longer begins with the shorter."""

    @classmethod
    def of(cls, times_s: ArrayLike, counts: ArrayLike, mz: ArrayLike, abundance: ArrayLike) -> "Scans":
        """From each scan's time and number of points, and all the points in a row."""
        offsets = np.concatenate([[0], np.cumsum(np.asarray(counts, np.int64))]).astype(np.int64)
        return cls(
            np.asarray(times_s, np.float64), offsets, np.asarray(mz, np.float64), np.asarray(abundance, np.float64)
        )

    @classmethod
    def empty(cls) -> "Scans":
        return cls.of([], [], [], [])

    def __len__(self) -> int:
        return len(self.times_s)

    def head(self, count: int) -> "Scans":
        """The first `count` scans."""
        offsets = self.offsets[: count + 1]
        return Scans(self.times_s[:count], offsets, self.mz[: offsets[-1]], self.abundance[: offsets[-1]])

    def since(self, first: int) -> "Scans":
        """The scans from this index on."""
        at = self.offsets[first]
        return (
            Scans(self.times_s[first:], self.offsets[first:] - at, self.mz[at:], self.abundance[at:]) if first else self
        )

    @cached_property
    def nominal(self) -> Ints:
        """Each point's nominal mass."""
        return nominal(self.mz)

    @cached_property
    def scan_of_point(self) -> Ints:
        return np.repeat(np.arange(len(self), dtype=np.int64), np.diff(self.offsets))

    def ions(self) -> list[int]:
        """Every nominal mass that occurs, ascending."""
        return list(np.flatnonzero(np.bincount(self.nominal)).tolist())

    @cached_property
    def tic(self) -> Floats:
        sums, filled = np.zeros(len(self)), np.flatnonzero(np.diff(self.offsets))
        sums[filled] = np.add.reduceat(self.abundance, self.offsets[filled])
        return sums

    def eicp(self, ion: int) -> Floats:
        trace: Floats = self.eicps([ion])[0]
        return trace

    def eicps(self, ions: Sequence[int]) -> Floats:
        """One row for each of these distinct ions, one column a scan. Points on one nominal mass add."""
        # The other ions go to one more row, which is dropped.
        row_starts = np.full(max(int(self.nominal.max(initial=0)), max(ions, default=0)) + 1, len(ions) * len(self))
        row_starts[list(ions)] = np.arange(len(ions)) * len(self)
        cells = row_starts[self.nominal]
        cells += self.scan_of_point
        sums = np.bincount(cells, self.abundance, (len(ions) + 1) * len(self))
        return sums.astype(np.float64, copy=False).reshape(len(ions) + 1, len(self))[:-1]

    def spectrum(self, first: int, last: int) -> Spectrum:
        """The mean of the scans from index `first` to `last`, both included."""
        part = self.head(last + 1).since(first)
        sums = np.bincount(part.nominal, part.abundance)
        ions = np.flatnonzero(sums > 0)
        return dict(zip(ions.tolist(), (sums[ions] / (last + 1 - first)).tolist(), strict=True))


class GrowingScans:
    def __init__(self) -> None:
        self.scans = Scans.empty()
        self._times_s, self._mz, self._abundance = (Buffer(np.empty(0)) for _ in range(3))
        self._offsets, self._lineage = Buffer(self.scans.offsets), object()

    def extend(self, new: Scans) -> None:
        self.scans = Scans(
            self._times_s.extend(new.times_s),
            self._offsets.extend(new.offsets[1:] + len(self._mz)),
            self._mz.extend(new.mz),
            self._abundance.extend(new.abundance),
            self._lineage,
        )
