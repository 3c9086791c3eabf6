"""Spares the PC from judging an acquiring run at every scan, since its verdicts change only at a peak."""

import time
from bisect import bisect_left

from monitor.ingest.folder import Gone
from monitor.ingest.tracker import RunUpdate
from monitor.measurement import Measurement

_LONGEST_HOLD_S = 1.5  # A run is judged this often anyway, to draw its TIC and to notice an overdue standard.


class Pacer:
    """Throttles the updates of acquiring runs: one that brings no new peak is held back for a short time."""

    def __init__(self) -> None:
        self._last_passed: dict[str, tuple[float, object]] = {}
        """For each acquiring run, when an update was last let through, and its summary."""
        self._held: dict[str, RunUpdate] = {}

    def lets_through(self, change: RunUpdate | Gone) -> bool:
        """Whether to act on this change now. If not, it is held until a later one replaces it or it is overdue."""
        path = change.path if isinstance(change, Gone) else change.run.path
        self._held.pop(path, None)
        if isinstance(change, Gone) or not change.run.is_acquiring:
            self._last_passed.pop(path, None)
            return True
        passed_at, last_summary = self._last_passed.get(path, (0.0, None))
        summary = _summary(change.run)
        if summary == last_summary and time.monotonic() < passed_at + _LONGEST_HOLD_S:
            self._held[path] = change
            return False
        self._last_passed[path] = (time.monotonic(), summary)
        return True

    def overdue(self) -> list[RunUpdate]:
        """Release the updates that have been held for long enough."""
        return [update for update in list(self._held.values()) if self.lets_through(update)]


def _summary(run: Measurement) -> object:
    """What a live verdict depends on: the header, the number of peaks, and how many each ion is integrated past."""
    apexes_s = sorted(peak.apex_s for peaks in run.chromatogram.peaks.values() for peak in peaks)
    passed = [bisect_left(apexes_s, final_until_s) for final_until_s in run.chromatogram.settled.values()]
    return run.header, run.problem, run.scan_count > 0, len(apexes_s), passed
