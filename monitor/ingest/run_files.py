"""Lists the files of one run with their sizes and dates, without opening any of them."""

import os
from typing import NamedTuple

_ACQDATA_FILES = ("sample_info.xml", "sequence.xml")


class FileStat(NamedTuple):
    """What a listing says of one of a run's files. The name is empty if the run is a single file."""

    name: str
    size: int
    modified_ns: int


def files_of(path: str) -> list[FileStat]:
    """The files at a path that a reader would open, or an empty list if they cannot be listed.

    It runs all day, so it uses `os`, which is several times faster than pathlib.
    """
    try:
        names = _agilent_files(path) if path.lower().endswith(".d") else []
        stats = [(name, os.stat(f"{path}/{name}" if name else path)) for name in sorted(names) or [""]]  # noqa: PTH116
    except OSError:
        return []
    return [FileStat(name, stat.st_size, stat.st_mtime_ns) for name, stat in stats]


def _agilent_files(folder: str) -> list[str]:
    names = []
    for name in os.listdir(folder):  # noqa: PTH208
        if name.lower().endswith(".ms") or name.lower() == "tempdat":
            names.append(name)
        elif name.lower() == "acqdata":
            inside = os.listdir(f"{folder}/{name}")  # noqa: PTH208
            names += [f"{name}/{each}" for each in inside if each.lower() in _ACQDATA_FILES]
    return names
