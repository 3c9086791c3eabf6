"""Keeps a second daemon out of a state folder. The operating system releases the lock however the process ends."""

import os
import sys
import time
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from monitor.core.text_files import InputError
from monitor.state.files import FOLDER_MODE, clear_the_way, identity, plain_only

FILE = "writer.lock"
_WAIT_S = 1.0  # A view takes the lock for a moment, to see whether it is free.
_PROBE_S = 0.01  # long enough for another view to release it


class HeldError(InputError):
    """Another daemon has the state folder."""


class WriterLock:
    """A context manager that makes the state folder and locks it. Raises InputError if it cannot."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock: FileLock | None = None
        self._locked_file: tuple[int, int] | None = None

    def __enter__(self) -> Self:
        self._acquire()
        return self

    def __exit__(self, *_: object) -> None:
        self._release()

    def renew(self) -> None:
        """Make the folder and lock it again if the lock's file has been deleted. Raises InputError."""
        if self._lock is None or identity(self._folder / FILE) != self._locked_file:
            self._release()
            self._acquire()

    def _acquire(self) -> None:
        folder = self._folder
        try:
            folder.mkdir(FOLDER_MODE, parents=True, exist_ok=True)
            clear_the_way(folder / FILE)
            lock = FileLock(folder / FILE, timeout=_WAIT_S, thread_local=False)
            lock.acquire()
        except Timeout:
            raise HeldError(
                f"{folder}: another watcher is already running on this state folder. See it with "
                "`gcms-monitor dashboard`, or give this one another --state"
            ) from None
        except OSError as error:
            raise InputError(f"{folder}: cannot be used as the state folder: {error.strerror or error}") from error
        self._lock = lock
        self._locked_file = identity(folder / FILE)

    def _release(self) -> None:
        if self._lock:
            self._lock.release()
        self._lock = None


def is_held(folder: Path) -> bool | None:
    """Whether a daemon has locked the state folder, or None if this user may not find out. It makes no file."""
    try:
        descriptor = plain_only(folder / FILE, os.O_RDONLY)
    except FileNotFoundError:
        return False
    except OSError:
        return None
    try:
        if _is_free(descriptor):
            return False
        time.sleep(_PROBE_S)
        return not _is_free(descriptor)
    except OSError:
        return None
    finally:
        os.close(descriptor)


def _is_free(descriptor: int) -> bool:
    """Take and release the lock that `filelock` uses, which itself can only do so with the right to write."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
            fcntl.flock(descriptor, fcntl.LOCK_UN)
    except (BlockingIOError, PermissionError):
        return False
    return True
