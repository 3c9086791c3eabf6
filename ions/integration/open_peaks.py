"""Tells where the traces of a growing run have peaks that are not over yet, and so have not been integrated."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ions.integration.peak_detection import SIGNIFICANT_SHARE, SIGNIFICANT_SIGMAS
from ions.scans import Floats


@dataclass(frozen=True, eq=False)
class OpenPeaks:
    """Holds a growing run's smoothed traces, with a row for each of its `ions` and a column for each scan."""

    times_s: Floats
    ions: Sequence[int]
    smooth: Floats
    scatter: Floats
    """The standard deviation of each smoothed value."""
    final_before_s: Floats
    """For each ion, the time before which its peaks are final."""

    def are_between(self, start_s: float, end_s: float, above: float, ions: Collection[int] | None = None) -> bool:
        """Whether a peak higher than `above` may yet be found between these times, on these ions or else on any.

        Rising column bleed or a swell of water keeps an ion open for minutes. It counts only where it also changes
        significantly between the two times.
        """
        first, end = self.times_s.searchsorted([start_s, end_s]).tolist()
        if end >= self.smooth.shape[1]:
            return True
        is_open = self.final_before_s < end_s
        if ions is not None:
            is_open &= np.isin(self.ions, list(ions))
        levels = self.smooth[is_open, first : end + 1]
        highest = levels.max(axis=1)
        noise = self.scatter[is_open, first : end + 1].max(axis=1)
        significant = np.maximum(SIGNIFICANT_SIGMAS * noise, SIGNIFICANT_SHARE * highest)
        return bool((highest - levels.min(axis=1) > np.maximum(significant, above)).any())
