"""Which ions were acquired when: a mass range, or the groups of selected ion monitoring (SIM)."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ions.peaks import Peak
from ions.scans import Floats, Scans

_TELLING_SCANS = 16  # SIM stores the very same masses scan after scan, where a full scan's masses jitter and flicker
_MOST_IN_GROUP = 60


@dataclass(frozen=True)
class Coverage:
    scanned: tuple[int, int]
    """The lowest and highest m/z on record."""
    starts: tuple[int, ...] = ()
    """In SIM, the first scan of each group."""
    groups: tuple[frozenset[int], ...] = ()
    scan_count: int = 0

    @classmethod
    def of(cls, scans: Scans) -> "Coverage":
        scanned = (int(scans.nominal.min()), int(scans.nominal.max())) if len(scans.mz) else (0, 0)
        if not _is_sim(scans):
            return cls(scanned)
        starts: list[int] = []
        groups: list[frozenset[int]] = []
        for scan, ions in enumerate(
            map(frozenset, map(np.ndarray.tolist, np.split(scans.nominal, scans.offsets[1:-1])))
        ):
            if not groups or ions != groups[-1]:
                starts.append(scan)
                groups.append(ions)
        return cls(scanned, tuple(starts), tuple(groups), len(scans))

    @property
    def is_sim(self) -> bool:
        return bool(self.groups)

    def has(self, ion: int, peak: Peak) -> bool:
        """Whether this ion would have been recorded at this peak's top."""
        if self.is_sim:
            return ion in self.groups[bisect_right(self.starts, peak.first + int(peak.net.argmax())) - 1]
        return self.scanned[0] <= ion <= self.scanned[1]

    def scans_with(self, ion: int) -> NDArray[np.bool_] | None:
        """None for a full scan."""
        if not self.is_sim:
            return None
        return np.repeat([ion in group for group in self.groups], np.diff([*self.starts, self.scan_count]))


def _is_sim(scans: Scans) -> bool:
    early = scans.head(_TELLING_SCANS)
    counts = np.diff(early.offsets)
    if len(early) < _TELLING_SCANS or not 0 < counts[0] <= _MOST_IN_GROUP or (counts != counts[0]).any():
        return False
    return bool((early.mz.reshape(len(early), -1) == early.mz[: counts[0]]).all())


def bridge_gaps(trace: Floats, acquired: NDArray[np.bool_] | None) -> Floats:
    """Holds the last level where an ion was not acquired, so that the window of a SIM group is no peak."""
    if acquired is None or not acquired.any():
        return trace
    source = np.maximum.accumulate(np.where(acquired, np.arange(len(trace)), acquired.argmax()))
    return trace[source]
