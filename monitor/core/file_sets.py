"""Replaces several files that belong together, so that either all of them are new or none is."""

import contextlib
import os
import stat
from collections.abc import Iterable, Mapping
from pathlib import Path

from monitor.core.text_files import check_is_no_special_file, writing


def write_together(files: Mapping[Path, bytes | Iterable[bytes]]) -> None:
    """Writes every file, or raises InputError and leaves each as it was.

    Windows cannot replace a file that is open in Excel. So all the old files are moved aside before any new one takes
    its place. Even if the process is killed, an old file and a new one are then never side by side.
    """
    new = {file: file.with_name(f"{file.name}.{os.getpid()}.part") for file in files}
    old = {file: file.with_name(f"{file.name}.{os.getpid()}.old") for file in files}
    with contextlib.ExitStack() as undo:
        for file, data in files.items():
            with writing(file):
                file.parent.mkdir(parents=True, exist_ok=True)
                undo.callback(_remove, new[file])
                with new[file].open("wb") as opened:
                    opened.writelines([data] if isinstance(data, bytes) else data)
        for file in filter(Path.exists, files):
            with writing(file):
                _check_replaceable(file)
                file.replace(old[file])
            undo.callback(_put_back, old[file], file)
        for file in files:
            with writing(file):
                new[file].replace(file)
            undo.callback(_remove, file)
        undo.pop_all()
    for file in old.values():
        _remove(file)


def _check_replaceable(file: Path) -> None:
    """Raises OSError for what could be moved aside, but is not meant to be overwritten."""
    check_is_no_special_file(file)
    if not file.stat().st_mode & stat.S_IWUSR:
        raise OSError("it is marked read-only")


def _put_back(old: Path, file: Path) -> None:
    with writing(file):
        old.replace(file)


def _remove(file: Path) -> None:
    with contextlib.suppress(OSError):
        file.unlink()
