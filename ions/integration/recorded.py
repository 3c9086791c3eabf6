"""Records what a run's scans held apart from its peaks: the masses that each scan reached, and the steady background.

A raw file stores only the points above a threshold, so these are the evidence of what was being scanned.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ions.scans import Floats

Masses = NDArray[np.int16]

_SHORTEST_PART_S = 30.0  # a run's first and last minute count only if they have this much of the run in them
_MOST_ABOVE_FLOOR = 3.0  # an ion whose median is more than this many times its floor is on a peak or its tail


@dataclass(frozen=True)
class Background:
    """Describes the ions that are there between the peaks, such as argon, carbon dioxide and column bleed."""

    floors: Mapping[int, Mapping[int, float]] = field(default_factory=dict)
    """By ion, then by whole minute of the run: the abundance that the ion kept throughout that minute."""
    filled: float = 0.0
    """The share of the scans that were not empty."""


@dataclass(frozen=True, eq=False)
class Recorded:
    """Holds the evidence of what each scan of a finished run was recording.

    A mass counts here only if it is in two scans in a row, because spikes go on while the filament is off.
    """

    lowest: Masses
    """The lowest m/z of each scan, or 0 for an empty scan."""
    highest: Masses
    """The highest m/z of each scan, or 0 for an empty scan."""
    background: Background


def recorded(times_s: Floats, ions: Sequence[int], traces: Floats) -> Recorded:
    """Summarises the EICPs in `traces`, which has a row for each of the run's `ions`, in ascending order."""
    if not traces.size:
        nothing = np.zeros(len(times_s), np.int16)
        return Recorded(nothing, nothing, Background())
    present = traces > 0
    twice = present[:, 1:] & present[:, :-1]
    lasting = np.zeros_like(present)
    lasting[:, 1:] = twice
    lasting[:, :-1] |= twice
    filled = lasting.any(axis=0)
    masses = np.array(ions, np.int16)
    lowest = np.where(filled, masses[lasting.argmax(axis=0)], 0)
    highest = np.where(filled, masses[::-1][lasting[::-1].argmax(axis=0)], 0)
    return Recorded(lowest, highest, Background(_floors(times_s, ions, traces, present), float(filled.mean())))


def minutes_of(times_s: Floats) -> NDArray[np.int64]:
    """Returns the whole minute of the run in which each scan lies."""
    return (times_s // 60).astype(np.int64)


def _floors(
    times_s: Floats, ions: Sequence[int], traces: Floats, present: NDArray[np.bool_]
) -> dict[int, dict[int, float]]:
    """Works out `Background.floors`: the level that each steady ion kept in each minute."""
    floors: dict[int, dict[int, float]] = {}
    minutes, firsts, counts = np.unique(minutes_of(times_s), return_index=True, return_counts=True)
    for minute, first, end in zip(minutes.tolist(), firsts, firsts + counts, strict=True):
        if times_s[end - 1] - times_s[first] < _SHORTEST_PART_S:
            continue
        # One scan without the ion is forgiven: its mass may have been assigned to the next one.
        rows = np.flatnonzero((present[:, first : end - 1] | present[:, first + 1 : end]).all(axis=1))
        steady = traces[rows, first:end]
        lows = np.maximum(steady[:, 1:], steady[:, :-1]).min(axis=1)
        for row, floor, median in zip(rows.tolist(), lows.tolist(), np.median(steady, axis=1), strict=True):
            if median <= _MOST_ABOVE_FLOOR * floor:
                floors.setdefault(ions[row], {})[minute] = floor
    return floors
