"""Opens the state database: its format, its migrations, and what is done when it is damaged."""

import contextlib
import itertools
import os
import sqlite3
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path

from monitor.core.text_files import InputError
from monitor.state.files import clear_the_way

FILE = "state.sqlite3"
JOURNAL = f"{FILE}-wal"
JOURNAL_INDEX = f"{FILE}-shm"
FILES = (JOURNAL, JOURNAL_INDEX, FILE)
"""In the order in which they are removed: a journal must never meet a new database."""
_APPLICATION_ID = 0x47434D53  # "GCMS"
_CHECKED_UP_TO_BYTES = 200_000_000  # Checking a larger database would slow the start. Its damage shows when it is read.
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_PRIMARY_CODE_MASK = 0xFF  # An extended result code of SQLite holds the primary code in its low byte.

CHECKPOINTS = "bookmarks"  # the name that the table of checkpoints has in format 1
_FORMAT_1_TABLES = (
    "meta",  # the heartbeat, counters and other single values
    "profiles",  # each method that has judged a run, by its hash
    "files",  # the index of runs
    "measurements",
    "verdicts",  # each run's report
    "boards",  # what the console shows for each method
    "corrections",
    "alerts",
    "causes",  # what has already been alerted on
    "deliveries",  # the alerts that each channel has yet to send
    CHECKPOINTS,
    "rows",  # each run's line in the console's list
    "evidence",  # the traces and spectra that the console and the report draw
)
KEYED_TABLES = _FORMAT_1_TABLES
"""The tables of the newest format that hold rows by instrument and key."""
TABLES = (*KEYED_TABLES, "record")
_TRIGGERS = ("record_is_never_changed", "record_is_never_cut")
_KEYED = "CREATE TABLE {} (instrument TEXT NOT NULL, key TEXT NOT NULL, data NOT NULL, PRIMARY KEY (instrument, key));"

# Script n takes format n to n + 1. A released script is never changed: a new format is a new script at the end.
MIGRATIONS = (
    "".join(map(_KEYED.format, _FORMAT_1_TABLES))
    + """
    CREATE TABLE record (
        number INTEGER PRIMARY KEY, at TEXT NOT NULL, instrument TEXT NOT NULL, event TEXT NOT NULL, data TEXT NOT NULL
    );
    CREATE TRIGGER record_is_never_changed BEFORE UPDATE ON record BEGIN SELECT RAISE(ABORT, 'append only'); END;
    CREATE TRIGGER record_is_never_cut BEFORE DELETE ON record BEGIN SELECT RAISE(ABORT, 'append only'); END;
    """,
)


class DamagedError(Exception):
    """The database, or something stored in it, is corrupt."""


def is_damage(error: sqlite3.Error) -> bool:
    """Whether SQLite's error says that the file is corrupt or is no database."""
    return getattr(error, "sqlite_errorcode", 0) & _PRIMARY_CODE_MASK in _DAMAGE_CODES


@contextlib.contextmanager
def parsing_rows() -> Iterator[None]:
    """Raise DamagedError if the rows that the block parses are JSON of the wrong form."""
    try:
        yield
    except (LookupError, TypeError, ValueError) as error:
        raise DamagedError(f"a row is malformed: {error!r}") from error


@contextlib.contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    """Write all that the block writes, or nothing."""
    connection.execute("BEGIN IMMEDIATE")
    try:
        yield
        connection.execute("COMMIT")
    except BaseException:
        with contextlib.suppress(sqlite3.Error):
            connection.rollback()
        raise


def open_to_write(folder: Path, migrations: Sequence[str] = MIGRATIONS) -> sqlite3.Connection:
    """Open the database, making or migrating it as needed. Raises DamagedError, or InputError if it is unusable."""
    path = folder / FILE
    try:
        _remove_obstacles(folder)
        connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{path}: cannot be opened: {error}") from error
    try:
        _check_and_migrate(connection, path, migrations)
    except sqlite3.Error as error:
        connection.close()
        if is_damage(error):
            raise DamagedError(error) from error
        raise InputError(f"{path}: cannot be used: {error}") from error
    except BaseException:
        connection.close()
        raise
    return connection


def _remove_obstacles(folder: Path) -> None:
    """Set aside links and pipes, and delete what an earlier release's reader has left in another user's name."""
    for name in (*FILES, f"{FILE}-journal"):
        clear_the_way(folder / name)
    for file in (folder / JOURNAL, folder / JOURNAL_INDEX):
        with contextlib.suppress(OSError):
            holds_no_data = file.name == JOURNAL_INDEX or file.stat().st_size == 0
            if holds_no_data and not os.access(file, os.W_OK):
                file.unlink()


def _check_and_migrate(connection: sqlite3.Connection, path: Path, migrations: Sequence[str]) -> None:
    version = format_of(connection, path, len(migrations))
    if path.stat().st_size < _CHECKED_UP_TO_BYTES:
        (finding,) = connection.execute("PRAGMA quick_check(1)").fetchone()
        if finding != "ok":
            raise DamagedError(finding)
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = NORMAL")
    for number, script in enumerate(migrations[version:], version + 1):
        marks = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {number};"
        connection.executescript(f"BEGIN; {script}; {marks} COMMIT;")
    if missing := set(TABLES) - _names_of(connection, "table"):
        raise DamagedError(f"it has no table {min(missing)}")
    if foreign := _names_of(connection, "trigger") - set(_TRIGGERS):  # It could block or change what is stored.
        raise DamagedError(f"it has the unknown trigger {min(foreign)}")


def _names_of(connection: sqlite3.Connection, kind: str) -> set[str]:
    return {name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = ?", (kind,))}


def format_of(connection: sqlite3.Connection, path: Path, newest: int = len(MIGRATIONS)) -> int:
    """The number of the database's format, which is 0 if it is empty. Raises an error if it is foreign or too new."""
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    is_ours = connection.execute("PRAGMA application_id").fetchone()[0] == _APPLICATION_ID
    if not is_ours and (version or connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]):
        raise DamagedError("it is not marked as gcms-monitor's")
    if version > newest:
        raise InputError(f"{path}: is in format {version}, from a newer gcms-monitor; this one reads up to {newest}")
    return version


def set_aside(folder: Path, now: datetime) -> Path:
    """Move a damaged database and its journal into a new folder, and return that folder."""
    candidates = (folder / f"damaged-{now:%Y%m%d-%H%M%S}-{number}" for number in itertools.count(1))
    aside = next(candidate for candidate in candidates if not os.path.lexists(candidate))
    try:
        aside.mkdir()
        for name in FILES:
            if (folder / name).exists():
                (folder / name).rename(aside / name)
    except OSError as error:
        raise InputError(f"{folder / FILE}: is damaged, and cannot be set aside: {error.strerror or error}") from error
    return aside
