"""The runs of a data folder, kept measured as they appear, grow, change and go."""

import time
from collections.abc import Callable
from datetime import tzinfo
from pathlib import Path

from ions.formats import find_runs
from ions.run import Run
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.textfiles import InputError
from monitor.tracker import Tracker

STALL_MIN = 10.0
_COPYING_S = 5.0  # an earlier run that grew this recently is being copied in, not aborted
_EMPTY_FOR_S = 3600.0  # a run's folder appears minutes before its injection, never hours
_PATIENCE_S = 0.5  # how long verdicts wait when many runs arrive at once


class Folder:
    def __init__(self, path: Path, method: Method, zone: tzinfo | None = None, stall_min: float = STALL_MIN) -> None:
        """A run that has not grown for `stall_min` counts as aborted, until it grows again."""
        self.path, self.method, self._zone, self._stall_min = path, method, zone, stall_min
        self._trackers: dict[str, Tracker] = {}
        self._has_listed = False

    def measurements(self) -> list[Measurement]:
        return [tracker.measurement for tracker in self._trackers.values() if tracker.measurement]

    def refresh(self, progress: Callable[[int, int], None] | None = None) -> bool:
        """Whether anything changed. Raises InputError if the folder cannot be listed, and then keeps what it had.

        The first call reads everything. Later ones leave a backlog for the next, so that a growing run never waits.
        """
        before, deadline = self.measurements(), time.monotonic() + _PATIENCE_S
        self._trackers = {
            name: self._trackers.get(name) or Tracker(name, path, self.method, self._zone, is_new=self._has_listed)
            for name, path in self._list().items()
        }
        waiting = sorted(self._trackers.values(), key=lambda tracker: (not tracker.growing, bool(tracker.measurement)))
        has_read_new = False
        for done, tracker in enumerate(waiting):
            if progress:
                progress(done, len(waiting))
            if tracker.measurement or not (self._has_listed and has_read_new and time.monotonic() > deadline):
                has_read_new = has_read_new or not tracker.measurement
                tracker.update()
        for tracker in waiting:
            if tracker.growing and (why := self._why_aborted(tracker, tracker.growing)):
                tracker.abort(why)
        self._has_listed = True
        return self.measurements() != before

    def _list(self) -> dict[str, Path]:
        if self.path.suffix.lower() == ".d" or self.path.is_file():
            raise InputError(f"{self.path}: is not a folder of runs; give the folder that holds it")
        try:
            return {path.relative_to(self.path).as_posix(): path for path in find_runs(self.path)}
        except OSError as error:
            raise InputError(f"{self.path}: the folder cannot be read: {error.strerror or error}") from error

    def _why_aborted(self, tracker: Tracker, run: Run) -> str:
        """Empty while the run may still be acquiring."""
        idle_s, injected = time.monotonic() - (tracker.grew_at or tracker.seen_at), run.header.injected
        if run.is_blocked or (tracker.grew_at and idle_s < _COPYING_S):
            return ""
        started = [(other.injected, other.path) for other in self.measurements() if other.injected and other.scan_count]
        if later := [pair for pair in started if injected and pair[0] > injected]:
            return f"{min(later)[1]} was injected after it"
        if len(run.scans):
            return f"it has not grown for {self._stall_min:g} min" if idle_s > 60 * self._stall_min else ""
        return "nothing has been written for over an hour" if time.time() - tracker.modified_at > _EMPTY_FOR_S else ""
