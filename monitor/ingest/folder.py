"""Follows the runs of a data folder as they appear, grow, change and go."""

import heapq
import math
import time
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain

from ions.run import Header, State
from monitor.config.settings import Settings
from monitor.core.text_files import InputError
from monitor.ingest.aborts import why_aborted
from monitor.ingest.backlog import Backlog, Progress, Turn
from monitor.ingest.tracker import Acquiring, FileState, RunUpdate, Skipped, Tracker
from monitor.ingest.tree import Tree
from monitor.measurement import Measurement

_READING_BUDGET_S = 0.5  # how long verdicts may wait while many new runs are read

# Ended runs seldom change, so only a few are checked at a time. That keeps the cost the same with years of them.
_RECHECK_EVERY_S = 2.0
_RECHECKED_RECENT = 8  # the runs that changed last, which are checked each time
_RECHECKED_IN_TURN = 12  # how many of the others are checked each time, round robin
_CHECKED_AT_START = 200  # how many of the latest known runs are checked at once after a start


@dataclass(frozen=True)
class Gone:
    """The run at this path is no longer in the folder."""

    path: str


class Folder:
    """One instrument's data folder, with a tracker for each run in it."""

    def __init__(self, settings: Settings, known: Mapping[str, FileState] | None = None) -> None:
        """Runs that are `known` from an earlier session are read only if their files have changed."""
        self._settings = settings
        self._known = dict(known or {})
        self._tree = Tree(settings.folder)
        self._trackers: dict[str, Tracker] = {}
        self._active: set[str] = set()
        """The runs that are looked at in every refresh."""
        self._recent: deque[str] = deque(maxlen=_RECHECKED_RECENT)
        self._round_robin: deque[str] = deque()
        self._recheck_at = 0.0
        self._is_first_refresh = True
        self._latest_injection: datetime | None = None
        self._gone: set[str] = set()
        """The runs whose going has yet to be reported."""
        self._backlog = Backlog(settings)

    def names(self, hints: Collection[str] = ()) -> Collection[str]:
        """List the folder, and return the paths of its runs. Raises InputError if it cannot be listed."""
        for name, is_there in self._list_changes(hints).items():
            if not is_there:
                self._gone.add(name)
                self._trackers.pop(name, None)
                self._active.discard(name)
            elif name in self._trackers:
                self._active.add(name)
            else:
                self._start_tracking(name)
        if self._is_first_refresh:
            self._gone |= self._known.keys()
            self._known = {}
        return self._trackers.keys()

    def refresh(self, progress: Progress | None = None, hints: Collection[str] = ()) -> Iterator[RunUpdate | Gone]:
        """Yield what has changed. Raises InputError if the folder cannot be listed, and then forgets nothing.

        The first call reads everything. Later ones leave a backlog for the next, so that a growing run never waits.
        `hints` are the paths of files that may have changed.
        """
        self.names(hints)
        gone = sorted(self._gone)
        self._gone = set()
        yield from map(Gone, gone)
        due = [self._trackers[name] for name in self._due(hints) & self._trackers.keys()]
        due.sort(key=lambda tracker: (not isinstance(tracker.state, Acquiring), tracker.name))
        unread = [tracker for tracker in due if tracker.awaits_first_read]
        for tracker in due:
            if not tracker.awaits_first_read:
                yield from self._update(tracker)
        budget_s = math.inf if self._is_first_refresh else _READING_BUDGET_S
        yield from self._read(self._backlog.turns(unread, budget_s, progress))
        yield from self._abort_stopped(due)
        self._is_first_refresh = False

    def headers(self, progress: Progress | None = None) -> dict[str, Header]:
        """List the folder, and read the header of each run that is to be read. Raises InputError."""
        headers = {}
        for done, name in enumerate(self.names()):
            if progress:
                progress(done, len(self._trackers))
            if header := self._trackers[name].peek():
                headers[name] = header
        return headers

    def read_once(self, names: Sequence[str], progress: Progress | None = None) -> Iterator[Measurement]:
        """Measure these runs in this order, in place of `refresh`. An unfinished run comes again if it was aborted.

        The folder is not listed, so a run that has gone meanwhile is unreadable, and is not passed over.
        """
        for name in names:
            self._start_tracking(name)
        trackers = [self._trackers[name] for name in names]
        changes = chain(self._read(self._backlog.in_order(trackers, progress)), self._abort_stopped(trackers))
        return (change.run for change in changes if isinstance(change, RunUpdate))

    @property
    def has_backlog(self) -> bool:
        """Whether some runs have appeared and have not been read yet."""
        return self._backlog.is_left

    def notes(self) -> list[str]:
        """A sentence for each subfolder and each kind of raw file that is there but cannot be read."""
        return list(self._tree.notes())

    def unlisted(self) -> list[str]:
        """A phrase for each subfolder that cannot be listed, with the cause."""
        return self._tree.unlisted()

    @property
    def is_empty(self) -> bool:
        """Whether the folder had no runs at the last look."""
        return not self._trackers

    def is_locked(self, name: str) -> bool:
        """Whether the run could not be opened at the last look."""
        return name in self._trackers and self._trackers[name].locked_since is not None

    def long_locked(self) -> list[str]:
        """The runs that could not be opened for longer than `stall_min`."""
        limit = time.monotonic() - 60 * self._settings.config.stall_min
        locked_since = {name: self._trackers[name].locked_since for name in self._active}
        return sorted(name for name, since in locked_since.items() if since is not None and since < limit)

    def _list_changes(self, hints: Collection[str]) -> dict[str, bool]:
        path = self._settings.folder
        try:
            if self._is_first_refresh and (path.suffix.lower() == ".d" or path.is_file()):
                raise InputError(f"{path}: is not a folder of runs; give the folder that holds it")
            return self._tree.changes(hints)
        except OSError as error:
            self._backlog.pause()
            raise InputError(f"{path}: the folder cannot be read: {error.strerror or error}") from error

    def _start_tracking(self, name: str) -> None:
        known = self._known.pop(name, None)
        self._trackers[name] = Tracker(name, self._settings, known, is_new=not self._is_first_refresh)
        if not (known and known.signature and known.state is State.COMPLETE):
            self._active.add(name)

    def _due(self, hints: Collection[str]) -> set[str]:
        """The paths to look at now: the active runs, those that the hints are in, and a few of the others."""
        due = self._active | {path for hint in hints for path in _with_parents(hint)}
        if self._is_first_refresh:
            latest = heapq.nlargest(_CHECKED_AT_START, self._injections())
            self._latest_injection = latest[0][0] if latest else None
            self._recent.extend(name for _, name in reversed(latest))
            due.update(name for _, name in latest)
        elif time.monotonic() >= self._recheck_at:
            self._recheck_at = time.monotonic() + _RECHECK_EVERY_S
            self._round_robin = self._round_robin or deque(self._trackers)
            due.update(self._recent)
            due.update(self._round_robin.popleft() for _ in range(min(_RECHECKED_IN_TURN, len(self._round_robin))))
        return due

    def _read(self, turns: Iterable[Turn]) -> Iterator[RunUpdate | Gone]:
        """Read new runs. One that is unfinished is aborted as soon as a later injection shows that."""
        unfinished: list[Tracker] = []
        for tracker, read_ahead in turns:
            yield from self._update(tracker, read_ahead)
            if injected := _injection_time(tracker):
                yield from self._abort_stopped(each for each in unfinished if _began_before(each, injected))
            unfinished = [each for each in (*unfinished, tracker) if isinstance(each.state, Acquiring)]

    def _update(self, tracker: Tracker, read_ahead: RunUpdate | None = None) -> Iterator[RunUpdate | Gone]:
        was_reported = tracker.file_state is not None
        if update := tracker.update(read_ahead):
            self._note_change(tracker)
            yield update
        elif was_reported and isinstance(tracker.state, Skipped):
            yield Gone(tracker.name)
        if tracker.is_active:
            self._active.add(tracker.name)
        else:
            self._active.discard(tracker.name)

    def _note_change(self, tracker: Tracker) -> None:
        if tracker.name not in self._recent:
            self._recent.append(tracker.name)
        if injected := _injection_time(tracker):
            self._latest_injection = max(self._latest_injection or injected, injected)

    def _injections(self) -> Iterator[tuple[datetime, str]]:
        """The injection time and path of each run that has scans."""
        for name, tracker in self._trackers.items():
            if injected := _injection_time(tracker):
                yield injected, name

    def _abort_stopped(self, trackers: Iterable[Tracker]) -> Iterator[RunUpdate]:
        stall_min = self._settings.config.stall_min
        for tracker in trackers:
            if isinstance(tracker.state, Acquiring):
                why = why_aborted(tracker.state.run, tracker.activity, stall_min, self._next_run_after)
                if why and (update := tracker.abort(why)):
                    yield update

    def _next_run_after(self, injected: datetime) -> str | None:
        if self._latest_injection is None or self._latest_injection <= injected:
            return None
        if later := [(time_of_run, name) for time_of_run, name in self._injections() if time_of_run > injected]:
            return min(later)[1]
        self._latest_injection = injected  # The later run has gone.
        return None


def _began_before(tracker: Tracker, moment: datetime) -> bool:
    injected = tracker.file_state.injected if tracker.file_state else None
    return injected is not None and injected < moment


def _injection_time(tracker: Tracker) -> datetime | None:
    file_state = tracker.file_state
    return file_state.injected if file_state and file_state.has_scans else None


def _with_parents(path: str) -> list[str]:
    """For "a/b.D/data.ms", the paths "a", "a/b.D" and itself. Any of them may be a run."""
    parts = path.split("/")
    return ["/".join(parts[:count]) for count in range(1, len(parts) + 1)]
