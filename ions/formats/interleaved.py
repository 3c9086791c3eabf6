"""Separates full scans from SIM scans in an export that has both in one list and does not say which is which.

SIM stores the same few masses in every cycle. So a set of masses is steady over a stretch in which it comes back every
few scans and never twice running. It is SIM if some of the scans that it alternates with are not steady. A full scan's
background differs: each peak interrupts it, and it goes on beneath that peak.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ions.formats.dropouts import without_dropouts
from ions.scans import GrowingScans, Ints, Scans

_FEWEST_CYCLES = 16  # Chance does not make a full scan's masses alternate this many times.
_LONGEST_CYCLE = 8  # scans, which leaves room for several SIM groups, or for a cycle in which one ion was not stored
_SCANS_TO_TELL = _FEWEST_CYCLES * _LONGEST_CYCLE
_MOST_SIM_MASSES = 64  # in one group. A full scan that is exported with its zeros is steady too, but has more.
_REGULAR_SHARE = 0.75  # of a stretch's cycles that must be of one length, if its masses also come at other times
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # the multiplier of Fibonacci hashing
_HALF_WORD_BITS = np.uint64(32)
_Mask = NDArray[np.bool_]


class OneSignal:
    """Picks the full scans or, with `sim`, the SIM scans out of a run as it grows."""

    def __init__(self, *, sim: bool) -> None:
        self._sim = sim
        self.is_mixed = False
        """Whether the run had scans of both kinds at the last call."""
        self._given: tuple[Scans, bool] = (Scans.empty(), False)
        self._picked = self._given[0]
        self._restart()

    def _restart(self) -> None:
        self._growing = GrowingScans()
        self._is_kept: _Mask = np.zeros(0, bool)  # for each scan that has been sorted so far

    def of(self, scans: Scans, *, finished: bool) -> Scans:
        """Returns the wanted scans, as the same object while they are the same. A run of one kind keeps that kind."""
        if (scans, finished) != self._given:
            if scans.lineage is not self._given[0].lineage:
                self._restart()
            picked = self._pick(scans, finished=finished)
            self.is_mixed = picked is not scans
            self._picked = without_dropouts(picked) if finished else picked
            self._given = (scans, finished)
        return self._picked

    def _pick(self, scans: Scans, *, finished: bool) -> Scans:
        if not (finished or len(self._is_kept) or self._has_new_sim_scans(scans)):
            return scans
        is_sim = _sim_scans(scans)
        has_full_scans = (~is_sim).sum() * _LONGEST_CYCLE >= len(scans)
        if not is_sim.any() or not has_full_scans:
            self._restart()
            return scans
        is_kept = is_sim if self._sim else ~is_sim
        if not finished:
            is_kept = is_kept[: _count_certain(is_sim)]
        if not np.array_equal(is_kept[: len(self._is_kept)], self._is_kept):
            self._restart()
        sorted_before = len(self._is_kept)
        if is_kept[sorted_before:].any():
            self._growing.extend(scans.head(len(is_kept)).since(sorted_before).only(is_kept[sorted_before:]))
        self._is_kept = is_kept
        return self._growing.scans

    def _has_new_sim_scans(self, scans: Scans) -> bool:
        """Looks at the end alone, so that an ordinary run costs no more as it gets longer."""
        seen = min(len(self._given[0]), len(scans)) if scans.lineage is self._given[0].lineage else 0
        return bool(_sim_scans(scans.since(max(seen - _SCANS_TO_TELL, 0))).any())


def _count_certain(is_sim: _Mask) -> int:
    """Counts the scans of a growing run, but for the last ones if they may yet turn out to have a new SIM group."""
    return max(int(np.flatnonzero(is_sim)[-1]) + 1, len(is_sim) - _SCANS_TO_TELL)


def _sim_scans(scans: Scans) -> _Mask:
    """Returns, for each scan, whether it belongs to a SIM group that alternates with other scans."""
    stretches = list(_steady_stretches(scans))
    is_unsteady = np.diff(scans.offsets) > 0
    for stretch, is_member in stretches:
        is_unsteady[stretch] &= ~is_member
    is_sim = np.zeros(len(scans), bool)
    for stretch, is_member in stretches:
        if is_unsteady[stretch].any():
            is_sim[stretch] |= is_member
    return is_sim


def _steady_stretches(scans: Scans) -> Iterator[tuple[slice, _Mask]]:
    """Yields each stretch in which a few masses alternate with other scans, and which of its scans have those."""
    filled = np.flatnonzero(np.diff(scans.offsets))
    _, mass_sets, counts = np.unique(_hash_masses(scans, filled), return_inverse=True, return_counts=True)
    for mass_set in np.flatnonzero(counts >= _FEWEST_CYCLES):
        recurrences = filled[mass_sets == mass_set]
        unbroken = np.split(recurrences, np.flatnonzero(np.diff(recurrences) > _LONGEST_CYCLE) + 1)
        if len(_masses(scans, recurrences[0])) > _MOST_SIM_MASSES:
            continue
        for each in unbroken:
            if len(each) < _FEWEST_CYCLES or np.diff(each).min() == 1:
                continue
            if len(unbroken) == 1 or _is_a_time_window(scans, each):
                span = slice(each[0], each[-1] + 1)
                yield span, _within_first_scans_masses(scans.head(span.stop).since(span.start))


def _is_a_time_window(scans: Scans, recurrences: Ints) -> bool:
    """Whether one of several stretches has a regular cycle, and does not just go on beneath a peak at either end."""
    steps = np.bincount(np.diff(recurrences))
    step = int(steps.argmax())
    first = recurrences[0]
    last = recurrences[-1]
    masses = _masses(scans, first)
    goes_on = masses <= _masses(scans, first - step) or masses <= _masses(scans, last + step)
    is_in_every_scan = masses <= _masses(scans, first + 1) and masses <= _masses(scans, last - 1)
    return bool(steps[step] >= _REGULAR_SHARE * steps.sum()) and (is_in_every_scan or not goes_on)


def _masses(scans: Scans, index: int) -> set[int]:
    """Returns the nominal masses of one scan, or none for an index outside the run."""
    if not 0 <= index < len(scans):
        return set()
    return set(scans.nominal[scans.offsets[index] : scans.offsets[index + 1]].tolist())


def _hash_masses(scans: Scans, filled: Ints) -> NDArray[np.uint64]:
    """Returns a number for each scan that has points. Scans with the same nominal masses get the same number."""
    scrambled = scans.nominal.astype(np.uint64) * _SCRAMBLE
    scrambled ^= scrambled >> _HALF_WORD_BITS
    hashes: NDArray[np.uint64] = np.add.reduceat(scrambled * _SCRAMBLE, scans.offsets[filled])
    return hashes


def _within_first_scans_masses(stretch: Scans) -> _Mask:
    """Returns which scans have some of the first scan's masses and no others. An export may leave out a zero."""
    is_other_mass = ~np.isin(stretch.nominal, stretch.head(1).nominal)
    other_masses = np.bincount(stretch.scan_of_point, is_other_mass, len(stretch))
    within: _Mask = (other_masses == 0) & (np.diff(stretch.offsets) > 0)
    return within
