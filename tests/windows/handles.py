"""Opens files with real Windows handles, as an instrument's software or Excel would."""

import ctypes
import msvcrt
import os
from ctypes import wintypes

NO_SHARING = 0
SHARE_READ = 1
SHARE_WRITE = 2
SHARE_DELETE = 4
_READ_AND_WRITE = 0xC000_0000
_OPEN_ALWAYS = 4

kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
kernel32.CreateFileW.restype = ctypes.c_ssize_t


def open_to_write(path, sharing):
    """Opens or creates the file, with the position at its end. Raises PermissionError if another handle forbids it."""
    handle = kernel32.CreateFileW(str(path), wintypes.DWORD(_READ_AND_WRITE), sharing, None, _OPEN_ALWAYS, 0, None)
    if handle == -1:
        raise ctypes.WinError(ctypes.get_last_error())
    file = os.fdopen(msvcrt.open_osfhandle(handle, os.O_RDWR), "r+b", buffering=0)
    file.seek(0, os.SEEK_END)
    return file


def lock_range(file, start, size):
    """Locks these bytes until the file is closed."""
    assert kernel32.LockFile(wintypes.HANDLE(msvcrt.get_osfhandle(file.fileno())), start, 0, size, 0)
