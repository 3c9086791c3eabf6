"""Provides a simulated run that is small enough to cut at every byte."""

import numpy as np

from ions.scans import Scans

SCANS = Scans.of(
    60 + 0.75 * np.arange(12),
    [3, 0, 2, 1, 3, 2, 0, 3, 1, 2, 2, 1],
    np.tile([174.05, 95.1, 50.0, 94.9], 5),
    [200, 1000, 16384, 131064, 8_388_096, 16383, *range(1001, 1015)],
)


def is_start_of(scans, whole=SCANS):
    """Whether these scans are the first of `whole`, to within rounding."""
    start = whole.head(len(scans))
    pairs = zip(arrays_of(scans), arrays_of(start), strict=True)
    return all(np.shape(a) == np.shape(b) and np.allclose(a, b) for a, b in pairs)


def arrays_of(scans):
    return scans.times_s, scans.offsets, scans.mz, scans.abundance
