"""Finds the instruments' histories in a database, and moves one to another name."""

import json
import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from monitor import __version__
from monitor.state.database import CHECKPOINTS, KEYED_TABLES, parsing_rows, transaction
from monitor.state.record import MOVED, read_entries
from monitor.state.store import decode, decode_key, encode_key, wall_clock

_MOVED_TABLES = tuple(table for table in KEYED_TABLES if table not in (CHECKPOINTS, "deliveries", "profiles"))


@dataclass(frozen=True)
class History:
    """What is stored under one instrument's name."""

    name: str
    folder: Path | None
    """The data folder that was last watched under this name."""
    is_last_used: bool
    """Whether the last daemon watched an instrument of this name."""


def histories(connection: sqlite3.Connection) -> list[History]:
    """Each history that has runs or corrections. Raises DamagedError."""
    query = "SELECT DISTINCT instrument FROM files UNION SELECT DISTINCT instrument FROM corrections"
    names = [decode_key(name) for (name,) in connection.execute(query).fetchall()]
    with parsing_rows():
        watched = _rows(connection, "meta", "").get("instruments", {})
        return [History(name, _last_folder(connection, name), name in watched) for name in names]


def run_hashes(connection: sqlite3.Connection, name: str) -> dict[str, str]:
    """The SHA-256 of each of a history's runs by path, latest first, with those whose files have gone at the end."""
    with parsing_rows():
        runs = {path: row for path, row in _rows(connection, "files", name).items() if row["has_scans"]}
        paths = sorted(runs, key=lambda path: (not runs[path]["archived"], runs[path]["injected"] or ""), reverse=True)
        return {path: runs[path]["sha256"] for path in paths}


def count_present(connection: sqlite3.Connection, name: str) -> int:
    """The number of a history's runs whose files were there at the last look."""
    with parsing_rows():
        return sum(row["has_scans"] and not row["archived"] for row in _rows(connection, "files", name).values())


def followed_formerly(connection: sqlite3.Connection) -> list[object]:
    """The values of `formerly` for which a history has been moved."""
    return [entry.facts.get("formerly") for entry in read_entries(connection, "event = ?", MOVED)]


def move_history(connection: sqlite3.Connection, history: History, name: str, formerly: str | None) -> None:
    """Store a history under another name, and record that. Where both have a row, the one last used is kept.

    `formerly` is the configuration's key of that name, if it is the reason for the move.
    """
    old = encode_key(history.name)
    new = encode_key(name)
    on_conflict = "REPLACE" if history.is_last_used else "IGNORE"
    with transaction(connection), parsing_rows():
        _close_doubled_alerts(connection, *((name, history.name) if history.is_last_used else (history.name, name)))
        for table in _MOVED_TABLES:
            connection.execute(f"UPDATE OR {on_conflict} {table} SET instrument = ? WHERE instrument = ?", (new, old))
            connection.execute(f"DELETE FROM {table} WHERE instrument = ?", (old,))
        for table in ("alerts", "boards"):
            for key, row in _rows(connection, table, name).items():
                _put(connection, table, name, key, row | {"instrument": name})
        # Without checkpoints every run is judged again, and nothing that is stored has the old name any longer.
        for (owner,) in connection.execute(f"SELECT DISTINCT instrument FROM {CHECKPOINTS}").fetchall():
            if decode_key(owner).rpartition("\n")[0] in (history.name, name):
                connection.execute(f"DELETE FROM {CHECKPOINTS} WHERE instrument = ?", (owner,))
        facts = {"was": history.name, "was_last_used": history.is_last_used, "formerly": formerly}
        entry = (wall_clock().isoformat(timespec="seconds"), new, MOVED, json.dumps(facts | {"version": __version__}))
        connection.execute("INSERT INTO record VALUES (NULL, ?, ?, ?, ?)", entry)


def _close_doubled_alerts(connection: sqlite3.Connection, earlier: str, later: str) -> None:
    """Close an earlier name's open alerts if the later name has been watched since, because they are out of date."""
    if not _rows(connection, "boards", later):
        return
    closing = {"state": "cleared", "closing_message": "The instrument has been watched under another name since"}
    for key, alert in _rows(connection, "alerts", earlier).items():
        if alert["state"] == "open":
            cleared_at = wall_clock().isoformat(timespec="seconds")
            _put(connection, "alerts", earlier, key, alert | closing | {"cleared_at": cleared_at})


def _last_folder(connection: sqlite3.Connection, name: str) -> Path | None:
    if Path(name).is_absolute():
        return Path(name)
    return next((Path(board["folder"]) for board in _rows(connection, "boards", name).values()), None)


def _rows(connection: sqlite3.Connection, table: str, name: str) -> dict[str, Any]:
    rows = connection.execute(f"SELECT key, data FROM {table} WHERE instrument = ?", (encode_key(name),))
    return {decode_key(key): decode(data) for key, data in rows}


def _put(connection: sqlite3.Connection, table: str, name: str, key: str, data: object) -> None:
    row = (json.dumps(data), encode_key(name), encode_key(key))
    connection.execute(f"UPDATE {table} SET data = ? WHERE instrument = ? AND key = ?", row)
