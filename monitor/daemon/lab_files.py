"""Follows the lab's sample sheet and library while the daemon runs. A file that cannot be read stops nothing."""

import logging
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from monitor.config.state_folder import absolute
from monitor.core.text_files import InputError
from monitor.ingest.run_files import FileStat, files_of
from monitor.ingest.tree import DATE_RESOLUTION_S
from monitor.samples.sheet import SampleInfo, Sheet
from monitor.state.records import UnloadableError, classes_named_by, from_records, to_records
from monitor.state.store import Store

_SHEET_KEY = "last good sheet"  # in `meta`
_LEAST_RETRY_S = 1.0
_RETRY_FACTOR = 20  # A file that cannot be read is tried again after this many times as long as the attempt took.
_log = logging.getLogger(__name__)

T = TypeVar("T")


class LabFile(Generic[T]):
    """A file that is read again whenever it has changed, and now and then while it cannot be read."""

    def __init__(self, file: Path | None, read: Callable[[Path], T]) -> None:
        self._file = file
        self._read = read
        self._stat: list[FileStat] | None = None
        """The file's size and date at the last attempt, or None if it may have changed without showing it."""
        self._retry_at = 0.0
        self.trouble = ""
        """Why the file cannot be read, or an empty text if it can."""

    def read_if_changed(self) -> T | None:
        """The file's contents, or None if they are as they were or cannot be read."""
        if self._file is None:
            return None
        stat = files_of(str(self._file))
        started = time.monotonic()
        if stat == self._stat and not (self.trouble and started >= self._retry_at):
            return None
        is_date_reliable = not stat or abs(time.time() - stat[0].modified_ns / 1e9) > DATE_RESOLUTION_S
        self._stat = stat if is_date_reliable else None
        try:
            if stat and not self._file.is_file():  # Reading a pipe would never end.
                raise InputError(f"{self._file}: is not a file")
            contents = self._read(self._file)
        except Exception as error:
            if not isinstance(error, InputError) and not self.trouble:
                _log.exception("%s has brought out a fault in its reader.", self._file)
            self.trouble = str(error) if isinstance(error, InputError) else f"{self._file}: cannot be read: {error!r}"
            self._retry_at = started + max(_RETRY_FACTOR * (time.monotonic() - started), _LEAST_RETRY_S)
            return None
        self.trouble = ""
        return contents


def keep_sheet(store: Store, instrument: str, file: Path, sheet: Sheet) -> None:
    """Store a sheet that has been read, for a start at which its file cannot be."""
    rows = to_records([dict(vars(row)) for row in sheet.rows], classes_named_by([SampleInfo]), lambda _: None)
    store.put("meta", instrument, _SHEET_KEY, {"file": _spelling(file), "rows": rows})


def kept_sheet(store: Store, instrument: str, file: Path) -> Sheet | None:
    """The sheet as it was last read from this file, or None if it never was."""
    kept = store.get("meta", instrument, _SHEET_KEY)
    try:
        if kept["file"] != _spelling(file):
            return None
        return Sheet(tuple(SampleInfo(**row) for row in from_records(kept["rows"], classes_named_by([SampleInfo]), {})))
    except (UnloadableError, TypeError, KeyError):
        return None


def _spelling(file: Path) -> str:
    return os.path.normcase(absolute(file))
