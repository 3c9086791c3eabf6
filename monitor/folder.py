"""The runs of a data folder, as they appear, grow, change and go."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ions.formats import find_runs
from ions.run import Run
from monitor.settings import Settings
from monitor.textfiles import InputError
from monitor.tracker import Glimpse, Sighting, Tracker

_COPYING_S = 5.0  # an earlier run that grew this recently is being copied in, not aborted
_EMPTY_FOR_S = 3600.0  # a run's folder appears minutes before its injection, never hours
_PATIENCE_S = 0.5  # how long verdicts wait when many runs arrive at once
_RECHECK_S = 2.0  # how often a finished run is looked at again,
_RECHECKS_PER_S = 25  # unless there are so many that this would be more


@dataclass(frozen=True)
class Gone:
    path: str


class Folder:
    def __init__(self, settings: Settings, known: Mapping[str, Glimpse] | None = None) -> None:
        """Runs that are `known` are read only if their files have changed."""
        self._settings, self._known = settings, dict(known or {})
        self._trackers: dict[str, Tracker] = {}
        self._has_listed = False
        self.has_backlog = False
        """Some runs have appeared and have not been read yet."""

    def refresh(self, progress: Callable[[int, int], None] | None = None) -> Iterator[Sighting | Gone]:
        """What has changed. Raises InputError if the folder cannot be listed, and then keeps what it had.

        The first call reads everything. Later ones leave a backlog for the next, so that a growing run never waits.
        """
        listed, deadline = self.listing(), time.monotonic() + _PATIENCE_S
        yield from map(Gone, sorted((self._trackers.keys() | self._known.keys()) - listed.keys()))
        self._trackers = {
            name: self._trackers.get(name)
            or Tracker(name, path, self._settings, self._known.get(name), is_new=self._has_listed)
            for name, path in listed.items()
        }
        waiting = sorted(self._trackers.values(), key=lambda tracker: (not tracker.growing, bool(tracker.glimpse)))
        recheck_s, has_read_new = max(_RECHECK_S, len(waiting) / _RECHECKS_PER_S), False
        self._known, self.has_backlog = {}, False
        for done, tracker in enumerate(waiting):
            if progress:
                progress(done, len(waiting))
            is_new = tracker.glimpse is None
            if is_new and self._has_listed and has_read_new and time.monotonic() > deadline:
                self.has_backlog = True
            elif sighting := tracker.update(recheck_s):
                has_read_new = has_read_new or is_new
                yield sighting
        for tracker in waiting:
            if tracker.growing and (why := self._why_aborted(tracker, tracker.growing)):
                yield from filter(None, [tracker.abort(why)])
        self._has_listed = True

    def listing(self) -> dict[str, Path]:
        path = self._settings.folder
        try:
            if path.suffix.lower() == ".d" or path.is_file():
                raise InputError(f"{path}: is not a folder of runs; give the folder that holds it")
            return {run.relative_to(path).as_posix(): run for run in find_runs(path)}
        except OSError as error:
            raise InputError(f"{path}: the folder cannot be read: {error.strerror or error}") from error

    def is_blocked(self, name: str) -> bool:
        return name in self._trackers and self._trackers[name].blocked_since is not None

    def blocked(self) -> list[str]:
        """The runs that could not be opened for as long as makes a stall."""
        since = time.monotonic() - 60 * self._settings.config.stall_min
        return [name for name, tracker in self._trackers.items() if (tracker.blocked_since or since) < since]

    def _why_aborted(self, tracker: Tracker, run: Run) -> str:
        """Empty while the run may still be acquiring."""
        idle_s, injected = time.monotonic() - (tracker.grew_at or tracker.seen_at), run.header.injected
        if run.is_blocked or (tracker.grew_at and idle_s < _COPYING_S):
            return ""
        seen = (
            (name, each.glimpse) for name, each in self._trackers.items() if each.glimpse and each.glimpse.has_scans
        )
        if later := [(g.injected, name) for name, g in seen if injected and g.injected and g.injected > injected]:
            return f"{min(later)[1]} was injected after it"
        if len(run.scans):
            stall_min = self._settings.config.stall_min
            return f"it has not grown for {stall_min:g} min" if idle_s > 60 * stall_min else ""
        empty_s = idle_s if tracker.grew_at else time.time() - tracker.modified_at
        return "nothing has been written for over an hour" if empty_s > _EMPTY_FOR_S else ""
