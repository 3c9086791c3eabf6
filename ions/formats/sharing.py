"""Reads files that the instrument has open, without getting in its way.

On Windows, a writer that asks for a file with no sharing is refused while any reader has it open. So a file is opened
once for all that a look needs, and is closed before a byte of it is parsed or hashed.
"""

import hashlib
import os
import stat
import sys
from contextlib import closing
from pathlib import Path

from ions.formats import limits

if sys.platform == "win32":
    from ions.formats.windows_file import OpenFile
else:

    class OpenFile:
        """A file that is open for reading."""

        def __init__(self, path: Path) -> None:
            # Without O_NONBLOCK, a file under another program's lease (Samba's oplocks) would stall every other run.
            self._file = os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb")

        def size(self) -> int:
            """Returns the size in bytes. Raises OSError for what has none."""
            found = os.fstat(self._file.fileno())
            if not stat.S_ISREG(found.st_mode):
                raise OSError("it is not a file, but a pipe or a device")
            return found.st_size

        def read(self, start: int, size: int) -> bytes:
            """Returns `size` bytes from `start`, or fewer if the file ends before."""
            self._file.seek(start)
            return self._file.read(size)

        def close(self) -> None:
            """Closes the file."""
            self._file.close()


TO_THE_END = limits.FILE_BYTES
"""A size that takes in all the rest of any file that may be read."""
_HASHED_AT_A_TIME = 4 * limits.MIB
_WINDOWS_LOCK_ERRORS = (32, 33)  # ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION


def read_parts(path: Path, *parts: tuple[int, int]) -> list[bytes]:
    """Opens the file once, and reads each part, given as its first byte and its greatest size."""
    with closing(OpenFile(path)) as file:
        whole = file.size()
        limits.check_size(whole, limits.FILE_BYTES, "data")
        return [file.read(start, min(size, whole - start)) if size and start < whole else b"" for start, size in parts]


def read_shared(path: Path, start: int = 0, size: int = TO_THE_END) -> bytes:
    """Reads up to `size` bytes from `start`, or all the rest."""
    return read_parts(path, (start, size))[0]


def size_when_open(path: Path) -> int:
    """Returns a file's size by opening it, because on Windows a folder listing may give an older size."""
    with closing(OpenFile(path)) as file:
        return file.size()


def sha256(path: Path) -> str:
    """Returns a file's SHA-256 in hexadecimal. The file is closed between pieces."""
    digest = hashlib.sha256()
    position = 0
    while True:
        data = read_shared(path, position, _HASHED_AT_A_TIME)
        digest.update(data)
        position += len(data)
        if len(data) < _HASHED_AT_A_TIME:
            return digest.hexdigest()


def is_locked(error: OSError) -> bool:
    """Whether the error means that another program holds the file, so that a later try may work."""
    return getattr(error, "winerror", None) in _WINDOWS_LOCK_ERRORS or isinstance(error, BlockingIOError)
