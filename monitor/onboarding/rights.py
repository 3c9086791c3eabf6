"""Tests the rights to the state folder: only the daemon's account writes it, and analysts write to its inbox."""

import contextlib
import os
import shlex
import stat
import sys
from collections.abc import Iterator
from pathlib import Path

from monitor.core.findings import Status
from monitor.onboarding.outcome import Outcome, why_not_writable, writable
from monitor.state import database, inbox, record_copy
from monitor.state.files import is_missing

_TOPIC = "rights"
_HARM = "could change verdicts and the record"
_GUARDED_FILES = (*database.FILES, record_copy.FILE)


def examine_rights(state: Path) -> Iterator[Outcome]:
    """Yields what is wrong with the rights, each with the command that changes it, or else that they are right."""
    if is_missing(state / database.FILE):
        yield writable("state", state)
    if is_missing(state):
        return
    try:
        problems = list(_problems_on_windows(state) if sys.platform == "win32" else _problems_on_posix(state))
        problems += _problems_of_this_user(state)
    except OSError as error:
        message = f"{state} cannot be read: {error.strerror}. docs/users.md tells how to let analysts read it."
        problems = [Outcome(_TOPIC, Status.FAIL, message)]
    yield from problems
    if not problems:
        who = "only read it" if why_not_writable(state) else "write it, as the monitor's account must"
        yield Outcome(_TOPIC, Status.PASS, f"The rights to {state} are sound. This user can {who}.")


def _problems_of_this_user(state: Path) -> Iterator[Outcome]:
    folder = state / inbox.FOLDER
    if is_missing(folder):
        if not is_missing(state / database.FILE):
            yield Outcome(_TOPIC, Status.WARN, f"{folder} is missing. Start `gcms-monitor watch`, which makes it.")
    elif cause := why_not_writable(folder):
        if sys.platform == "win32":
            command = f'icacls "{folder}" /grant "{os.getlogin()}:(WD)" "*S-1-3-0:(OI)(IO)M"'
        else:
            command = _command(f"chmod {inbox.MODE:o}", folder)
        yield _failure(
            f"This user cannot acknowledge or correct, because {folder} cannot be written ({cause})", command
        )


def _problems_on_windows(state: Path) -> Iterator[Outcome]:
    from monitor.onboarding.windows_rights import groups_that_may_write

    for path in (state, *(state / name for name in _GUARDED_FILES)):
        if not is_missing(path) and (groups := groups_that_may_write(path)):
            problem = f"{' and '.join(groups)} may write {path}, and so {_HARM}"
            yield Outcome(_TOPIC, Status.FAIL, f"{problem}. Run the icacls commands in docs/users.md.")
            return


def _problems_on_posix(state: Path) -> Iterator[Outcome]:
    folder = state.stat()
    files = {state / name: (state / name).lstat() for name in _GUARDED_FILES if not is_missing(state / name)}
    owner = files.get(state / database.FILE, folder).st_uid  # the daemon's account
    if shared := [path for path, found in {state: folder, **files}.items() if _others_may_write(found)]:
        yield _failure(f"Other users may write {shared[0]}, and so {_HARM}", _command("chmod go-w", *shared))
    parts = {state: folder, **files}
    if not is_missing(state / inbox.FOLDER):
        parts[state / inbox.FOLDER] = (state / inbox.FOLDER).lstat()
        yield from _problems_of_the_inbox(state / inbox.FOLDER)
    if foreign := [path for path, found in parts.items() if found.st_uid != owner]:
        problem = f"{foreign[0]} does not belong to the account that runs the monitor"
        yield _failure(problem, _command(f"chown -h {_user_name(owner)}", *foreign))
    if not folder.st_mode & stat.S_IWUSR or any(not found.st_mode & stat.S_IWUSR for found in files.values()):
        yield _failure(f"The monitor's account may not write all of {state}", _command("chmod -R u+w", state))
    is_open_to_analysts = folder.st_mode & (stat.S_IXGRP | stat.S_IXOTH)
    closed = [path for path, found in files.items() if not found.st_mode & (stat.S_IRGRP | stat.S_IROTH)]
    if is_open_to_analysts and closed:
        message = f"Other users cannot read {closed[0]}. If they are to, run: {_command('chmod go+r', *closed)}"
        yield Outcome(_TOPIC, Status.WARN, message)


def _problems_of_the_inbox(folder: Path) -> Iterator[Outcome]:
    found = folder.lstat()
    if _others_may_write(found) and not found.st_mode & stat.S_ISVTX:
        yield _failure(f"Analysts may delete each other's requests in {folder}", _command("chmod +t", folder))


def _others_may_write(found: os.stat_result) -> bool:
    """Whether anyone but the owner may write. A group that has the owner's name and no other member does not count."""
    if sys.platform == "win32" or found.st_mode & stat.S_IWOTH:
        return bool(found.st_mode & stat.S_IWOTH)
    import grp

    if not found.st_mode & stat.S_IWGRP:
        return False
    try:
        group = grp.getgrgid(found.st_gid)
    except KeyError:
        return True
    return bool({group.gr_name, *group.gr_mem} - {_user_name(found.st_uid)})


def _user_name(uid: int) -> str:
    if sys.platform != "win32":
        import pwd

        with contextlib.suppress(KeyError):
            return pwd.getpwuid(uid).pw_name
    return str(uid)


def _command(words: str, *paths: Path) -> str:
    return f"{words} {shlex.join(str(path.absolute()) for path in paths)}"


def _failure(problem: str, command: str) -> Outcome:
    return Outcome(_TOPIC, Status.FAIL, f"{problem}. As an administrator, run: {command}")
