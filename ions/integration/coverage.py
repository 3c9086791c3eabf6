"""Works out which ions were acquired when: a mass range, or the groups of selected ion monitoring (SIM)."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ions.integration.peaks import Peak
from ions.scans import Scans

# SIM stores the very same masses scan after scan, where a full scan's masses jitter and flicker.
_SCANS_TO_TELL_SIM = 16  # so many scans from the start decide which a run is
_MOST_IONS_IN_GROUP = 60  # a scan with more points is a full scan
_FEWEST_SCANS_IN_GROUP = 4  # masses that are stored for fewer scans have only crossed a threshold
_MOST_FLICKERS = 1  # the front of a single peak in a full scan gives more


@dataclass(frozen=True)
class Coverage:
    """Says which masses a run acquired: the extremes of a full scan, or the ions of each SIM group."""

    scanned: tuple[int, int]
    """The lowest and highest m/z among the stored points."""
    starts: tuple[int, ...] = ()
    """In SIM, the first scan of each group."""
    groups: tuple[frozenset[int], ...] = ()
    """In SIM, the ions of each group."""
    scan_count: int = 0
    """In SIM, the number of scans that the groups cover."""
    stated: tuple[int, int] | None = None
    """The lowest and highest m/z of the scan range, if the file states it."""

    def extended(self, scans: Scans, new: Scans) -> "Coverage":
        """Returns the coverage of `scans`, given that this one covers all but the `new` ones at their end."""
        first = len(scans) - len(new)
        ends = [int(new.nominal.min()), int(new.nominal.max())] if len(new.mz) else []
        if scans.offsets[first]:  # the earlier scans had points
            ends += self.scanned
        scanned = min(ends, default=0), max(ends, default=0)
        if not self.is_sim and (first >= _SCANS_TO_TELL_SIM or not _starts_like_sim(scans)):
            return Coverage(scanned)
        return self._with_sim_groups(scans, scanned)

    def _with_sim_groups(self, scans: Scans, scanned: tuple[int, int]) -> "Coverage":
        """Starts a group wherever the stored masses change, or drops all groups if the run proves a full scan."""
        starts = list(self.starts)
        groups = list(self.groups)
        new = scans.since(self.scan_count)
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
        """Whether the run was acquired by selected ion monitoring."""
        return bool(self.groups)

    def has(self, ion: int, peak: Peak) -> bool:
        """Whether this ion would have been recorded at this peak's top."""
        if self.is_sim:
            return ion in self.groups[bisect_right(self.starts, peak.first + int(peak.net.argmax())) - 1]
        return self.scanned[0] <= ion <= self.scanned[1]

    def scans_with(self, ion: int, first: int) -> NDArray[np.bool_]:
        """Returns, for each scan of a SIM run from `first` on, whether its group has this ion."""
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
        if end - first >= _FEWEST_SCANS_IN_GROUP:
            lasting = group
        elif group > lasting:
            count += 1
    return count


def _starts_like_sim(scans: Scans) -> bool:
    """Whether the first scans all store the very same few masses."""
    early = scans.head(_SCANS_TO_TELL_SIM)
    counts = np.diff(early.offsets)
    if len(early) < _SCANS_TO_TELL_SIM or not 0 < counts[0] <= _MOST_IONS_IN_GROUP or (counts != counts[0]).any():
        return False
    return bool((early.mz.reshape(len(early), -1) == early.mz[: counts[0]]).all())
