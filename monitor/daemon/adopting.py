"""Keeps an instrument's history when its name, or the path or the spelling of its data folder, has changed.

A history holds calibrations, so giving it to the wrong instrument could give a false pass. It is given only on the
lab's word, for the same path, or if its raw files have left the old folder and are in the new one.
"""

import contextlib
import logging
import sqlite3
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from ions.formats.limits import FormatError
from ions.formats.sharing import sha256
from monitor.config.settings import Settings, Setup
from monitor.config.state_folder import absolute, is_same_name
from monitor.core.text_files import InputError
from monitor.ingest.folder import Folder
from monitor.ingest.run_files import files_of
from monitor.state import database, lock, record_copy
from monitor.state.database import DamagedError
from monitor.state.histories import History, count_present, followed_formerly, histories, move_history, run_hashes
from monitor.state.read_only import open_to_read

_RUNS_COMPARED = 9  # of a history's latest
_UNREADABLE = (InputError, DamagedError, sqlite3.Error)
_log = logging.getLogger(__name__)


def adopt_histories(setup: Setup, connection: sqlite3.Connection) -> dict[str, list[str]]:
    """Move to each instrument's name the histories that are its own. Raises DamagedError.

    Returns, for each instrument that is left with no history, the names of those that the last daemon used and that
    nobody has now.
    """
    for settings in _with_unfollowed_formerly(setup, connection).instruments:
        for history in _unused(setup, histories(connection)):
            is_former = _is_named_as_former(settings, history)
            if is_former or _belongs_to(settings, history, connection):
                _log.info("The history of %s is now that of %s.", history.name, settings.name)
                move_history(connection, history, settings.name, settings.config.formerly if is_former else None)
    stored = histories(connection)
    left = [history.name for history in _unused(setup, stored) if history.is_last_used]
    new = {settings.name for settings in setup.instruments} - {history.name for history in stored}
    return dict.fromkeys(new, left) if left else {}


def former_state_folder(setup: Setup) -> Path | None:
    """The default state folder that these instruments had under another path, if it is to replace their present one."""
    if setup.state.parent != setup.account or not _may_be_replaced(setup):
        return None
    for folder in _stopped_state_folders(setup.state.parent):
        with contextlib.suppress(*_UNREADABLE), open_to_read(folder) as connection:
            used = [history for history in histories(connection) if history.is_last_used]
            if folder != setup.state and used and all(_is_wanted(setup, history, connection) for history in used):
                return folder
    return None


def _may_be_replaced(setup: Setup) -> bool:
    """Whether the present state folder has no history, or has one that `formerly` says was begun by mistake."""
    if lock.is_held(setup.state) is not False:
        return False
    if not (setup.state / database.FILE).exists():
        return not (setup.state / record_copy.FILE).exists()
    with contextlib.suppress(*_UNREADABLE), open_to_read(setup.state) as connection:
        instruments = _with_unfollowed_formerly(setup, connection).instruments
        return not histories(connection) or all(settings.formerly for settings in instruments)
    return False


def _with_unfollowed_formerly(setup: Setup, connection: sqlite3.Connection) -> Setup:
    """Drop each `formerly` that has been followed once, because another instrument may have that folder by now."""
    followed = followed_formerly(connection)
    instruments = (
        replace(each, formerly=()) if each.config.formerly in followed else each for each in setup.instruments
    )
    return replace(setup, instruments=tuple(instruments))


def _stopped_state_folders(parent: Path) -> Iterator[Path]:
    for file in sorted(parent.glob(f"*/{database.FILE}")):
        if lock.is_held(file.parent) is False:
            yield file.parent


def _is_wanted(setup: Setup, history: History, connection: sqlite3.Connection) -> bool:
    """Whether a history in another state folder is one of these instruments'. A shared name does not show that."""
    return any(
        _is_named_as_former(settings, history) or _has_the_runs_of(settings, history, connection)
        for settings in setup.instruments
    )


def _unused(setup: Setup, stored: list[History]) -> list[History]:
    """The histories that are under none of the instruments' names, the last used first."""
    names = {settings.name for settings in setup.instruments}
    return sorted((each for each in stored if each.name not in names), key=lambda each: not each.is_last_used)


def _belongs_to(settings: Settings, history: History, connection: sqlite3.Connection) -> bool:
    """Whether a history is this instrument's, by its name or by its runs."""
    own = next((each for each in histories(connection) if each.name == settings.name), None)
    if is_same_name(history.name, settings.name):
        return True
    if is_same_name(history.name, absolute(settings.folder)):  # The instrument has been given a name.
        return own is None or (own.folder is not None and is_same_name(history.name, absolute(own.folder)))
    has_own_runs = own is not None and bool(run_hashes(connection, own.name))
    return not has_own_runs and _has_the_runs_of(settings, history, connection)


def _is_named_as_former(settings: Settings, history: History) -> bool:
    known_as = [history.name, *([absolute(history.folder)] if history.folder else [])]
    return any(is_same_name(former, each) for former in settings.formerly for each in known_as)


def _has_the_runs_of(settings: Settings, history: History, connection: sqlite3.Connection) -> bool:
    """Whether the data folder is the history's own: its runs are here byte for byte, and are not just copies.

    It must have most of the latest runs that the old folder had or, if some were archived on the way, no others.
    """
    hashes = run_hashes(connection, history.name)
    compared = min(count_present(connection, history.name) or len(hashes), _RUNS_COMPARED)
    found = [path for path in list(hashes)[:compared] if _holds(settings.folder / path, hashes[path])]
    if not found:
        return False
    old = history.folder
    if old and not _is_same_folder(old, settings.folder) and any(_holds(old / path, hashes[path]) for path in found):
        return False
    return 2 * len(found) > compared or _has_no_other_runs(settings, hashes)


def _has_no_other_runs(settings: Settings, hashes: Mapping[str, str]) -> bool:
    try:
        paths = Folder(settings).names()
    except InputError:
        return False
    return all(path in hashes for path in paths) and all(_holds(settings.folder / path, hashes[path]) for path in paths)


def _holds(run: Path, digest: str) -> bool:
    """Whether one of a run's files has this SHA-256."""
    try:
        return any(sha256(run / file.name) == digest for file in files_of(str(run)))
    except (OSError, FormatError):
        return False


def _is_same_folder(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False
