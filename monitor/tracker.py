"""Keeps one run measured as its file grows or changes."""

import time
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

from ions.formats import open_run
from ions.formats.reader import Reader
from ions.run import Header, Run, State
from monitor.measurement import Measurement, measure
from monitor.methods.model import Method

_RECHECK_S = 2.0  # how often a finished or unopenable run is looked at again

_Signature = tuple[tuple[str, int, int], ...]


class Tracker:
    def __init__(self, name: str, path: Path, method: Method, zone: tzinfo | None, *, is_new: bool) -> None:
        """`is_new` says that the run appeared under our eyes, which counts as growth."""
        self._name, self._path, self._method, self._zone = name, path, method, zone
        self.measurement: Measurement | None = None
        self.growing: Run | None = None
        """The run while it acquires. After that its scans are let go."""
        self.seen_at = time.monotonic()
        self.grew_at = self.seen_at if is_new else None
        self._reader: Reader | None = None
        self._signature: _Signature | None = None
        self._checked_at = float("-inf")
        self._is_blocked = False

    @property
    def modified_at(self) -> float:
        """The newest date of its folder and files, as a Unix time."""
        return max((modified for _, _, modified in self._signature or ()), default=0) / 1e9

    def update(self) -> None:
        now = time.monotonic()
        is_due = now >= self._checked_at + _RECHECK_S
        if not is_due and self.measurement and self.measurement.is_complete:
            return
        self._checked_at = now if is_due else self._checked_at
        signature = _signature(self._path)
        has_changed = signature != self._signature
        # A growing run is read whatever its size and date say, because Windows reports those late.
        if not (has_changed or self.growing or (is_due and self._is_blocked)):
            return
        run = self._read()
        has_grown = self.growing is not None and len(run.scans) != len(self.growing.scans)
        if has_grown or (has_changed and self._signature is not None):
            self.grew_at = now
        self._signature = signature
        if run is not self.growing:
            self._take(run)

    def abort(self, why: str) -> None:
        """It stays aborted until its file changes."""
        if self.growing:
            self._take(replace(self.growing, state=State.ABORTED, problem=f"{self.growing.problem}, and {why}"))

    def _read(self) -> Run:
        self._reader = self._reader or open_run(self._path, zone=self._zone, sim=self._method.signal == "sim")
        try:
            return self._reader.read()
        except Exception as error:  # a fault that one file brings out must not stop the others
            return self._unreadable(Header(self._path.name), error)

    def _take(self, run: Run) -> None:
        try:
            self.measurement = measure(self._name, run, self._method)
        except Exception as error:  # likewise
            run = self._unreadable(run.header, error)
            self.measurement = measure(self._name, run, self._method)
        self._is_blocked = run.is_blocked
        self.growing, self._reader = (run, self._reader) if run.state is State.ACQUIRING else (None, None)

    def _unreadable(self, header: Header, error: Exception) -> Run:
        return Run(header, State.UNREADABLE, problem=f"{self._path.name}: could not be processed: {error!r}")


def _signature(path: Path) -> _Signature:
    """The sizes and dates of the files that a reader looks at."""
    try:
        files = [path]
        if path.is_dir():
            inside = list(path.iterdir())
            files = [file for file in inside if file.suffix.lower() == ".ms" or file.name.lower() == "tempdat"] or files
            for folder in (folder for folder in inside if folder.name.lower() == "acqdata" and folder.is_dir()):
                files += [file for file in folder.iterdir() if file.stem.lower() in ("sample_info", "sequence")]
        return tuple(sorted((file.name, (stat := file.stat()).st_size, stat.st_mtime_ns) for file in files))
    except OSError:
        return ()
