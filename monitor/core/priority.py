"""Lowers a process's priority, so that the acquisition software always gets the processor first."""

import ctypes
import os
import sys

_THIS_PROCESS = -1  # the handle that Windows' GetCurrentProcess returns
_BELOW_NORMAL_PRIORITY_CLASS = 0x4000  # from Windows' SetPriorityClass
_NICENESS = 5


def lower_priority() -> None:
    """Lower this process's priority. Call it before any thread starts, because on Linux each thread has its own."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetPriorityClass(ctypes.c_void_p(_THIS_PROCESS), _BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(max(_NICENESS - os.nice(0), 0))
