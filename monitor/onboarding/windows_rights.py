"""Reads a file's access list on Windows, in SDDL, which unlike the output of icacls is the same in every language."""

import ctypes
import re
import sys
from pathlib import Path

_DACL_SECURITY_INFORMATION = 4
_SDDL_REVISION = 1
_ALLOWING_ENTRY = re.compile(r"\(A;\w*;(?P<rights>\w*);[^;]*;[^;]*;(?P<who>[\w-]+)\)")
_BROAD_GROUPS = {
    "WD": "Everyone",
    "AU": "Authenticated Users",
    "BU": "Users",
    "IU": "INTERACTIVE",
    "DU": "Domain Users",
    "BG": "Guests",
}
# Writing data, adding to it, deleting a child or the object, changing its rights or owner, and the generic rights.
_WRITING_MASK = 0x2 | 0x4 | 0x40 | 0x10000 | 0x40000 | 0x80000 | 0x10000000 | 0x40000000
_WRITING_CODES = {"DC", "LC", "DT", "SD", "WD", "WO", "GA", "GW", "FA", "FW"}  # the same rights, as SDDL names them


def groups_that_may_write(path: Path) -> list[str]:
    """The groups of ordinary users that may change a file, or a folder or its new files. Raises OSError."""
    return writers_in(_access_list(path))


def writers_in(sddl: str) -> list[str]:
    """The groups of ordinary users to which an access list gives any right to write."""
    entries = _ALLOWING_ENTRY.finditer(sddl)
    writers = [entry["who"] for entry in entries if _allows_writing(entry["rights"])]
    return [name for code, name in _BROAD_GROUPS.items() if code in writers]


def _allows_writing(rights: str) -> bool:
    if rights.startswith("0x"):
        return bool(int(rights, 16) & _WRITING_MASK)
    return not _WRITING_CODES.isdisjoint(re.findall("..", rights))


def _access_list(path: Path) -> str:
    if sys.platform != "win32":
        raise OSError("only Windows has such access lists")
    security = ctypes.WinDLL("advapi32", use_last_error=True)
    size = ctypes.c_ulong()
    security.GetFileSecurityW(str(path), _DACL_SECURITY_INFORMATION, None, 0, ctypes.byref(size))
    descriptor = ctypes.create_string_buffer(size.value)
    text = ctypes.c_wchar_p()
    if not (
        security.GetFileSecurityW(str(path), _DACL_SECURITY_INFORMATION, descriptor, size, ctypes.byref(size))
        and security.ConvertSecurityDescriptorToStringSecurityDescriptorW(
            descriptor, _SDDL_REVISION, _DACL_SECURITY_INFORMATION, ctypes.byref(text), None
        )
    ):
        raise ctypes.WinError(ctypes.get_last_error())
    sddl = text.value or ""
    ctypes.WinDLL("kernel32").LocalFree(text)
    return sddl
