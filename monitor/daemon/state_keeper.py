"""Holds the state folder for the daemon, and puts it right when it has been damaged or deleted."""

import contextlib
import logging
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Self

from monitor.config.settings import Setup
from monitor.config.state_folder import path_hash
from monitor.core.text_files import InputError
from monitor.daemon.adopting import former_state_folder
from monitor.state import database, diagnostics, record_copy
from monitor.state.files import clear_the_way, identity, is_plain_file, unused_name
from monitor.state.lock import HeldError, WriterLock
from monitor.state.record_copy import RecordCopy
from monitor.state.restoring import restore
from monitor.state.store import Store, wall_clock

_USED_FOLDERS = "used"  # in the account's folder, with an empty file for each state folder that a daemon has used
_CHECK_THE_ICAL = "Check that the last calibration is still in the data folder"
_log = logging.getLogger(__name__)


class StateKeeper:
    """A context manager that locks the state folder, and sends the diagnostics there."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._folder = setup.state
        self._lock = WriterLock(setup.state)
        self._resources = contextlib.ExitStack()
        self._copy = RecordCopy(setup.state)
        self._opened_files: list[tuple[int, int] | None] = []
        self.losses: list[str] = []
        """A message for each time that the state was found damaged or deleted. The caller removes those it sends."""
        self.trouble = ""
        """Why a deleted database cannot be made again, or an empty text."""

    @property
    def was_used(self) -> bool:
        """Whether a daemon has stored anything in this state folder before, even if it is gone now."""
        signs = (self._folder / database.FILE, self._folder / record_copy.FILE, self._sign_of_use(self._folder))
        return any(sign and identity(sign) for sign in signs)

    def __enter__(self) -> Self:
        self._take_over_former_folder()
        self._resources.enter_context(self._lock)
        self._resources.enter_context(diagnostics.logging_to(self._folder))
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def open(self, *, is_damaged: bool) -> Store:
        """Open the database, or set a damaged one aside and make a new one. Raises DamagedError or InputError."""
        aside = database.set_aside(self._folder, wall_clock()) if is_damaged else None
        was_deleted = self.was_used and not _has_data(self._folder / database.FILE)
        connection = database.open_to_write(self._folder)
        self._copy = RecordCopy(self._folder)
        store = Store(connection, self._copy.update)
        try:
            with store.connection():
                restored = restore(connection, self._copy, aside)
                self._copy.update(connection)
        except BaseException:
            store.close()
            raise
        if aside:
            self._note_rebuilding(f"was damaged, and is now in {aside}", restored)
        elif was_deleted:
            self._note_rebuilding(f"in {self._folder} was found deleted at {_now()}", restored)
        elif restored:
            self._note_rebuilding(f"was found at {_now()} to lack its latest changes", restored)
        self._opened_files = self._present_files()
        if sign := self._sign_of_use(self._folder):
            with contextlib.suppress(OSError):
                sign.parent.mkdir(parents=True, exist_ok=True)
                sign.touch()
        return store

    def mend(self, store: Store) -> None:
        """Make again whatever has been deleted. Raises InputError if another daemon has taken the folder since."""
        with store.connection() as connection:
            try:
                self._lock.renew()
                spare = self._write_spare(connection) if self._present_files() != self._opened_files else None
            except HeldError:
                raise
            except (InputError, OSError, sqlite3.OperationalError) as error:
                self.trouble = f"it was deleted, and cannot be made again: {error}"
                return
            self.trouble = ""
            if spare:
                connection.close()
                store.reconnect(self._open_in_place(spare))
                what = f"the state in {self._folder} was deleted or replaced by {_now()}"
                self.losses.append(f"Find out who did it: {what}. The monitor has stored it all again")
        with store.connection() as connection:
            self._copy.update(connection)

    def _write_spare(self, connection: sqlite3.Connection) -> Path:
        """Copy the open database, which can still be read although its files have been deleted."""
        spare = self._folder / f"{database.FILE}.part"
        clear_the_way(spare)
        spare.unlink(missing_ok=True)
        with closing(sqlite3.connect(spare)) as target:
            connection.backup(target)
        return spare

    def _open_in_place(self, spare: Path) -> sqlite3.Connection:
        file = self._folder / database.FILE
        if identity(file) not in (None, self._opened_files[-1]):
            database.set_aside(self._folder, wall_clock())
        for name in (database.JOURNAL, database.JOURNAL_INDEX):
            clear_the_way(self._folder / name)
            (self._folder / name).unlink(missing_ok=True)
        spare.replace(file)
        connection = database.open_to_write(self._folder)
        self._opened_files = self._present_files()
        return connection

    def _present_files(self) -> list[tuple[int, int] | None]:
        return [identity(self._folder / name) for name in database.FILES]

    def _note_rebuilding(self, what_happened: str, restored_entries: int) -> None:
        outcome = "were restored" if restored_entries else "are lost, so make any corrections again"
        self.losses.append(
            f"{_CHECK_THE_ICAL}: the state database {what_happened}. Corrections and the record {outcome}"
        )

    def _take_over_former_folder(self) -> None:
        """Rename the default state folder after a data folder that has moved."""
        former = former_state_folder(self._setup)
        if former is None:
            return
        try:
            if self._folder.exists():
                self._folder.rename(unused_name(self._folder, "old"))
            former.rename(self._folder)
        except OSError as error:
            advice = "Close any dashboard that shows it, or give it as --state"
            raise InputError(f"{former}: has this folder's history, but cannot be moved: {error}. {advice}") from error
        if sign := self._sign_of_use(former):
            sign.unlink(missing_ok=True)

    def _sign_of_use(self, folder: Path) -> Path | None:
        account = self._setup.account
        return account / _USED_FOLDERS / path_hash(folder) if account else None


def _has_data(file: Path) -> bool:
    try:
        found = file.lstat()
    except OSError:
        return False
    return is_plain_file(found) and found.st_size > 0


def _now() -> str:
    return f"{wall_clock():%Y-%m-%d %H:%M:%S}"
