"""The scans of one run, and ion profiles (EICPs) at nominal mass."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Spectrum = dict[int, float]
"""Abundance by nominal m/z."""

# Nominal mass M covers M - 0.4 up to M + 0.6: halogens pull a mass down by 0.15, hydrogens push it up by 0.3, and
# a quadrupole drifts by 0.2 either way.
_BELOW_NOMINAL = 0.4


@dataclass(frozen=True, eq=False)
class Scans:
    """Mass peaks in scan order: scan `i` holds the points from `offsets[i]` up to `offsets[i + 1]`."""

    times_s: Floats
    offsets: Ints
    mz: Floats
    abundance: Floats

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

    def __add__(self, later: "Scans") -> "Scans":
        return Scans(
            np.concatenate([self.times_s, later.times_s]),
            np.concatenate([self.offsets, later.offsets[1:] + self.offsets[-1]]),
            np.concatenate([self.mz, later.mz]),
            np.concatenate([self.abundance, later.abundance]),
        )

    def head(self, count: int) -> "Scans":
        """The first `count` scans."""
        offsets = self.offsets[: count + 1]
        return Scans(self.times_s[:count], offsets, self.mz[: offsets[-1]], self.abundance[: offsets[-1]])

    @cached_property
    def nominal(self) -> Ints:
        """Each point's nominal mass."""
        return np.floor(self.mz + _BELOW_NOMINAL).astype(np.int64)

    @cached_property
    def scan_of_point(self) -> Ints:
        return np.repeat(np.arange(len(self), dtype=np.int64), np.diff(self.offsets))

    def ions(self) -> list[int]:
        """Every nominal mass that occurs, ascending."""
        return [int(ion) for ion in np.flatnonzero(np.bincount(self.nominal))]

    def tic(self) -> Floats:
        return np.bincount(self.scan_of_point, self.abundance, len(self)).astype(np.float64)

    def eicp(self, ion: int) -> Floats:
        trace: Floats = self.eicps([ion])[0]
        return trace

    def eicps(self, ions: Sequence[int]) -> Floats:
        """One row for each of these distinct ions, one column a scan. Points on one nominal mass add."""
        row_of_ion = np.full(max(int(self.nominal.max(initial=0)), max(ions, default=0)) + 1, -1)
        row_of_ion[list(ions)] = np.arange(len(ions))
        rows = row_of_ion[self.nominal]
        wanted = rows >= 0
        cells = rows[wanted] * len(self) + self.scan_of_point[wanted]
        sums = np.bincount(cells, self.abundance[wanted], len(ions) * len(self))
        return sums.astype(np.float64, copy=False).reshape(len(ions), len(self))

    def spectrum(self, first: int, last: int) -> Spectrum:
        """The mean of the scans from index `first` to `last`, both included."""
        points = slice(self.offsets[first], self.offsets[last + 1])
        sums = np.bincount(self.nominal[points], self.abundance[points])
        ions = np.flatnonzero(sums > 0)
        return dict(zip(ions.tolist(), (sums[ions] / (last + 1 - first)).tolist(), strict=True))
