"""Keeps one run measured as its file grows or changes."""

import os
import time
import zlib
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from ions.formats import open_run
from ions.formats.limits import FormatError
from ions.formats.reader import Reader
from ions.formats.sharing import sha256
from ions.run import Header, Run, State
from ions.tracing import Tracing
from monitor.config.settings import Settings
from monitor.measurement import Measurement, measure

_NO_DATE = 4e8  # an archive that keeps no dates gives 1970 or 1980
_DATE_SLACK_S = 2 * 86400.0


@dataclass(frozen=True, slots=True)
class FileState:
    """What is remembered of a run once its measurement has been handed on."""

    signature: str
    """Of the sizes and dates of its files. Empty if it has to be read again."""
    state: State
    injected: datetime | None
    has_scans: bool


@dataclass(frozen=True)
class RunUpdate:
    run: Measurement
    signature: str
    sha256: str
    """Of the file with its scans; empty while it grows."""
    has_grown: bool
    """Under our eyes."""
    modified_at: float


class Tracker:
    __slots__ = (
        *("name", "file_state", "growing", "seen_at", "grew_at", "modified_at", "blocked_since", "is_too_old"),
        *("_settings", "_reader", "_tracing", "_signature", "_sim", "_has_grown", "_is_waiting"),
    )

    def __init__(self, name: str, settings: Settings, known: FileState | None, *, is_new: bool) -> None:
        """`is_new` says that the run appeared under our eyes, which counts as growth."""
        self.name, self._settings, self.file_state = name, settings, known
        self.growing: Run | None = None
        """The run while it acquires. After that its scans are let go."""
        self.seen_at = time.monotonic()
        self.grew_at = self.seen_at if is_new and not known else None
        self.modified_at = 0.0
        """The newest date of its folder and files, as a Unix time."""
        self.blocked_since: float | None = None
        self.is_too_old = False
        """It is from before `since`."""
        self._reader: Reader | None = None
        self._tracing: Tracing | None = None
        self._signature = known.signature if known else None
        self._sim = self._has_grown = self._is_waiting = False

    @property
    def is_active(self) -> bool:
        return bool(self.growing or self._is_waiting or self.blocked_since)

    @property
    def _path(self) -> Path:
        return self._settings.folder / self.name

    def update(self) -> RunUpdate | None:
        now, files = time.monotonic(), files_of(os.path.join(self._settings.folder, self.name))  # noqa: PTH118
        signature = f"{zlib.crc32(ascii(files).encode()):x}"
        self.modified_at = max((modified for _, _, modified in files), default=0) / 1e9
        has_changed = signature != self._signature
        if has_changed and self._signature is not None:
            self.grew_at = now
        self._signature, self._is_waiting = signature, self._is_waiting or has_changed
        # A growing run is read whatever its size and date say, because Windows reports those late.
        is_followed = self.growing and not self._settings.config.finished_only
        if not (self._is_waiting or is_followed or self.blocked_since) or not self._may_read(files, now):
            return None
        self._is_waiting, self.is_too_old = False, self._is_before_the_start()
        if self.is_too_old:
            self.file_state = self.growing = self._reader = self._tracing = self.blocked_since = None
            return None
        run, was_blocked = self._read(), self.blocked_since is not None
        self.blocked_since = (self.blocked_since or now) if run.is_blocked else None
        if (
            run.is_blocked
            and self.file_state
            and (self.file_state.state is State.COMPLETE or (was_blocked and not self.growing))
        ):
            return None  # what was said before still stands
        if self.growing is not None and len(run.scans) != len(self.growing.scans):
            self.grew_at, self._has_grown = now, True
        return None if run is self.growing else self._take(run)

    def abort(self, why: str) -> RunUpdate | None:
        """It stays aborted until its file changes."""
        if self.growing is None:
            return None
        return self._take(replace(self.growing, state=State.ABORTED, problem=f"{self.growing.problem}, and {why}"))

    def _may_read(self, files: list[tuple[str, int, int]], now: float) -> bool:
        """For a lab that wants no contact with a live file: only names, sizes and dates are looked at until then."""
        config = self._settings.config
        if not config.finished_only:
            return True
        has_no_end = self._path.suffix.lower() == ".d" and not any(name.lower().endswith(".ms") for name, _, _ in files)
        is_old = self.grew_at is None and time.time() - self.modified_at > config.settle_s
        return not has_no_end and (is_old or now - (self.grew_at or self.seen_at) > config.settle_s)

    def _is_before_the_start(self) -> bool:
        """A file last written well before then is not even opened. With no time of its own, its date serves."""
        start, config = self._settings.config.start, self._settings.config
        if start is None or (self.file_state and self.file_state.injected):
            return False
        before_s = start.timestamp() - self.modified_at if self.modified_at > _NO_DATE else 0.0
        if before_s > _DATE_SLACK_S and self.grew_at is None and start.timestamp() < time.time():
            return True
        injected = open_run(self._path, zone=config.zone).peek().injected
        return injected < start if injected else before_s > 0

    def _read(self) -> Run:
        try:
            for _ in range(2):  # the header says which method it is, and the method which signal to read
                self._reader = self._reader or open_run(self._path, zone=self._settings.config.zone, sim=self._sim)
                run = self._reader.read()
                if self._sim == (self._settings.method_for(run.header).signal == "sim"):
                    break
                self._sim, self._reader = not self._sim, None
        except Exception as error:  # a fault that one file brings out must not stop the others
            return self._unreadable(Header(self._path.name), error)
        return run

    def _take(self, run: Run) -> RunUpdate:
        method = self._settings.method_for(run.header)
        try:
            self._tracing = self._tracing or Tracing()
            measurement = measure(self.name, run, method, self._tracing)
        except Exception as error:  # likewise
            run = self._unreadable(run.header, error)
            measurement = measure(self.name, run, method)
        digest = "" if run.state is State.ACQUIRING else self._hash()
        signature = "" if run.is_blocked else self._signature or ""
        self.file_state = FileState(signature, run.state, run.header.injected, bool(len(run.scans)))
        self.growing = run if run.state is State.ACQUIRING else None
        if not self.growing:
            self._reader = self._tracing = None
        return RunUpdate(measurement, signature, digest, self._has_grown, self.modified_at)

    def _hash(self) -> str:
        try:
            return sha256(self._reader.source) if self._reader else ""
        except (OSError, FormatError):
            return ""

    def _unreadable(self, header: Header, error: Exception) -> Run:
        return Run(header, State.UNREADABLE, problem=f"{self._path.name}: could not be processed: {error!r}")


def files_of(path: str) -> list[tuple[str, int, int]]:
    """The names, sizes and dates of the files that a reader looks at. It runs all day, and pathlib is slow."""
    try:
        found = []
        if path.lower().endswith(".d"):
            for name in os.listdir(path):  # noqa: PTH208
                if name.lower().endswith(".ms") or name.lower() == "tempdat":
                    found.append(name)
                elif name.lower() == "acqdata":
                    inside = os.listdir(f"{path}/{name}")  # noqa: PTH208
                    found += [
                        f"{name}/{each}" for each in inside if each.lower() in ("sample_info.xml", "sequence.xml")
                    ]
        stats = [(name, os.stat(f"{path}/{name}" if name else path)) for name in sorted(found) or [""]]  # noqa: PTH116
        return [(name, stat.st_size, stat.st_mtime_ns) for name, stat in stats]
    except OSError:
        return []
