"""Opens the database for a reader, who needs no right to write and leaves no file behind.

SQLite makes the -wal and -shm files for any reader who finds them missing. They would belong to that reader, and the
daemon could then store nothing. They are missing only while no daemon has the database open, so it is then read as a
file that does not change.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote

from monitor.core.text_files import InputError
from monitor.state.database import FILE, JOURNAL, JOURNAL_INDEX, MIGRATIONS, format_of
from monitor.state.files import is_plain_file

_ASK_FOR_RIGHTS = "Ask for the right to read the state folder and its files, as docs/users.md describes"


class ChangedError(InputError):
    """A daemon started or stopped while the database was being read. Another attempt will succeed."""

    def __init__(self, folder: Path) -> None:
        super().__init__(f"{folder}: the monitor started or stopped while this was being read. Try again")


@contextmanager
def open_to_read(folder: Path) -> Iterator[sqlite3.Connection]:
    """Open the database at one moment. Raises InputError if there is none, or if it is in another format."""
    path = folder / FILE
    before = _look_at(path)
    if before is None:
        raise InputError(f"{folder}: no watcher has stored anything here")
    is_shared = _has_journal(folder)
    try:
        with closing(connect(path, is_shared=is_shared)) as connection:
            connection.execute("BEGIN")
            if format_of(connection, path) < len(MIGRATIONS):
                raise InputError(f"{path}: is not ready; start `gcms-monitor watch`, which brings it up to date")
            yield connection
    except sqlite3.Error as error:
        if _has_journal(folder) != is_shared:
            raise ChangedError(folder) from error
        raise
    if not is_shared and _last_write(_look_at(path)) != _last_write(before):
        raise ChangedError(folder)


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
        raise InputError(
            f"{folder / JOURNAL_INDEX}: is missing, so the latest changes cannot be read. If the monitor has just "
            "stopped, try again. Otherwise start `gcms-monitor watch`, which makes the file again"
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
