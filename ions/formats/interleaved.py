"""Separates full scans from SIM scans in an export that has both in one list.

SIM stores the same masses in every cycle. So a set of masses is taken for a SIM group if it comes back every few scans,
never twice running, for one unbroken stretch. A full scan's steady background differs: each peak interrupts it.
"""

import numpy as np
from numpy.typing import NDArray

from ions.scans import Ints, Scans

_FEWEST_CYCLES = 16  # Chance does not make a full scan's masses alternate this many times.
_LONGEST_CYCLE = 8  # scans, which leaves room for several SIM groups, or for a cycle in which one ion was not stored
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # the multiplier of Fibonacci hashing
_HALF_WORD_BITS = np.uint64(32)


def one_signal(scans: Scans, *, sim: bool) -> Scans:
    """Returns the full scans or, with `sim`, the SIM scans. A run that has only one kind is returned as it is."""
    is_sim = _sim_scans(scans)
    has_full_scans = (~is_sim).sum() * _LONGEST_CYCLE >= len(scans)
    if not is_sim.any() or not has_full_scans:
        return scans
    return scans.only(is_sim if sim else ~is_sim)


def _sim_scans(scans: Scans) -> NDArray[np.bool_]:
    """Returns, for each scan, whether it belongs to a SIM group that alternates with other scans."""
    is_sim = np.zeros(len(scans), bool)
    filled = np.flatnonzero(np.diff(scans.offsets))
    _, mass_sets, counts = np.unique(_hash_masses(scans, filled), return_inverse=True, return_counts=True)
    for mass_set in np.flatnonzero(counts >= _FEWEST_CYCLES):
        recurrences = filled[mass_sets == mass_set]
        steps = np.diff(recurrences)
        if steps.min() > 1 and steps.max() <= _LONGEST_CYCLE:
            first = recurrences[0]
            last = recurrences[-1]
            is_sim[first : last + 1] |= _within_first_scans_masses(scans.head(last + 1).since(first))
    return is_sim


def _hash_masses(scans: Scans, filled: Ints) -> NDArray[np.uint64]:
    """Returns a number for each scan that has points. Scans with the same nominal masses get the same number."""
    scrambled = scans.nominal.astype(np.uint64) * _SCRAMBLE
    scrambled ^= scrambled >> _HALF_WORD_BITS
    hashes: NDArray[np.uint64] = np.add.reduceat(scrambled * _SCRAMBLE, scans.offsets[filled])
    return hashes


def _within_first_scans_masses(stretch: Scans) -> NDArray[np.bool_]:
    """Returns which scans have some of the first scan's masses and no others. An export may leave out a zero."""
    is_other_mass = ~np.isin(stretch.nominal, stretch.head(1).nominal)
    other_masses = np.bincount(stretch.scan_of_point, is_other_mass, len(stretch))
    within: NDArray[np.bool_] = (other_masses == 0) & (np.diff(stretch.offsets) > 0)
    return within
