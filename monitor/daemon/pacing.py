"""Spares the PC from judging an acquiring run at every scan."""

import time
from bisect import bisect_left
from collections.abc import Iterable

from monitor.ingest.folder import Gone
from monitor.ingest.tracker import RunUpdate
from monitor.measurement import Measurement
from monitor.methods.model import Method

_LONGEST_HOLD_S = 1.2  # With the wait for the loop's next look, every check is decided within 2 s of its scans.


class Pacer:
    """Throttles the updates of acquiring runs: one is held back briefly, unless it brings a standard's peak."""

    def __init__(self, methods: Iterable[Method]) -> None:
        self._urgent_ions = sorted({ions for method in methods for ions in _ions_of_standards(method)})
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
        summary = self._summary(change.run)
        if summary == last_summary and time.monotonic() < passed_at + _LONGEST_HOLD_S:
            self._held[path] = change
            return False
        self._last_passed[path] = (time.monotonic(), summary)
        return True

    def overdue(self) -> list[RunUpdate]:
        """Release the updates that have been held for long enough."""
        return [update for update in list(self._held.values()) if self.lets_through(update)]

    def _summary(self, run: Measurement) -> object:
        """What must be judged at once: the header, and how many peaks of each standard's first ion are over."""
        chromatogram = run.chromatogram
        counts = []
        for ions in self._urgent_ions:
            apexes_s = [peak.apex_s for peak in chromatogram.of_ion(ions[0])]
            counts.append(bisect_left(apexes_s, chromatogram.settled_s(ions)))
        return run.header, run.problem, run.scan_count > 0, counts


def _ions_of_standards(method: Method) -> list[tuple[int, ...]]:
    """The ions of each internal standard and of the tune compound, on which all else in a run depends."""
    standards = {*method.internal_standards, *method.other_internal_standards}
    ions = [analyte.ions for analyte in method.analytes if analyte.name in standards]
    return [*ions, tuple(method.tune.found_by)] if method.tune else ions
