"""Reads the append-only record, and works out from it what the daemon must never forget."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from monitor.state.database import DamagedError
from monitor.state.store import decode, decode_key

MOVED = "history moved"
"""The event for an instrument whose history was stored under another name until now."""
REFUSED = "request refused"
REQUEST_EVENTS = ("corrected", "acknowledged", REFUSED)
"""The events that end an analyst's request. Each has the request's id as `request`."""
_RUN_RENAMED = ("renamed", "copied", "name used again")
_NOT_OF_THE_CORRECTION = ("path", "by", "note", "request", "version")

Corrections = dict[str, dict[str, Any]]
"""The rows of the table of corrections, by instrument and then by path."""


class Entry(NamedTuple):
    """One entry of the record."""

    number: int
    at: str
    instrument: str
    event: str
    facts: dict[str, Any]


def read_entries(connection: sqlite3.Connection, where: str = "1", *values: object) -> Iterator[Entry]:
    """Yield the entries that meet an SQL condition, oldest first. Raises DamagedError."""
    for row in connection.execute(f"SELECT * FROM record WHERE {where} ORDER BY number", values):
        yield entry_of(row)


def entry_of(row: tuple[Any, ...]) -> Entry:
    """The entry in a row of the table. Raises DamagedError."""
    number, at, instrument, event, data = row
    facts = decode(data)
    if not (isinstance(facts, dict) and isinstance(at, str) and isinstance(event, str)):
        raise DamagedError(f"entry {number} of the record is malformed")
    return Entry(number, at, decode_key(instrument), event, facts)


def last_number(connection: sqlite3.Connection) -> int:
    """The number of the latest entry, or 0 if there is none."""
    return connection.execute("SELECT max(number) FROM record").fetchone()[0] or 0


def ended_requests(connection: sqlite3.Connection, after: int = 0) -> dict[str, Entry]:
    """The entry that ended each request, by the request's id. `after` leaves out the entries up to that number."""
    where = "number > ? AND event IN (SELECT value FROM json_each(?))"
    entries = read_entries(connection, where, after, json.dumps(REQUEST_EVENTS))
    return {str(entry.facts["request"]): entry for entry in entries if "request" in entry.facts}


def present_names(connection: sqlite3.Connection) -> dict[str, str]:
    """For each name that an instrument's history was once stored under, the name that it is stored under now."""
    names: dict[str, str] = {}
    for entry in read_entries(connection, "event = ?", MOVED):
        was = str(entry.facts.get("was"))
        names = {former: entry.instrument if now == was else now for former, now in names.items()}
        names[was] = entry.instrument
    return names


def replay_corrections(corrections: Corrections, entries: Iterable[Entry]) -> None:
    """Change the corrections as these entries, oldest first, say that they were changed."""
    for _, _, instrument, event, facts in entries:
        own = corrections.setdefault(instrument, {})
        path = str(facts.get("path"))
        was = str(facts.get("was"))
        if event == "corrected":
            stated = {key: value for key, value in facts.items() if value is not None}
            own[path] = {key: value for key, value in stated.items() if key not in _NOT_OF_THE_CORRECTION}
        elif event in _RUN_RENAMED and own.get(was):
            own[path] = own.pop(was)
        elif event == MOVED:
            former = corrections.pop(was, {})
            corrections[instrument] = own | former if facts.get("was_last_used") else former | own
