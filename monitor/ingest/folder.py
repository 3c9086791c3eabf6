"""The runs of a data folder, as they appear, grow, change and go."""

import heapq
import time
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

from ions.run import Run, State
from monitor.config.settings import Settings
from monitor.core.text_files import InputError
from monitor.ingest.tracker import FileState, RunUpdate, Tracker
from monitor.ingest.tree import Tree

_COPYING_S = 5.0  # an earlier run that grew this recently is being copied in, not aborted
_EMPTY_FOR_S = 3600.0  # a run's folder appears minutes before its injection, never hours
_PATIENCE_S = 0.5  # how long verdicts wait when many runs arrive at once
_RECHECK_S = 2.0  # the runs that changed last are looked at again this often,
_RECENT = 8
_IN_TURN = 12  # with so many of the others
_AT_THE_START = 200  # of the runs that are known, the latest are looked at at once


@dataclass(frozen=True)
class Gone:
    path: str


class Folder:
    def __init__(self, settings: Settings, known: Mapping[str, FileState] | None = None) -> None:
        """Runs that are `known` are read only if their files have changed."""
        self._settings, self._known, self._tree = settings, dict(known or {}), Tree(settings.folder)
        self._trackers: dict[str, Tracker] = {}
        self._active: set[str] = set()
        """Looked at every time."""
        self._recent, self._rota = deque[str](maxlen=_RECENT), deque[str]()
        self._has_listed, self._recheck_at = False, 0.0
        self._latest: datetime | None = None
        self._gone: set[str] = set()
        self.has_backlog = False
        """Some runs have appeared and have not been read yet."""

    def names(self, hints: Collection[str] = ()) -> Collection[str]:
        """Those of the runs that are there. Raises InputError if the folder cannot be listed."""
        path = self._settings.folder
        try:
            if not self._has_listed and (path.suffix.lower() == ".d" or path.is_file()):
                raise InputError(f"{path}: is not a folder of runs; give the folder that holds it")
            changes = self._tree.changes(hints)
        except OSError as error:
            raise InputError(f"{path}: the folder cannot be read: {error.strerror or error}") from error
        for name, is_there in changes.items():
            if not is_there:
                self._gone.add(name)
                self._trackers.pop(name, None)
                self._active.discard(name)
            elif name in self._trackers:
                self._active.add(name)
            else:
                known = self._known.pop(name, None)
                self._trackers[name] = Tracker(name, self._settings, known, is_new=self._has_listed)
                if not (known and known.signature and known.state is State.COMPLETE):
                    self._active.add(name)
        if not self._has_listed:
            self._gone, self._known = self._gone | self._known.keys(), {}
        return self._trackers.keys()

    def refresh(
        self, progress: Callable[[int, int], None] | None = None, hints: Collection[str] = ()
    ) -> Iterator[RunUpdate | Gone]:
        """What has changed. Raises InputError if the folder cannot be listed, and then keeps what it had.

        The first call reads everything. Later ones leave a backlog for the next, so that a growing run never waits.
        `hints` are the names of files that may have changed.
        """
        self.names(hints)
        gone, self._gone, deadline = sorted(self._gone), set(), time.monotonic() + _PATIENCE_S
        yield from map(Gone, gone)
        waiting = [self._trackers[name] for name in sorted(self._due(hints) & self._trackers.keys())]
        waiting.sort(key=lambda tracker: (not tracker.growing, bool(tracker.file_state)))
        has_read_new = self.has_backlog = False
        for done, tracker in enumerate(waiting):
            if progress:
                progress(done, len(waiting))
            is_new, was_seen = tracker.file_state is None and not tracker.is_too_old, tracker.file_state is not None
            if is_new and self._has_listed and has_read_new and time.monotonic() > deadline:
                self.has_backlog = True
                continue
            if update := tracker.update():
                has_read_new = has_read_new or is_new
                self._note(tracker)
                yield update
            elif was_seen and tracker.is_too_old:
                yield Gone(tracker.name)
            (self._active.add if tracker.is_active else self._active.discard)(tracker.name)
        for tracker in waiting:
            if tracker.growing and (why := self._why_aborted(tracker, tracker.growing)):
                yield from filter(None, [tracker.abort(why)])
        self._has_listed = True

    def notes(self) -> list[str]:
        return list(self._tree.notes())

    def is_blocked(self, name: str) -> bool:
        return name in self._trackers and self._trackers[name].blocked_since is not None

    def blocked(self) -> list[str]:
        """The runs that could not be opened for as long as makes a stall."""
        since = time.monotonic() - 60 * self._settings.config.stall_min
        return sorted(name for name in self._active if (self._trackers[name].blocked_since or since) < since)

    def _due(self, hints: Collection[str]) -> set[str]:
        due = self._active | {hint[:at] for hint in hints for at, c in enumerate(f"{hint}/") if c == "/"}
        if not self._has_listed:
            latest = heapq.nlargest(_AT_THE_START, self._injections())
            self._latest = latest[0][0] if latest else None
            self._recent.extend(name for _, name in reversed(latest))
            due |= {name for _, name in latest}
        elif time.monotonic() >= self._recheck_at:
            self._recheck_at, self._rota = time.monotonic() + _RECHECK_S, self._rota or deque(self._trackers)
            due |= {*self._recent, *(self._rota.popleft() for _ in range(min(_IN_TURN, len(self._rota))))}
        return due

    def _note(self, tracker: Tracker) -> None:
        if tracker.name not in self._recent:
            self._recent.append(tracker.name)
        if (seen := tracker.file_state) and seen.has_scans and seen.injected:
            self._latest = max(self._latest or seen.injected, seen.injected)

    def _injections(self) -> Iterator[tuple[datetime, str]]:
        seen = ((name, tracker.file_state) for name, tracker in self._trackers.items())
        return ((each.injected, name) for name, each in seen if each and each.has_scans and each.injected)

    def _why_aborted(self, tracker: Tracker, run: Run) -> str:
        """Empty while the run may still be acquiring."""
        idle_s, injected = time.monotonic() - (tracker.grew_at or tracker.seen_at), run.header.injected
        if run.is_blocked or (tracker.grew_at and idle_s < _COPYING_S):
            return ""
        if injected and self._latest and self._latest > injected:
            if later := [each for each in self._injections() if each[0] > injected]:
                return f"{min(later)[1]} was injected after it"
            self._latest = injected  # the later one has gone
        if len(run.scans):
            stall_min = self._settings.config.stall_min
            return f"it has not grown for {stall_min:g} min" if idle_s > 60 * stall_min else ""
        empty_s = idle_s if tracker.grew_at else time.time() - tracker.modified_at
        return "nothing has been written for over an hour" if empty_s > _EMPTY_FOR_S else ""
