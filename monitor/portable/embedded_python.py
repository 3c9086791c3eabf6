"""Checks and unpacks Python's embeddable zip for Windows."""

import re
import struct
import zipfile
import zlib
from pathlib import Path

from monitor.core.text_files import InputError

_OLDEST_VERSION = (3, 11)
_SEARCH_PATH_FILE = re.compile(r"python(3)(\d+)\._pth")  # Only the embeddable zip has one.
_PE_POINTER = struct.Struct("<60xI")  # In a Windows program, this leads to "PE", two zeros and the processor's type.
_PE_FOR_AMD64 = b"PE\0\0\x64\x86"
_ADVICE = 'Download the "Windows embeddable package (64-bit)" of Python 3.11 or later from python.org'


def unpack_python(zip_file: Path, folder: Path, packages: str) -> str:
    """Unpacks Python into a folder, and returns its version, as in "3.12".

    `packages` is added to its search path. It is relative to the folder, so that the two can be moved together.
    """
    try:
        with zipfile.ZipFile(zip_file) as archive:
            search_path = _check(zip_file, archive)
            archive.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"{zip_file}: is not a whole zip file. {_ADVICE}") from error
    except OSError as error:
        raise InputError(f"{zip_file}: cannot be unpacked: {error.strerror or error}") from error
    with (folder / search_path[0]).open("a", encoding="utf-8", newline="\r\n") as file:
        file.write(f"\n{packages}\n")
    return ".".join(search_path.groups())


def _check(zip_file: Path, archive: zipfile.ZipFile) -> re.Match[str]:
    """Returns the name of the zip's search-path file, or raises InputError if this Python cannot run the monitor."""
    names = archive.namelist()
    search_path = next(filter(None, map(_SEARCH_PATH_FILE.fullmatch, names)), None)
    if search_path is None or "python.exe" not in names:
        raise InputError(f"{zip_file}: is not Python's embeddable package. {_ADVICE}")
    if tuple(map(int, search_path.groups())) < _OLDEST_VERSION:
        raise InputError(f"{zip_file}: is Python {'.'.join(search_path.groups())}, which is too old. {_ADVICE}")
    if not _is_for_amd64(archive.read("python.exe")):
        raise InputError(f"{zip_file}: is for a 32-bit or ARM processor. {_ADVICE}")
    return search_path


def _is_for_amd64(program: bytes) -> bool:
    return len(program) >= _PE_POINTER.size and program.startswith(_PE_FOR_AMD64, *_PE_POINTER.unpack_from(program))
