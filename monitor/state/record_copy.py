"""Keeps a plain copy of the record beside the database, from which the record and the corrections can be restored.

It has one line of JSON for each entry. It is only added to, so damage to the database does not reach it.
"""

import contextlib
import json
import logging
import os
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path

from monitor.state.files import clear_the_way, plain_only, unused_name
from monitor.state.record import REQUEST_EVENTS, Entry, last_number, read_entries

FILE = "record.jsonl"
_LONGEST_LINE_BYTES = 4_000_000  # far above any entry. A file with a longer line is read no further.
_TYPES = (int, str, str, str, dict)  # of an entry's fields
_LARGEST_NUMBER = 2**53
_log = logging.getLogger(__name__)


class RecordCopy:
    """The copy in one state folder. A failure to write it is logged, and is made good at a later `update`."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / FILE
        self._copied_number = 0
        self._size: int | None = None
        """The file's size after the last write, or None if its contents have yet to be compared with the record."""
        self._has_failed = False

    def entries(self) -> Iterator[Entry]:
        """Yield the entries that can be read. A line that a crash has cut short or spoilt is passed over."""
        with contextlib.suppress(OSError), open(self._file, "rb", opener=plain_only) as file:
            while 0 < len(line := file.readline(_LONGEST_LINE_BYTES)) < _LONGEST_LINE_BYTES:
                if entry := _parse(line):
                    yield entry

    def last_entry(self) -> Entry | None:
        """The entry on the last line, or None if that line is not whole."""
        with contextlib.suppress(OSError), open(self._file, "rb", opener=plain_only) as file:
            file.seek(max(file.seek(0, os.SEEK_END) - _LONGEST_LINE_BYTES, 0))
            end = file.read(_LONGEST_LINE_BYTES)
            if end.endswith(b"\n"):
                return _parse(end[:-1].rpartition(b"\n")[2])
        return None

    def update(self, connection: sqlite3.Connection) -> None:
        """Add the entries that the copy lacks. A copy that someone has changed is set aside and made again."""
        try:
            clear_the_way(self._file)
            if self._size != self._present_size():
                self._find_the_end(connection)
            if last_number(connection) > self._copied_number:
                self._append(read_entries(connection, "number > ?", self._copied_number))
        except OSError as error:
            if not self._has_failed:
                _log.error("%s cannot be written: %s", self._file, error)
            self._has_failed = True
        else:
            self._has_failed = False

    def _present_size(self) -> int:
        try:
            return self._file.lstat().st_size
        except FileNotFoundError:
            return 0

    def _find_the_end(self, connection: sqlite3.Connection) -> None:
        if self._has_failed and self._size is not None and self._size < self._present_size():
            with open(self._file, "r+b", opener=plain_only) as file:
                file.truncate(self._size)  # A full disk took only a part of the last write.
            return
        last = self.last_entry()
        if last and is_stored(connection, last):
            self._copied_number = last.number
        else:
            if self._present_size():
                self._file.rename(unused_name(self._file, "old"))
            self._copied_number = 0
        self._size = self._present_size()

    def _append(self, entries: Iterable[Entry]) -> None:
        number = self._copied_number
        has_request = False
        with open(self._file, "ab", opener=plain_only) as file:
            for entry in entries:
                file.write(json.dumps(entry._asdict()).encode() + b"\n")
                number = entry.number
                has_request |= entry.event in REQUEST_EVENTS
            file.flush()
            if has_request:  # No raw file can give it back after a power cut.
                os.fsync(file.fileno())
            self._size = file.tell()
        self._copied_number = number


def is_stored(connection: sqlite3.Connection, entry: Entry) -> bool:
    """Whether the database has this very entry."""
    return list(read_entries(connection, "number = ?", entry.number)) == [entry]


def _parse(line: bytes) -> Entry | None:
    try:
        entry = Entry(**json.loads(line.lstrip(b"\0")))
        f"{entry.at}{entry.event}".encode()
    except (ValueError, TypeError, RecursionError):
        return None
    is_valid = all(map(isinstance, entry, _TYPES)) and 0 < entry.number < _LARGEST_NUMBER
    return entry if is_valid else None
