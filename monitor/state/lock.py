"""Keeps a second daemon out of a state folder. The operating system releases the lock however the process ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from monitor.core.text_files import InputError

_FILE = "writer.lock"
_WAIT_S = 1.0  # A view takes the lock for a moment, to see whether it is free.
_PROBE_S = 0.01  # long enough for another view to release it


@contextmanager
def hold(folder: Path) -> Iterator[None]:
    """Make the state folder and lock it while the block lasts. Raises InputError if another daemon has it."""
    lock = FileLock(folder / _FILE, timeout=_WAIT_S, thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: another watcher is already running on this state folder. See it with `gcms-monitor dashboard`, "
            "or give this one another --state"
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as the state folder: {error.strerror or error}") from error
    try:
        yield
    finally:
        lock.release()


def is_held(folder: Path) -> bool | None:
    """Whether a daemon has locked the state folder, or None if this user may not find out."""
    try:
        with FileLock(folder / _FILE).acquire(timeout=_PROBE_S, poll_interval=_PROBE_S / 2):
            return False
    except Timeout:
        return True
    except OSError:
        return None
