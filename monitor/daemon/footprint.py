"""The acquisition software comes first, for the processor and for memory."""

import ctypes
import os
import sys
from functools import cache

_M_ARENA_MAX = -8  # an option of glibc's mallopt


def lower_priority() -> None:
    """Call it before any thread starts: on Linux each has its own."""
    if sys.platform == "win32":
        this_process, below_normal = ctypes.c_void_p(-1), 0x4000
        ctypes.windll.kernel32.SetPriorityClass(this_process, below_normal)
    else:
        os.nice(max(5 - os.nice(0), 0))


def share_one_heap() -> None:
    """Call it before any thread starts. glibc would give each its own, and keep that as large as it has ever been."""
    if libc := _glibc():
        libc.mallopt(_M_ARENA_MAX, 1)


def give_back_memory() -> None:
    """What reading a run took. glibc keeps it until it is asked."""
    if libc := _glibc():
        libc.malloc_trim(ctypes.c_size_t(0))


@cache
def _glibc() -> ctypes.CDLL | None:
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    return libc if hasattr(libc, "gnu_get_libc_version") else None
