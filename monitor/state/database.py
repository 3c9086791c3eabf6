"""Opens the state database: its format, its migrations, and what is done when it is damaged."""

import sqlite3
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from monitor.core.text_files import InputError

FILE = "state.sqlite3"
_APPLICATION_ID = 0x47434D53  # "GCMS"
_CHECKED_UP_TO = 200_000_000  # bytes. In a larger one, damage shows when the page is read.
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)

TABLES = (
    "meta",
    "profiles",
    "files",
    "measurements",
    "verdicts",
    "boards",
    "corrections",
    "alerts",
    "causes",
    "deliveries",
    "bookmarks",
    "rows",
    "evidence",
)
_KEYED = "CREATE TABLE {} (instrument TEXT NOT NULL, key TEXT NOT NULL, data NOT NULL, PRIMARY KEY (instrument, key));"

# Script n takes format n to n + 1. A released script is never changed: a new format is a new script at the end.
MIGRATIONS = (
    "".join(map(_KEYED.format, TABLES[:13]))
    + """
    CREATE TABLE record (
        number INTEGER PRIMARY KEY, at TEXT NOT NULL, instrument TEXT NOT NULL, event TEXT NOT NULL, data TEXT NOT NULL
    );
    CREATE TRIGGER record_is_never_changed BEFORE UPDATE ON record BEGIN SELECT RAISE(ABORT, 'append only'); END;
    CREATE TRIGGER record_is_never_cut BEFORE DELETE ON record BEGIN SELECT RAISE(ABORT, 'append only'); END;
    """,
)


class DamagedError(Exception):
    pass


def is_damage(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGE


def open_to_write(folder: Path, migrations: Sequence[str] = MIGRATIONS) -> sqlite3.Connection:
    """Makes it or brings it up to date. Raises DamagedError, or InputError if it cannot or may not be used."""
    path = folder / FILE
    try:
        connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be opened: {error}") from error
    try:
        version = _version(connection, path, len(migrations))
        if (
            path.stat().st_size < _CHECKED_UP_TO
            and (found := connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok"
        ):
            raise DamagedError(found)
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")
        for number, script in enumerate(migrations[version:], version + 1):
            marks = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {number};"
            connection.executescript(f"BEGIN; {script}; {marks} COMMIT;")
        if missing := {*TABLES, "record"} - {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}:
            raise DamagedError(f"it has no table {min(missing)}")
    except BaseException as error:
        connection.close()
        if isinstance(error, sqlite3.Error):
            raise (
                DamagedError(error) if is_damage(error) else InputError(f"{path}: cannot be used: {error}")
            ) from error
        raise
    return connection


def open_to_read(folder: Path) -> sqlite3.Connection:
    path = folder / FILE
    if not path.is_file():
        raise InputError(f"{folder}: no watcher has stored anything here")
    connection = sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, isolation_level=None)
    try:
        if _version(connection, path, len(MIGRATIONS)) < len(MIGRATIONS):
            raise InputError(f"{path}: is not ready; start `gcms-monitor watch`, which brings it up to date")
    except BaseException:
        connection.close()
        raise
    return connection


def _version(connection: sqlite3.Connection, path: Path, newest: int) -> int:
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    is_ours = connection.execute("PRAGMA application_id").fetchone()[0] == _APPLICATION_ID
    if not is_ours and (version or connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]):
        raise DamagedError("it is not marked as gcms-monitor's")
    if version > newest:
        raise InputError(f"{path}: is in format {version}, from a newer gcms-monitor; this one reads up to {newest}")
    return version


def set_aside(folder: Path, now: datetime) -> Path:
    """Moves the database and its journal into a new folder, and returns that."""
    aside = next(p for n in range(1, 10**6) if not (p := folder / f"damaged-{now:%Y%m%d-%H%M%S}-{n}").exists())
    try:
        aside.mkdir()
        for suffix in ("-wal", "-shm", ""):  # the journal first: it must never meet a new database
            if (file := folder / f"{FILE}{suffix}").exists():
                file.rename(aside / file.name)
    except OSError as error:
        raise InputError(f"{folder / FILE}: is damaged, and cannot be set aside: {error.strerror or error}") from error
    return aside
