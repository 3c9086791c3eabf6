"""Finds where the detector was at its ceiling."""

from dataclasses import dataclass

import numpy as np

from ions.scans import Ints, Scans, nominal

AGILENT_CEILING = 8_388_096  # the abundance at which real Agilent files saturate
_PLATEAU_SCANS = 3  # another detector's ceiling shows as the run's top abundance in this many scans in a row
_LEAST_RANGE = 500  # no detector saturates at less than this many times the smallest abundance it stores
SAME_PEAK_S = 2.0  # clipped points that are no further apart belong to one stretch


@dataclass(frozen=True)
class Saturation:
    """Describes a stretch of scans in which these ions, the longest clipped first, were at the ceiling."""

    start_s: float
    end_s: float
    ions: tuple[int, ...]

    @property
    def middle_s(self) -> float:
        """The time halfway through the stretch."""
        return (self.start_s + self.end_s) / 2


class SaturationFinder:
    """Finds saturation as a run grows. It searches again only if new scans reach the ceiling or set a record."""

    def __init__(self) -> None:
        self._found: list[Saturation] = []
        self._top = 0.0
        self._smallest = np.inf

    def update(self, scans: Scans, new: Scans) -> list[Saturation]:
        """Returns every saturated stretch of `scans`, of which `new` are those added since the last call."""
        top = new.abundance.max(initial=0)
        smallest = new.abundance.min(initial=np.inf, where=new.abundance > 0)
        if top >= min(self._top, AGILENT_CEILING) or smallest < self._smallest:
            self._top = max(top, self._top)
            self._smallest = min(smallest, self._smallest)
            self._found = _saturations(scans, _clipped_points(scans, self._top, self._smallest))
        return self._found


def _saturations(scans: Scans, points: Ints) -> list[Saturation]:
    """Groups clipped points into stretches of time."""
    times_s = scans.times_s[_scans_of(scans, points)]
    masses = nominal(scans.mz[points])
    stretches = []
    for part in np.split(np.arange(len(points)), np.flatnonzero(np.diff(times_s) > SAME_PEAK_S) + 1):
        if len(part):
            ions, counts = np.unique(masses[part], return_counts=True)
            ordered = tuple(ions[np.argsort(-counts, kind="stable")].tolist())
            stretches.append(Saturation(float(times_s[part[0]]), float(times_s[part[-1]]), ordered))
    return stretches


def _scans_of(scans: Scans, points: Ints) -> Ints:
    return np.searchsorted(scans.offsets, points, side="right") - 1


def _clipped_points(scans: Scans, top: float, smallest: float) -> Ints:
    """Returns the indices of the points at the detector's ceiling.

    Agilent's ceiling is known, and survives export. Another shows as a top that stays exactly flat.
    """
    at_top = np.flatnonzero(scans.abundance == top)
    if top >= _LEAST_RANGE * smallest:
        masses = nominal(scans.mz[at_top])
        for ion in set(masses.tolist()):
            held = np.unique(_scans_of(scans, at_top[masses == ion]))
            if (held[_PLATEAU_SCANS - 1 :] - held[: 1 - _PLATEAU_SCANS] == _PLATEAU_SCANS - 1).any():
                return at_top
    return np.flatnonzero(scans.abundance == AGILENT_CEILING) if top >= AGILENT_CEILING else at_top[:0]
