"""The daemon's hold on its database. Writes wait in memory until they can be made, so a full disk stops no check."""

import contextlib
import json
import sqlite3
import threading
import time
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from monitor import __version__
from monitor.state.database import DamagedError, is_damage

_RETRY_S = 2.0
_PACKED, _PACKED_FROM = b"json", 8000  # JSON of so many bytes is stored after this mark, with zlib
_Key = tuple[str, str, str]  # table, instrument, key


def wall_clock() -> datetime:
    return datetime.fromtimestamp(time.time(), UTC).astimezone()


class Store:
    """Rows hold JSON, or bytes. What is written inside one `together` block reaches the disk all or not at all."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection, self.together = connection, threading.RLock()
        self._rows: dict[_Key, str | bytes | None] = {}
        self._entries: list[tuple[str, str, str, str]] = []
        self._failed_at = float("-inf")
        self.trouble = ""
        """Why the last write failed."""

    def get(self, table: str, instrument: str, key: str) -> Any:
        with self._guarded():
            if (table, instrument, key) in self._rows:
                return decode(self._rows[table, instrument, key])
            query = f"SELECT data FROM {table} WHERE instrument = ? AND key = ?"
            return next(
                (decode(data) for (data,) in self._connection.execute(query, (instrument, key)).fetchall()), None
            )

    def keys(self, table: str, instrument: str) -> list[str]:
        with self._guarded():
            found = {
                key
                for (key,) in self._connection.execute(f"SELECT key FROM {table} WHERE instrument = ?", (instrument,))
            }
            waiting = {
                key: data for (name, whose, key), data in self._rows.items() if (name, whose) == (table, instrument)
            }
            return sorted(key for key in found | waiting.keys() if waiting.get(key, "") is not None)

    def items(self, table: str, instrument: str) -> Iterator[tuple[str, Any]]:
        with self._guarded():
            found = dict(self._connection.execute(f"SELECT key, data FROM {table} WHERE instrument = ?", (instrument,)))
            found |= {key: data for (*where, key), data in self._rows.items() if where == [table, instrument]}
        return ((key, decode(data)) for key, data in found.items() if data is not None)

    def put(self, table: str, instrument: str, key: str, data: object) -> None:
        """None takes the row out."""
        with self.together:
            self._rows[table, instrument, key] = data if isinstance(data, bytes | None) else _encode(data)

    def touch(self) -> None:
        """Tells the consoles that their lists of runs or alerts are out of date."""
        self.put("meta", "", "revision", time.time_ns())

    def record(self, instrument: str, event: str, **facts: object) -> None:
        with self.together:
            at = wall_clock().isoformat(timespec="seconds")
            self._entries.append((at, instrument, event, json.dumps({**facts, "version": __version__})))

    def flush(self) -> bool:
        """Whether everything is on the disk now."""
        with self._guarded():
            if (self._rows or self._entries) and time.monotonic() > self._failed_at + _RETRY_S:
                try:
                    self._write()
                    self._rows, self._entries, self.trouble = {}, [], ""
                except sqlite3.OperationalError as error:
                    with contextlib.suppress(sqlite3.Error):
                        self._connection.rollback()
                    self._failed_at, self.trouble = time.monotonic(), str(error)
            return not (self._rows or self._entries)

    def close(self) -> None:
        with self.together:
            self._connection.close()

    def _write(self) -> None:
        execute = self._connection.execute
        execute("BEGIN IMMEDIATE")
        for (table, *key), data in self._rows.items():
            if data is None:
                execute(f"DELETE FROM {table} WHERE instrument = ? AND key = ?", key)
            else:
                execute(f"INSERT OR REPLACE INTO {table} VALUES (?, ?, ?)", (*key, data))
        self._connection.executemany("INSERT INTO record VALUES (NULL, ?, ?, ?, ?)", self._entries)
        execute("COMMIT")

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        with self.together:
            try:
                yield
            except sqlite3.Error as error:
                if is_damage(error) or "decode to UTF-8" in str(error):
                    raise DamagedError(error) from error
                raise


def _encode(data: object) -> str | bytes:
    text = json.dumps(data, allow_nan=False)
    return text if len(text) < _PACKED_FROM else _PACKED + zlib.compress(text.encode(), 1)


def decode(data: str | bytes | None) -> Any:
    try:
        if isinstance(data, bytes) and data.startswith(_PACKED):
            return json.loads(zlib.decompress(data[len(_PACKED) :]))
        return json.loads(data) if isinstance(data, str) else data
    except (ValueError, zlib.error) as error:
        raise DamagedError(f"a row is not JSON: {error}") from error
