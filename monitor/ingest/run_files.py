"""Lists the files of one run with their sizes and dates, without opening any of them."""

import os
from typing import NamedTuple

from ions.formats.agilent_sample import SAMPLE_FILES
from ions.formats.paths import literal


class FileStat(NamedTuple):
    """What a listing says of one of a run's files. The name is empty if the run is a single file."""

    name: str
    size: int
    modified_ns: int


def files_of(path: str) -> list[FileStat]:
    """The files at a path that a reader would open, or an empty list if they cannot be listed.

    It runs all day, so it uses `os`, which is several times faster than pathlib.
    """
    path = literal(path)
    try:
        names = _agilent_files(path) if path.lower().endswith(".d") else []
        stats = [(name, os.stat(_inside(path, name))) for name in sorted(names) or [""]]  # noqa: PTH116
    except OSError:
        return []
    return [FileStat(name, stat.st_size, stat.st_mtime_ns) for name, stat in stats]


def _agilent_files(folder: str) -> list[str]:
    names = []
    for name in os.listdir(folder):  # noqa: PTH208
        if name.lower().endswith(".ms") or name.lower() == "tempdat":
            names.append(name)
        elif name.lower() == "acqdata":
            inside = os.listdir(_inside(folder, name))  # noqa: PTH208
            names += [f"{name}/{each}" for each in inside if each.lower() in SAMPLE_FILES]
    return names


def _inside(path: str, name: str) -> str:
    """The path of one of a run's files. Names have "/" on any system, but a literal path on Windows may not."""
    return f"{path}{os.sep}{name.replace('/', os.sep)}" if name else path
