"""Reads files that the instrument has open, without getting in its way."""

import hashlib
import os
import sys
from pathlib import Path
from typing import BinaryIO

from ions.formats import limits


def read_shared(path: Path, start: int = 0, size: int = -1) -> bytes:
    """Up to `size` bytes from `start`. The file is closed again before this returns."""
    with _open(path) as file:
        whole = os.fstat(file.fileno()).st_size
        limits.at_most(whole, limits.FILE_BYTES, "of data")
        file.seek(start)
        left = max(whole - start, 0)
        return file.read(left if size < 0 else min(size, left))  # room is made for all that is asked for


def size_when_open(path: Path) -> int:
    """On Windows, a listing may give an older one."""
    with _open(path) as file:
        return os.fstat(file.fileno()).st_size


def sha256(path: Path) -> str:
    digest, position = hashlib.sha256(), 0
    while data := read_shared(path, position, 4 * limits.MIB):
        digest.update(data)
        position += len(data)
    return digest.hexdigest()


def is_locked(error: OSError) -> bool:
    """Whether another program holds the file (Windows' sharing and lock violations), so that a later try may work."""
    return getattr(error, "winerror", None) in (32, 33) or isinstance(error, BlockingIOError)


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
