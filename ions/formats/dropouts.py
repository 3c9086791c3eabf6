"""Finds the stray empty scans that some exports put into the middle of a signal.

No peak falls to nothing and is back a scan later. Left in, such a scan cuts the peak in two, and halves its result.
"""

import numpy as np

from ions.scans import Scans

_LONGEST_DROPOUT = 2  # scans. A longer one may hide a whole peak, and stays as evidence of that.
_CLEAR_SIGNAL = 10  # times the run's smallest abundance. Noise near the threshold does come and go.


def without_dropouts(scans: Scans) -> Scans:
    """Drops the empty scans that have a clear signal of one ion on both sides. With none, nothing is copied."""
    filled = np.flatnonzero(scans.tic > 0)
    empties_after = np.diff(filled) - 1
    gaps = np.flatnonzero((empties_after > 0) & (empties_after <= _LONGEST_DROPOUT))
    if not len(gaps):
        return scans
    is_clear = scans.abundance >= _CLEAR_SIGNAL * scans.abundance[scans.abundance > 0].min()

    def clear_ions(index: int) -> set[int]:
        points = slice(scans.offsets[index], scans.offsets[index + 1])
        return set(scans.nominal[points][is_clear[points]].tolist())

    is_kept = np.ones(len(scans), bool)
    for before, after in zip(filled[gaps], filled[gaps + 1], strict=True):
        is_kept[before + 1 : after] = clear_ions(before).isdisjoint(clear_ions(after))
    return scans if is_kept.all() else scans.only(is_kept)
