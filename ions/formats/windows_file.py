"""Reads a file through Windows' own calls.

Python's `open` will not do beside an instrument. It does not share deletion, so its handle could make a rename fail.
It makes several more calls while the file is open. And it reports a locked range as a lack of permission.
"""

import ctypes
import sys
from ctypes import wintypes
from pathlib import Path

from ions.formats.paths import literal

assert sys.platform == "win32"  # This also tells mypy to skip the module on other systems.

_GENERIC_READ = 0x8000_0000
_SHARE_READ_WRITE_DELETE = 0x7
_OPEN_EXISTING = 3
_INVALID_HANDLE = wintypes.HANDLE(-1).value
_ERROR_HANDLE_EOF = 38


class _Overlapped(ctypes.Structure):
    """Windows' OVERLAPPED, which gives ReadFile its position and so spares a call to seek."""

    _fields_ = (("internal", ctypes.c_void_p * 2), ("offset", ctypes.c_uint64), ("event", wintypes.HANDLE))


_kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel32.CreateFileW.restype = wintypes.HANDLE
_kernel32.CreateFileW.argtypes = (
    wintypes.LPCWSTR,  # the path
    wintypes.DWORD,  # the access
    wintypes.DWORD,  # the sharing
    wintypes.LPVOID,  # the security attributes
    wintypes.DWORD,  # whether to create it
    wintypes.DWORD,  # the flags
    wintypes.HANDLE,  # the template
)


class OpenFile:
    """A file that is open for reading, with every kind of sharing allowed. Its OSErrors have a `winerror`."""

    def __init__(self, path: Path) -> None:
        handle = _kernel32.CreateFileW(
            literal(path), _GENERIC_READ, _SHARE_READ_WRITE_DELETE, None, _OPEN_EXISTING, 0, None
        )
        if handle == _INVALID_HANDLE:
            raise _last_error()
        self._handle = wintypes.HANDLE(handle)

    def size(self) -> int:
        """Returns the size in bytes."""
        size = ctypes.c_int64()
        if not _kernel32.GetFileSizeEx(self._handle, ctypes.byref(size)):
            raise _last_error()
        return size.value

    def read(self, start: int, size: int) -> bytes:
        """Returns `size` bytes from `start`, or fewer if the file ends before."""
        buffer = ctypes.create_string_buffer(size)
        count = wintypes.DWORD()
        position = _Overlapped(offset=start)
        succeeded = _kernel32.ReadFile(self._handle, buffer, size, ctypes.byref(count), ctypes.byref(position))
        if not succeeded and ctypes.get_last_error() != _ERROR_HANDLE_EOF:
            raise _last_error()
        return ctypes.string_at(buffer, count.value)

    def close(self) -> None:
        """Closes the file."""
        _kernel32.CloseHandle(self._handle)


def _last_error() -> OSError:
    return ctypes.WinError(ctypes.get_last_error())
