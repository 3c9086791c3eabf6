"""Keeps one run measured as its file grows or changes."""

import time
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from ions.formats import open_run
from ions.formats.limits import FormatError
from ions.formats.reader import Reader
from ions.formats.sharing import sha256
from ions.run import Header, Run, State
from ions.tracing import Tracing
from monitor.measurement import Measurement, measure
from monitor.settings import Settings


@dataclass(frozen=True)
class Glimpse:
    """What is remembered of a run once its measurement has been handed on."""

    signature: str
    """The sizes and dates of its files."""
    state: State
    injected: datetime | None
    has_scans: bool


@dataclass(frozen=True)
class Sighting:
    run: Measurement
    signature: str
    sha256: str
    """Of the file with its scans; empty while it grows."""
    has_grown: bool
    """Under our eyes."""
    modified_at: float


class Tracker:
    def __init__(self, name: str, path: Path, settings: Settings, known: Glimpse | None, *, is_new: bool) -> None:
        """`is_new` says that the run appeared under our eyes, which counts as growth."""
        self._name, self._path, self._settings = name, path, settings
        self.glimpse = known
        self.growing: Run | None = None
        """The run while it acquires. After that its scans are let go."""
        self.seen_at = time.monotonic()
        self.grew_at = self.seen_at if is_new and not known else None
        self.modified_at = 0.0
        """The newest date of its folder and files, as a Unix time."""
        self.blocked_since: float | None = None
        self._reader: Reader | None = None
        self._tracing: Tracing | None = None
        self._signature = known.signature if known else None
        self._checked_at = float("-inf")
        self._sim = self._has_grown = self._is_waiting = False

    def update(self, recheck_s: float) -> Sighting | None:
        """`recheck_s` is how often a finished or unopenable run is looked at again."""
        now = time.monotonic()
        is_due = now >= self._checked_at + recheck_s
        if not is_due and self.glimpse and self.glimpse.state is State.COMPLETE:
            return None
        self._checked_at = now if is_due else self._checked_at
        files = _files(self._path)
        signature, self.modified_at = repr(files), max((modified for _, _, modified in files), default=0) / 1e9
        has_changed = signature != self._signature
        if has_changed and self._signature is not None:
            self.grew_at = now
        self._signature, self._is_waiting = signature, self._is_waiting or has_changed
        # A growing run is read whatever its size and date say, because Windows reports those late.
        is_followed = self.growing and not self._settings.config.finished_only
        if not (self._is_waiting or is_followed or (is_due and self.blocked_since)) or not self._may_read(files, now):
            return None
        run, self._is_waiting = self._read(), False
        self.blocked_since = (self.blocked_since or now) if run.is_blocked else None
        if run.is_blocked and self.glimpse and self.glimpse.state is State.COMPLETE:
            return None  # what was read before still stands
        if self.growing is not None and len(run.scans) != len(self.growing.scans):
            self.grew_at, self._has_grown = now, True
        return None if run is self.growing else self._take(run)

    def abort(self, why: str) -> Sighting | None:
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

    def _take(self, run: Run) -> Sighting:
        method = self._settings.method_for(run.header)
        try:
            self._tracing = self._tracing or Tracing()
            measurement = measure(self._name, run, method, self._tracing)
        except Exception as error:  # likewise
            run = self._unreadable(run.header, error)
            measurement = measure(self._name, run, method)
        digest = "" if run.state is State.ACQUIRING else self._hash()
        signature = "" if run.is_blocked else self._signature or ""
        self.glimpse = Glimpse(signature, run.state, run.header.injected, bool(len(run.scans)))
        self.growing = run if run.state is State.ACQUIRING else None
        if not self.growing:
            self._reader = self._tracing = None
        return Sighting(measurement, signature, digest, self._has_grown, self.modified_at)

    def _hash(self) -> str:
        try:
            return sha256(self._reader.source) if self._reader else ""
        except (OSError, FormatError):
            return ""

    def _unreadable(self, header: Header, error: Exception) -> Run:
        return Run(header, State.UNREADABLE, problem=f"{self._path.name}: could not be processed: {error!r}")


def _files(path: Path) -> list[tuple[str, int, int]]:
    """The names, sizes and dates of the files that a reader looks at."""
    try:
        files = [path]
        if path.is_dir():
            inside = list(path.iterdir())
            files = [file for file in inside if file.suffix.lower() == ".ms" or file.name.lower() == "tempdat"] or files
            for folder in (folder for folder in inside if folder.name.lower() == "acqdata" and folder.is_dir()):
                files += [file for file in folder.iterdir() if file.stem.lower() in ("sample_info", "sequence")]
        return sorted((file.name, (stat := file.stat()).st_size, stat.st_mtime_ns) for file in files)
    except OSError:
        return []
