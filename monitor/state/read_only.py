"""Opens the database for a reader, who needs no right to write and leaves no file behind.

SQLite makes the -wal and -shm files for any reader who finds them missing. They would belong to that reader, and the
daemon could then store nothing. They are missing only while no daemon has the database open, so it is then read as a
file that does not change.
"""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from monitor.core.text_files import InputError
from monitor.state.database import FILE, JOURNAL, JOURNAL_INDEX, MIGRATIONS, format_of
from monitor.state.files import is_plain_file

_RETRIES = 10
_RETRY_S = 0.05
_ASK_FOR_RIGHTS = "Ask for the right to read the state folder and its files, as docs/users.md describes"


class _NoIndexError(InputError):
    """The journal has changes, and the file that SQLite needs to read them is missing."""


@contextmanager
def open_to_read(folder: Path) -> Iterator[sqlite3.Connection]:
    """Open the database at one moment. Raises InputError if there is none, or if it is in another format."""
    path = folder / FILE
    connection, unshared_file = _begin_with_retries(folder)
    with closing(connection):
        try:
            if format_of(connection, path) < len(MIGRATIONS):
                raise InputError(f"{path}: is not ready; start `gcms-monitor watch`, which brings it up to date")
            yield connection
        finally:
            if unshared_file and _last_write(_look_at(path)) != _last_write(unshared_file):
                raise InputError(f"{folder}: the monitor started while this was being read. Try again")


def _begin_with_retries(folder: Path) -> tuple[sqlite3.Connection, os.stat_result | None]:
    """While a daemon starts or stops, its files are for a moment in a state that only a writer can open."""
    for _ in range(_RETRIES):
        with suppress(sqlite3.OperationalError, _NoIndexError):
            return _begin(folder)
        time.sleep(_RETRY_S)
    return _begin(folder)


def _begin(folder: Path) -> tuple[sqlite3.Connection, os.stat_result | None]:
    """Start to read. If no daemon shares the database, also return its size and date, which must then not change."""
    found = _look_at(folder / FILE)
    if found is None:
        raise InputError(f"{folder}: no watcher has stored anything here")
    is_shared = _has_journal(folder)
    connection = connect(folder / FILE, is_shared=is_shared)
    try:
        connection.execute("BEGIN")
        connection.execute("PRAGMA user_version")
    except BaseException:
        connection.close()
        raise
    return connection, None if is_shared else found


def connect(path: Path, *, is_shared: bool) -> sqlite3.Connection:
    """Connect read-only. Unless the database `is_shared` through its journal, SQLite looks at no other file."""
    # With every separator quoted, SQLite does not take the server of a UNC path for the URI's host.
    name = quote(os.fsencode(path.absolute()), safe="")
    options = "mode=ro" if is_shared else "mode=ro&immutable=1"
    return sqlite3.connect(f"file:{name}?{options}", uri=True, isolation_level=None)


def _has_journal(folder: Path) -> bool:
    """Whether a daemon has the database open, or was killed while it had."""
    journal = _look_at(folder / JOURNAL)
    if journal and _look_at(folder / JOURNAL_INDEX):
        return True
    if journal and journal.st_size:
        raise _NoIndexError(
            f"{folder / JOURNAL_INDEX}: is missing, so the latest changes cannot be read. Start `gcms-monitor watch`, "
            "which makes it again"
        )
    return False


def _look_at(file: Path) -> os.stat_result | None:
    """A file's size and date, or None if it is missing. Raises InputError if this user may not read it."""
    try:
        found = file.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except PermissionError as error:
        raise InputError(f"{file.parent}: this user may not read it. {_ASK_FOR_RIGHTS}") from error
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror or error}") from error
    if not is_plain_file(found):
        raise InputError(f"{file}: is not an ordinary file. `gcms-monitor watch` sets it aside")
    # It is not opened to find out: closing it would release the locks of a daemon in this process.
    if not os.access(file, os.R_OK) and file.exists():
        raise InputError(f"{file}: this user may not read it. {_ASK_FOR_RIGHTS}")
    return found


def _last_write(found: os.stat_result | None) -> tuple[int, int] | None:
    return (found.st_size, found.st_mtime_ns) if found else None
