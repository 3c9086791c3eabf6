"""Reads what a daemon has stored, without disturbing it."""

import sqlite3
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, cast, overload

from monitor.core.report.daemon import Alert, DaemonStatus, Heartbeat, HistoryEntry
from monitor.core.report.display import Board, Row
from monitor.core.report.runs import RunReport
from monitor.core.text_files import InputError
from monitor.state.database import FILE, DamagedError, is_damage
from monitor.state.lock import is_held
from monitor.state.read_only import open_to_read
from monitor.state.record import Entry, ended_requests, last_number, present_names, read_entries
from monitor.state.store import decode, decode_key, encode_key

LATE_S = 60.0  # A daemon that has not looked at a folder for this long is not watching it.


@dataclass(frozen=True)
class Snapshot:
    """A read-only view of the database at one moment. Where a method takes a `name`, it selects one instrument."""

    folder: Path
    _connection: sqlite3.Connection

    def rows(self, table: str, instrument: str) -> dict[str, Any]:
        """The data of an instrument's rows in a table, by key."""
        query = f"SELECT key, data FROM {table} WHERE instrument = ? ORDER BY key"
        rows = self._connection.execute(query, (encode_key(instrument),))
        return {decode_key(key): decode(data) for key, data in rows}

    def owners_of_corrections(self) -> list[str]:
        """The names under which corrections are stored."""
        return [
            decode_key(owner) for (owner,) in self._connection.execute("SELECT DISTINCT instrument FROM corrections")
        ]

    def get(self, table: str, instrument: str, key: str) -> Any:
        """One row's data, or None if there is no such row."""
        query = f"SELECT data FROM {table} WHERE instrument = ? AND key = ?"
        row = self._connection.execute(query, (encode_key(instrument), encode_key(key))).fetchone()
        return decode(row[0]) if row else None

    @overload
    def runs(
        self, table: Literal["verdicts"], instrument: str, last: int | None = None
    ) -> Iterator[tuple[RunReport, bool]]: ...

    @overload
    def runs(self, table: Literal["rows"], instrument: str, last: int | None = None) -> Iterator[tuple[Row, bool]]: ...

    def runs(self, table: str, instrument: str, last: int | None = None) -> Iterator[tuple[RunReport | Row, bool]]:
        """Yield the report or row of each run, or of the `last` few, latest first, and whether its file has gone."""
        query = """
            SELECT key, json_extract(files.data, '$.archived') FROM rows LEFT JOIN files USING (instrument, key)
            WHERE instrument = ?
            ORDER BY coalesce(julianday(json_extract(files.data, '$.injected')), 1e9) DESC, key DESC LIMIT ?
        """
        for path, archived in self._connection.execute(query, (encode_key(instrument), last or -1)).fetchall():
            yield self.get(table, instrument, decode_key(path)) | {"instrument": instrument}, bool(archived)

    def keys(self, table: str, instrument: str) -> set[str]:
        """The keys of an instrument's rows in a table."""
        query = f"SELECT key FROM {table} WHERE instrument = ?"
        return {decode_key(key) for (key,) in self._connection.execute(query, (encode_key(instrument),))}

    def instruments(self, name: str | None = None) -> dict[str, list[str]]:
        """The names of each instrument's methods, by instrument. Raises InputError for a name that is unknown."""
        watched: dict[str, list[str]] = self.rows("meta", "").get("instruments", {})
        chosen = {each: methods for each, methods in watched.items() if name is None or each.lower() == name.lower()}
        if name and not chosen:
            raise InputError(f"{name}: no such instrument; the watcher has {', '.join(watched) or 'none'}")
        return chosen

    def boards(self, name: str | None = None) -> list[Board]:
        """What the console shows for each method of each instrument."""
        found = ((self.rows("boards", instrument), methods) for instrument, methods in self.instruments(name).items())
        return [boards[method] for boards, methods in found for method in methods if method in boards]

    def alerts(self, name: str | None = None) -> list[Alert]:
        """The instruments' alerts and the daemon's own, oldest first."""
        found = [
            alert for instrument in ("", *self.instruments(name)) for alert in self.rows("alerts", instrument).values()
        ]
        return sorted(found, key=lambda alert: alert["number"])

    def record(self, name: str | None = None) -> Iterator[HistoryEntry]:
        """Yield the entries of the append-only record, oldest first."""
        wanted = {"", *self.instruments(name)}
        if name:
            wanted |= {former for former, now in present_names(self._connection).items() if now in wanted}
        for _, at, instrument, event, facts in read_entries(self._connection):
            if name is None or instrument in wanted:
                yield cast(HistoryEntry, {"at": at, "instrument": instrument or None, "event": event} | facts)

    def last_entry_number(self) -> int:
        """The number of the record's latest entry."""
        return last_number(self._connection)

    def outcome(self, request_id: str, after: int) -> Entry | None:
        """The entry that ended a request, which was posted when the latest entry had the number `after`."""
        return ended_requests(self._connection, after).get(request_id)

    def daemon(self, name: str | None = None) -> DaemonStatus:
        """Whether the daemon is running and watching, by its lock and its stored heartbeat."""
        beat = self.rows("meta", "").get("heartbeat", {})
        return heartbeat_json(beat, self.instruments(name), is_held=is_held(self.folder))


def heartbeat_json(beat: Heartbeat, instruments: Collection[str] | None, *, is_held: bool | None) -> DaemonStatus:
    """The daemon's status, judged by the folder that it has left longest without a look.

    `is_held` says whether the state folder is locked, or is None if that is not known.
    """
    looks = [look for name, look in beat.get("looks", {}).items() if instruments is None or name in instruments]
    last = min(looks, key=lambda look: look["monotonic"], default=None)
    # The monotonic clock is the same for all processes, and does not follow the PC's when that is set.
    is_fresh = last is not None and 0 <= time.monotonic() - last["monotonic"] < LATE_S
    running = is_fresh if is_held is None else is_held
    return {
        "running": running,
        "watching": running and is_fresh,
        "last_look": last["at"] if last else None,
        "catching_up": beat.get("catching_up") if running else None,
        "pid": beat.get("pid") if running else None,
    }


@contextmanager
def snapshot(folder: Path) -> Iterator[Snapshot]:
    """Open the database in a state folder for reading. Raises InputError if it is missing or damaged."""
    try:
        with open_to_read(folder) as connection:
            yield Snapshot(folder, connection)
    except (sqlite3.Error, DamagedError) as error:
        if isinstance(error, DamagedError) or is_damage(error):
            advice = "It is damaged: `gcms-monitor watch` sets it aside and builds it again"
        else:
            advice = "`gcms-monitor doctor` checks this user's rights to the state folder"
        raise InputError(f"{folder / FILE}: cannot be read: {error}. {advice}") from error
