"""Keeps one run measured as its file grows or changes.

A tracker is in one of four states:

    Unread --> Acquiring --> Ended      An ended run is read again if its files change, and may then be acquiring.
       |-------------------> Ended      The run was already over when it was first read.
       '-------------------> Skipped    The run was acquired before the start date.

In any state, the files may be locked by another program. They are then tried again at every look.
"""

import logging
import os
import time
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from ions.formats import open_run
from ions.formats.limits import FormatError
from ions.formats.reader import Reader
from ions.formats.sharing import sha256
from ions.run import Header, Run, State
from ions.tracing import Tracing
from monitor.config.settings import Settings
from monitor.ingest.activity import FileActivity
from monitor.ingest.run_files import FileStat, files_of
from monitor.measurement import Measurement, measure

_EARLIEST_REAL_DATE_S = 4e8  # 1982 as a Unix time. An archive that keeps no dates gives its files 1970 or 1980.
_DATE_SLACK_S = 2 * 86400.0  # how far a file's date may be from its injection time, for wrong clocks and time zones
_REOPEN_AFTER_S = 0.9  # An acquiring run is read this often even if its size and date stand still, as on Windows.
_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class FileState:
    """What is remembered of a run once its measurement has been handed on."""

    signature: str
    """A checksum of the names, sizes and dates of its files. It is empty if the run has to be read again."""
    state: State
    injected: datetime | None
    has_scans: bool


@dataclass(frozen=True)
class RunUpdate:
    """A new measurement of a run, with the facts of the files that it was read from."""

    run: Measurement
    signature: str
    sha256: str
    """The hash of the file that holds the scans. It is empty while the run is acquiring."""
    has_grown: bool
    """Whether the run gained scans while it was being watched."""
    modified_at: float
    """The latest date of its files, as a Unix time."""


@dataclass(slots=True)
class _Progress:
    """How far a run has been read and integrated, so that the next look handles only the new scans."""

    reader: Reader | None = None
    reads_sim: bool = False
    tracing: Tracing = field(default_factory=Tracing)


@dataclass(frozen=True, slots=True)
class Unread:
    """The run has been listed, but not yet opened."""


@dataclass(frozen=True, slots=True)
class Skipped:
    """The run was acquired before the start date (`since` in the configuration)."""


@dataclass(frozen=True, slots=True)
class Acquiring:
    """The run's file has no end yet. Its scans are kept in memory."""

    file_state: FileState
    run: Run
    progress: _Progress


@dataclass(frozen=True, slots=True)
class Ended:
    """The run is complete, aborted or unreadable, and its scans have been released."""

    file_state: FileState


class Tracker:
    """Follows the files of one run, and measures the run whenever they have something new."""

    __slots__ = ("_read_at", "_read_signature", "_settings", "activity", "locked_since", "name", "state")

    def __init__(self, name: str, settings: Settings, known: FileState | None, *, is_new: bool) -> None:
        """`known` is what an earlier session stored. `is_new` says that the run appeared during this one."""
        self.name = name
        self._settings = settings
        self.state: Unread | Skipped | Acquiring | Ended = Ended(known) if known else Unread()
        self._read_signature = known.signature if known and known.signature else None
        """The files' checksum when they were last read."""
        now = time.monotonic()
        self._read_at = now
        self.activity = FileActivity(self._read_signature, now, changed_at=now if is_new and not known else None)
        self.locked_since: float | None = None
        """Since when the files could not be opened, on the monotonic clock."""

    @property
    def file_state(self) -> FileState | None:
        """What the last read found, or None if the run is unread or skipped."""
        return self.state.file_state if isinstance(self.state, Acquiring | Ended) else None

    @property
    def is_active(self) -> bool:
        """Whether the run must be looked at every time: it is acquiring, locked, or has a change yet to be read."""
        return isinstance(self.state, Acquiring) or self._has_unread_change or self.locked_since is not None

    @property
    def awaits_first_read(self) -> bool:
        """Whether the run has never been read, or what an earlier session read of it is of no more use."""
        return self._read_signature is None

    def peek(self) -> Header | None:
        """Read the header alone. Returns None if the run is not to be read, or not yet."""
        if not self._should_read(self._look()) or self._is_before_start_date():
            return None
        return self._header()

    def is_unfinished(self) -> bool:
        """Whether the run's file has no end yet. It is read for this, but not measured."""
        return self._read(_Progress()).state is State.ACQUIRING

    def update(self, read_ahead: RunUpdate | None = None) -> RunUpdate | None:
        """Look at the files, and return a new measurement if they hold anything new.

        `read_ahead` is the complete run as it was measured elsewhere. It is used if the files have not changed since.
        """
        if not self._should_read(self._look()):
            return None
        self._read_signature = self.activity.signature
        self._read_at = time.monotonic()
        if self._is_before_start_date():
            self.state = Skipped()
            self.locked_since = None
            return None
        if read_ahead and read_ahead.signature == self.activity.signature:
            self.state = Ended(FileState(read_ahead.signature, State.COMPLETE, read_ahead.run.injected, has_scans=True))
            _log.debug("Read %s ahead: complete, with %d scans.", self.name, read_ahead.run.scan_count)
            return read_ahead
        progress = self.state.progress if isinstance(self.state, Acquiring) else _Progress()
        run = self._read(progress)
        was_locked = self.locked_since is not None
        self.locked_since = (self.locked_since or time.monotonic()) if run.is_blocked else None
        match self.state:
            case Ended(last) if run.is_blocked and (last.state is State.COMPLETE or was_locked):
                return None  # The last measurement stands until the files can be opened.
            case Acquiring(run=before) if run is before:
                return None
            case Acquiring(run=before) if len(run.scans) != len(before.scans):
                self.activity.changed_at = time.monotonic()
                self.activity.has_gained_scans = True
        return self._measure(run, progress)

    def abort(self, why: str) -> RunUpdate | None:
        """End an acquiring run as aborted. It stays so until its files change."""
        if not isinstance(self.state, Acquiring):
            return None
        run = self.state.run
        aborted = replace(run, state=State.ABORTED, problem=f"{run.problem}, and {why}")
        return self._measure(aborted, self.state.progress)

    @property
    def _path(self) -> Path:
        return self._settings.folder / self.name

    @property
    def _has_unread_change(self) -> bool:
        return self.activity.signature != self._read_signature

    def _look(self) -> list[FileStat]:
        files = files_of(os.path.join(self._settings.folder, self.name))  # noqa: PTH118
        self.activity.note(files)
        return files

    def _header(self) -> Header:
        try:
            return open_run(self._path, zone=self._settings.config.zone).peek()
        except Exception:  # Reading the whole run will meet the same fault, and report it.
            return Header(self._path.name)

    def _should_read(self, files: list[FileStat]) -> bool:
        is_pending = self._has_unread_change or self.locked_since is not None
        if self._settings.config.finished_only:
            return is_pending and self._looks_finished(files)
        return is_pending or (isinstance(self.state, Acquiring) and time.monotonic() - self._read_at > _REOPEN_AFTER_S)

    def _looks_finished(self, files: list[FileStat]) -> bool:
        """Whether the run is over, judged by names, sizes and dates alone, for a lab that wants no live file opened."""
        if self._path.suffix.lower() == ".d" and not any(file.name.lower().endswith(".ms") for file in files):
            return False
        wait_s = self._settings.config.settle_s
        is_old = self.activity.changed_at is None and time.time() - self.activity.modified_at > wait_s
        return is_old or self.activity.unchanged_s > wait_s

    def _is_before_start_date(self) -> bool:
        """Whether the run was injected before `since`, or, if it states no time, was last written before then."""
        start = self._settings.config.start
        if start is None or (self.file_state and self.file_state.injected):
            return False
        modified_at = self.activity.modified_at
        before_s = start.timestamp() - modified_at if modified_at > _EARLIEST_REAL_DATE_S else 0.0
        if before_s > _DATE_SLACK_S and self.activity.changed_at is None and start.timestamp() < time.time():
            return True  # A file that was last written long before the start date is not even opened.
        injected = self._header().injected
        return injected < start if injected else before_s > 0

    def _read(self, progress: _Progress) -> Run:
        try:
            run = self._read_signal(progress)
            # The header says which method the run has, and the method says whether to read the scan or the SIM signal.
            wants_sim = self._settings.method_for(run.header).signal == "sim"
            if wants_sim != progress.reads_sim:
                progress.reads_sim = wants_sim
                progress.reader = None
                run = self._read_signal(progress)
        except Exception as error:  # A fault that one file brings out must not stop the others.
            return self._unreadable(Header(self._path.name), error)
        return run

    def _read_signal(self, progress: _Progress) -> Run:
        if progress.reader is None:
            progress.reader = open_run(self._path, zone=self._settings.config.zone, sim=progress.reads_sim)
        return progress.reader.read()

    def _measure(self, run: Run, progress: _Progress) -> RunUpdate:
        """Measure what has been read, and move to the state that the run is now in."""
        method = self._settings.method_for(run.header)
        try:
            measurement = measure(self.name, run, method, progress.tracing)
        except Exception as error:  # A fault that one file brings out must not stop the others.
            run = self._unreadable(run.header, error)
            measurement = measure(self.name, run, method)
        signature = "" if run.is_blocked else self.activity.signature or ""
        file_state = FileState(signature, run.state, run.header.injected, has_scans=len(run.scans) > 0)
        if run.state is State.ACQUIRING:
            self.state = Acquiring(file_state, run, progress)
            digest = ""
        else:
            self.state = Ended(file_state)
            digest = _hash_of_source(progress.reader)
            _log.debug("Read %s: %s, with %d scans. %s", self.name, run.state, len(run.scans), run.problem)
        return RunUpdate(measurement, signature, digest, self.activity.has_gained_scans, self.activity.modified_at)

    def _unreadable(self, header: Header, error: Exception) -> Run:
        _log.error("%s could not be processed, and counts as unreadable.", self._path, exc_info=error)
        return Run(header, State.UNREADABLE, problem=f"{self._path.name}: could not be processed: {error!r}")


def _hash_of_source(reader: Reader | None) -> str:
    """The SHA-256 of the file that holds the scans, or an empty text if it cannot be read."""
    try:
        return sha256(reader.source) if reader else ""
    except (OSError, FormatError):
        return ""
