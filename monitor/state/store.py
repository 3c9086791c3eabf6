"""The daemon's access to its database. Writes wait in memory until they can be made, so a full disk stops no check."""

import contextlib
import json
import logging
import sqlite3
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any

from monitor import __version__
from monitor.state.database import DamagedError, is_damage, transaction

_RETRY_S = 2.0  # between attempts to write, after one has failed
_COMPRESS_FROM_BYTES = 8000  # Shorter JSON is stored as text, which SQL can look into.
_COMPRESSED_PREFIX = b"json"
_LARGEST_ROW_BYTES = 200_000_000  # once it is decompressed; far above any row that the daemon writes
_RowKey = tuple[str, str, str]  # table, instrument, key
_log = logging.getLogger(__name__)


def wall_clock() -> datetime:
    """The PC's time now, with its offset."""
    return datetime.fromtimestamp(time.time(), UTC).astimezone()


class Store:
    """A key-value store with a write buffer, shared by the daemon's threads.

    A row holds JSON data or bytes, under a table, an instrument and a key. The daemon's own rows have "" as their
    instrument. Reads see what is still buffered, and raise DamagedError if the database is damaged.
    """

    def __init__(
        self, connection: sqlite3.Connection, after_write: Callable[[sqlite3.Connection], None] = lambda _: None
    ) -> None:
        self._connection = connection
        self._after_write = after_write
        self.together = threading.RLock()
        """What is written inside one `with store.together` block reaches the disk whole or not at all."""
        self.trouble = ""
        """Why the last write failed, or an empty text if it did not."""
        self._buffered_rows: dict[_RowKey, str | bytes | None] = {}
        """The rows to write. None stands for a row to delete."""
        self._buffered_entries: list[tuple[str, str | bytes, str, str]] = []
        self._failed_at = float("-inf")

    def get(self, table: str, instrument: str, key: str) -> Any:
        """One row's data, or None if there is no such row."""
        with self._guarded():
            if (table, instrument, key) in self._buffered_rows:
                return decode(self._buffered_rows[table, instrument, key])
            query = f"SELECT data FROM {table} WHERE instrument = ? AND key = ?"
            rows = self._connection.execute(query, (encode_key(instrument), encode_key(key))).fetchall()
            return decode(rows[0][0]) if rows else None

    def keys(self, table: str, instrument: str) -> list[str]:
        """The keys of an instrument's rows, sorted."""
        with self._guarded():
            query = f"SELECT key FROM {table} WHERE instrument = ?"
            stored = {decode_key(key) for (key,) in self._connection.execute(query, (encode_key(instrument),))}
            buffered = self._buffered(table, instrument)
        deleted = {key for key, data in buffered.items() if data is None}
        return sorted((stored | buffered.keys()) - deleted)

    def items(self, table: str, instrument: str) -> Iterator[tuple[str, Any]]:
        """The key and data of each of an instrument's rows."""
        with self._guarded():
            query = f"SELECT key, data FROM {table} WHERE instrument = ?"
            rows = {decode_key(key): data for key, data in self._connection.execute(query, (encode_key(instrument),))}
            rows |= self._buffered(table, instrument)
        return ((key, decode(data)) for key, data in rows.items() if data is not None)

    def owners(self, table: str) -> list[str]:
        """The values of the `instrument` column among a table's rows on the disk."""
        with self._guarded():
            query = f"SELECT DISTINCT instrument FROM {table}"
            return [decode_key(owner) for (owner,) in self._connection.execute(query)]

    @contextlib.contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        """Lend the connection, which does not see what is still buffered."""
        with self._guarded():
            yield self._connection

    def reconnect(self, connection: sqlite3.Connection) -> None:
        """Go on with another database, which has the same contents."""
        with self.together:
            self._connection = connection

    def put(self, table: str, instrument: str, key: str, data: object) -> None:
        """Set a row to JSON data or bytes. None deletes it."""
        with self.together:
            self._buffered_rows[table, instrument, key] = data if isinstance(data, bytes | None) else _encode(data)

    def delete(self, table: str, instrument: str, key: str) -> None:
        """Delete a row, if it is there."""
        self.put(table, instrument, key, None)

    def touch(self) -> None:
        """Tell the consoles that their lists of runs or alerts are out of date."""
        self.put("meta", "", "revision", time.time_ns())

    def record(self, instrument: str, event: str, **facts: object) -> None:
        """Add an entry to the append-only record, with the time and the program's version."""
        with self.together:
            at = wall_clock().isoformat(timespec="seconds")
            data = json.dumps({**facts, "version": __version__})
            self._buffered_entries.append((at, encode_key(instrument), event, data))

    def flush(self) -> bool:
        """Try to write what is buffered, and return whether everything is on the disk now."""
        with self._guarded():
            if self._has_buffered and time.monotonic() > self._failed_at + _RETRY_S:
                try:
                    self._write()
                except sqlite3.OperationalError as error:
                    self._note_failure(error)
            return not self._has_buffered

    def close(self) -> None:
        """Close the database. What has not been flushed is lost."""
        with self.together:
            self._connection.close()

    @property
    def _has_buffered(self) -> bool:
        return bool(self._buffered_rows or self._buffered_entries)

    def _buffered(self, table: str, instrument: str) -> dict[str, str | bytes | None]:
        return {key: data for (*owner, key), data in self._buffered_rows.items() if owner == [table, instrument]}

    def _write(self) -> None:
        execute = self._connection.execute
        has_entries = bool(self._buffered_entries)
        with transaction(self._connection):
            for (table, instrument, key), data in self._buffered_rows.items():
                row = (encode_key(instrument), encode_key(key))
                if data is None:
                    execute(f"DELETE FROM {table} WHERE instrument = ? AND key = ?", row)
                else:
                    execute(f"INSERT OR REPLACE INTO {table} VALUES (?, ?, ?)", (*row, data))
            self._connection.executemany("INSERT INTO record VALUES (NULL, ?, ?, ?, ?)", self._buffered_entries)
        self._buffered_rows = {}
        self._buffered_entries = []
        self.trouble = ""
        if has_entries:
            self._after_write(self._connection)

    def _note_failure(self, error: sqlite3.OperationalError) -> None:
        if not self.trouble:
            _log.error("The database cannot be written. Changes are kept in memory meanwhile.", exc_info=error)
        self._failed_at = time.monotonic()
        self.trouble = str(error)

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        """Hold the lock, and turn SQLite's reports of damage into DamagedError."""
        with self.together:
            try:
                yield
            except sqlite3.Error as error:
                if is_damage(error) or "decode to UTF-8" in str(error):
                    raise DamagedError(error) from error
                raise


def encode_key(key: str) -> str | bytes:
    """A key or an instrument as SQLite can hold it: as text or, if it is a path that is not valid Unicode, as bytes."""
    try:
        key.encode()
    except UnicodeEncodeError:
        return key.encode("utf-8", "surrogatepass")
    return key


def decode_key(stored: str | bytes) -> str:
    """The key that `encode_key` was given. Raises DamagedError."""
    try:
        return stored if isinstance(stored, str) else stored.decode("utf-8", "surrogatepass")
    except (UnicodeDecodeError, AttributeError) as error:
        raise DamagedError(f"a key is not text: {error}") from error


def _encode(data: object) -> str | bytes:
    text = json.dumps(data, allow_nan=False)
    if len(text) < _COMPRESS_FROM_BYTES:
        return text
    return _COMPRESSED_PREFIX + zlib.compress(text.encode(), level=1)


def decompress(data: bytes) -> bytes:
    """Like `zlib.decompress`, but it also raises zlib.error for data that would fill the memory."""
    stream = zlib.decompressobj()
    whole = stream.decompress(data, _LARGEST_ROW_BYTES)
    if not stream.eof:
        raise zlib.error("it is cut short, or too large")
    return whole


def decode(data: str | bytes | None) -> Any:
    """The JSON data or the bytes that a row was set to. Raises DamagedError."""
    try:
        if isinstance(data, bytes) and data.startswith(_COMPRESSED_PREFIX):
            return json.loads(decompress(data.removeprefix(_COMPRESSED_PREFIX)))
        return json.loads(data) if isinstance(data, str) else data
    except (ValueError, RecursionError, zlib.error) as error:
        raise DamagedError(f"a row is not JSON: {error}") from error
