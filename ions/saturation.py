"""Where the detector was at its ceiling."""

from dataclasses import dataclass

import numpy as np

from ions.scans import Ints, Scans

AGILENT_CEILING = 8_388_096
_PLATEAU_SCANS = 3
_LEAST_RANGE = 500  # no detector saturates at less than this many times the smallest abundance it stores
_SAME_PEAK_S = 2.0


@dataclass(frozen=True)
class Saturation:
    """A stretch of scans in which these ions, the longest clipped first, were at the ceiling."""

    start_s: float
    end_s: float
    ions: tuple[int, ...]

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.end_s) / 2


def find_saturations(scans: Scans) -> list[Saturation]:
    points = _clipped_points(scans)
    times_s = scans.times_s[scans.scan_of_point[points]]
    stretches = []
    for part in np.split(np.arange(len(points)), np.flatnonzero(np.diff(times_s) > _SAME_PEAK_S) + 1):
        if len(part):
            ions, counts = np.unique(scans.nominal[points[part]], return_counts=True)
            ordered = tuple(ions[np.argsort(-counts, kind="stable")].tolist())
            stretches.append(Saturation(float(times_s[part[0]]), float(times_s[part[-1]]), ordered))
    return stretches


def _clipped_points(scans: Scans) -> Ints:
    """Agilent's ceiling is known, and survives export. Another shows as a top that stays exactly flat."""
    top = scans.abundance.max(initial=0)
    at_top = np.flatnonzero(scans.abundance == top)
    if top > 0 and top >= _LEAST_RANGE * scans.abundance[scans.abundance > 0].min():
        for ion in np.unique(scans.nominal[at_top]):
            held = np.unique(scans.scan_of_point[at_top[scans.nominal[at_top] == ion]])
            if (held[_PLATEAU_SCANS - 1 :] - held[: 1 - _PLATEAU_SCANS] == _PLATEAU_SCANS - 1).any():
                return at_top
    return np.flatnonzero(scans.abundance == AGILENT_CEILING)
