"""Gives a new database the record and the corrections of one that was damaged, deleted or put back to an older one."""

import contextlib
import json
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from pydantic import ValidationError

from monitor.samples.lab import Correction
from monitor.state.database import FILE, JOURNAL, DamagedError, transaction
from monitor.state.read_only import connect
from monitor.state.record import Corrections, Entry, entry_of, last_number, replay_corrections
from monitor.state.record_copy import RecordCopy, is_stored
from monitor.state.store import decode, decode_key, encode_key

_UNREADABLE = (sqlite3.Error, DamagedError, ValueError)


def restore(connection: sqlite3.Connection, copy: RecordCopy, damaged_folder: Path | None = None) -> int:
    """Add the entries that the database lacks, apply their corrections, and return how many entries there were.

    They come from the copy, and from what can still be read of a database that was set aside in `damaged_folder`.
    """
    last_copied = copy.last_entry()
    stored_number = last_number(connection)
    if damaged_folder is None and last_copied and last_copied.number <= stored_number:
        return 0
    entries = {entry.number: entry for entry in copy.entries()}
    if stored_number and not (stored_number in entries and is_stored(connection, entries[stored_number])):
        return 0  # The copy is behind, or is that of another database.
    salvaged_corrections = None
    if damaged_folder:
        salvaged_entries, corrections_table = _salvage(damaged_folder)
        if not entries:  # Only the database can tell, as after an upgrade from a release that kept no copy.
            salvaged_corrections = corrections_table
        entries = salvaged_entries | entries
    missing = [entries[number] for number in sorted(entries) if number > stored_number]
    if not (missing or salvaged_corrections):
        return 0
    corrections = _read_corrections(connection)
    replay_corrections(corrections, missing)
    with transaction(connection):
        _write_entries(connection, missing)
        _write_corrections(connection, corrections if salvaged_corrections is None else salvaged_corrections)
    return len(missing)


def _salvage(folder: Path) -> tuple[dict[int, Entry], Corrections | None]:
    """The entries on each side of the damage, and the table of corrections if all of it can be read."""
    entries: dict[int, Entry] = {}
    corrections = None
    is_shared = (folder / JOURNAL).exists()
    with contextlib.suppress(*_UNREADABLE), closing(connect(folder / FILE, is_shared=is_shared)) as connection:
        connection.execute("PRAGMA writable_schema = ON")  # With this, SQLite reads a file that has been cut short.
        tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        if not tables >= {"record", "corrections"}:
            return entries, None
        for direction in ("ASC", "DESC"):
            with contextlib.suppress(*_UNREADABLE):
                for row in connection.execute(f"SELECT * FROM record ORDER BY number {direction}"):
                    entries[row[0]] = entry_of(row)
        corrections = _read_corrections(connection)
    return entries, corrections


def _read_corrections(connection: sqlite3.Connection) -> Corrections:
    corrections: Corrections = {}
    for instrument, path, data in connection.execute("SELECT instrument, key, data FROM corrections"):
        corrections.setdefault(decode_key(instrument), {})[decode_key(path)] = decode(data)
    return corrections


def _write_entries(connection: sqlite3.Connection, entries: Iterable[Entry]) -> None:
    for number, at, instrument, event, facts in entries:
        row = (number, at, encode_key(instrument), event, json.dumps(facts))
        connection.execute("INSERT INTO record VALUES (?, ?, ?, ?, ?)", row)


def _write_corrections(connection: sqlite3.Connection, corrections: Corrections) -> None:
    connection.execute("DELETE FROM corrections")
    for instrument, by_path in corrections.items():
        for path, data in by_path.items():
            if _is_a_correction(data):
                row = (encode_key(instrument), encode_key(path), json.dumps(data))
                connection.execute("INSERT INTO corrections VALUES (?, ?, ?)", row)


def _is_a_correction(data: object) -> bool:
    try:
        return Correction.model_validate(data) != Correction()
    except ValidationError:
        return False
