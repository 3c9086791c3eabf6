"""Which ions were acquired when: a mass range, or the groups of selected ion monitoring (SIM)."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ions.integration.peaks import Peak
from ions.scans import Scans

_TELLING_SCANS = 16  # SIM stores the very same masses scan after scan, where a full scan's masses jitter and flicker
_MOST_IN_GROUP = 60
_SHORTEST_GROUP = 4  # scans; masses that are stored for fewer have only crossed a threshold
_MOST_FLICKERS = 1  # the front of a single peak in a full scan gives more


@dataclass(frozen=True)
class Coverage:
    scanned: tuple[int, int]
    """The lowest and highest m/z on record."""
    starts: tuple[int, ...] = ()
    """In SIM, the first scan of each group."""
    groups: tuple[frozenset[int], ...] = ()
    scan_count: int = 0
    stated: tuple[int, int] | None = None
    """The lowest and highest m/z of the scan range, if the file states it."""

    def extended(self, scans: Scans, new: Scans) -> "Coverage":
        """This is the coverage of `scans` without the `new` ones at their end."""
        first = len(scans) - len(new)
        ends = [int(new.nominal.min()), int(new.nominal.max())] if len(new.mz) else []
        ends += self.scanned if scans.offsets[first] else ()
        scanned = min(ends, default=0), max(ends, default=0)
        if not self.is_sim and (first >= _TELLING_SCANS or not _starts_like_sim(scans)):
            return Coverage(scanned)
        starts, groups, new = list(self.starts), list(self.groups), scans.since(self.scan_count)
        masses = new.nominal.tolist()
        for scan, (begin, end) in enumerate(pairwise(new.offsets.tolist()), self.scan_count):
            if not groups or groups[-1] != set(masses[begin:end]):
                starts.append(scan)
                groups.append(frozenset(masses[begin:end]))
        if len(groups) > len(self.groups) and _flickers(starts, groups) > _MOST_FLICKERS:
            return Coverage(scanned)
        return Coverage(scanned, tuple(starts), tuple(groups), len(scans))

    @property
    def is_sim(self) -> bool:
        return bool(self.groups)

    def has(self, ion: int, peak: Peak) -> bool:
        """Whether this ion would have been recorded at this peak's top."""
        if self.is_sim:
            return ion in self.groups[bisect_right(self.starts, peak.first + int(peak.net.argmax())) - 1]
        return self.scanned[0] <= ion <= self.scanned[1]

    def scans_with(self, ion: int, first: int) -> NDArray[np.bool_]:
        """In SIM, whether each scan from `first` on has this ion."""
        bounds = np.maximum([*self.starts, self.scan_count], first)
        return np.repeat([ion in group for group in self.groups], np.diff(bounds))


def _flickers(starts: list[int], groups: list[frozenset[int]]) -> int:
    """Counts how often masses joined a group for only a few scans, as on the front of a peak in a full scan.

    A full scan at whole masses with a high threshold can start like SIM, and this gives it away. Masses that drop out
    of a group for a moment do not count, because an export of SIM may leave out an abundance of zero.
    """
    count = 0
    lasting = groups[0]
    for group, (first, end) in zip(groups, pairwise(starts), strict=False):
        if end - first >= _SHORTEST_GROUP:
            lasting = group
        elif group > lasting:
            count += 1
    return count


def _starts_like_sim(scans: Scans) -> bool:
    early = scans.head(_TELLING_SCANS)
    counts = np.diff(early.offsets)
    if len(early) < _TELLING_SCANS or not 0 < counts[0] <= _MOST_IN_GROUP or (counts != counts[0]).any():
        return False
    return bool((early.mz.reshape(len(early), -1) == early.mz[: counts[0]]).all())
