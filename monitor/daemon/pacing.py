"""Spares the PC a walk for each scan. What a run that acquires is judged on changes only at a peak."""

import time
from bisect import bisect_left

from monitor.ingest.folder import Gone
from monitor.ingest.tracker import RunUpdate
from monitor.measurement import Measurement

_BETWEEN_PEAKS_S = 1.5  # how often it is judged all the same, for its TIC and for a standard that is overdue


class Pacer:
    def __init__(self) -> None:
        self._passed: dict[str, tuple[float, object]] = {}
        self._held: dict[str, RunUpdate] = {}

    def lets_through(self, change: RunUpdate | Gone) -> bool:
        path = change.path if isinstance(change, Gone) else change.run.path
        self._held.pop(path, None)
        if isinstance(change, Gone) or not change.run.is_acquiring:
            self._passed.pop(path, None)
            return True
        (at, before), now = self._passed.get(path, (0.0, None)), _what_counts(change.run)
        if now == before and time.monotonic() < at + _BETWEEN_PEAKS_S:
            self._held[path] = change
            return False
        self._passed[path] = time.monotonic(), now
        return True

    def overdue(self) -> list[RunUpdate]:
        """Those that were held back, and have had nothing after them."""
        return [update for update in list(self._held.values()) if self.lets_through(update)]


def _what_counts(run: Measurement) -> object:
    """Its peaks, and for each ion how many of them it has got past."""
    apexes = sorted(peak.apex_s for peaks in run.chromatogram.peaks.values() for peak in peaks)
    passed = [bisect_left(apexes, settled_s) for settled_s in run.chromatogram.settled.values()]
    return run.header, run.problem, run.scan_count > 0, len(apexes), passed
