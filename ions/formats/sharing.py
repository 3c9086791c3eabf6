"""Reads files that the instrument has open, without getting in its way."""

import hashlib
import os
import sys
from pathlib import Path
from typing import BinaryIO

from ions.formats import limits

_HASHED_AT_A_TIME = 4 * limits.MIB
_WINDOWS_LOCK_ERRORS = (32, 33)  # ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION


def read_shared(path: Path, start: int = 0, size: int = -1) -> bytes:
    """Reads up to `size` bytes from `start`, or all the rest. The file is closed again before this returns."""
    with _open(path) as file:
        whole = os.fstat(file.fileno()).st_size
        limits.check_size(whole, limits.FILE_BYTES, "data")
        file.seek(start)
        left = max(whole - start, 0)
        return file.read(left if size < 0 else min(size, left))  # `read` allocates all that is asked for


def size_when_open(path: Path) -> int:
    """Returns a file's size by opening it, because on Windows a folder listing may give an older size."""
    with _open(path) as file:
        return os.fstat(file.fileno()).st_size


def sha256(path: Path) -> str:
    """Returns a file's SHA-256 in hexadecimal. The file is closed between pieces."""
    digest = hashlib.sha256()
    position = 0
    while data := read_shared(path, position, _HASHED_AT_A_TIME):
        digest.update(data)
        position += len(data)
    return digest.hexdigest()


def is_locked(error: OSError) -> bool:
    """Whether the error means that another program holds the file, so that a later try may work."""
    return getattr(error, "winerror", None) in _WINDOWS_LOCK_ERRORS or isinstance(error, BlockingIOError)


if sys.platform == "win32":
    import _winapi
    import msvcrt

    _SHARE_READ_WRITE_DELETE = 0x7

    def _open(path: Path) -> BinaryIO:
        # open() does not share deletion, so its handle could make the instrument's rename or delete fail.
        handle = _winapi.CreateFile(
            os.fspath(path), _winapi.GENERIC_READ, _SHARE_READ_WRITE_DELETE, 0, _winapi.OPEN_EXISTING, 0, 0
        )
        return os.fdopen(msvcrt.open_osfhandle(handle, os.O_RDONLY), "rb")

else:

    def _open(path: Path) -> BinaryIO:
        # Without O_NONBLOCK, a file under another program's lease (Samba's oplocks) would stall every other run.
        return os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb")
