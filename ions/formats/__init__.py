"""Finds raw files and picks the reader for each."""

import os
from collections.abc import Iterator
from datetime import tzinfo
from pathlib import Path

from ions.formats.reader import Reader

_EXPORTS = (".cdf", ".mzml", ".mzml.gz")


class UnknownFormatError(ValueError):
    pass


def open_run(path: Path, *, zone: tzinfo | None = None, sim: bool = False) -> Reader:
    """A reader for this run. `zone` serves files that record none; `sim` picks the SIM half of a scan + SIM run."""
    # Imported here because scipy.io and pymzml are slow to load, and a lab has one format.
    name = path.name.lower()
    if name.endswith(".cdf"):
        from ions.formats.andi import AndiReader

        return AndiReader(path, zone)
    if name.endswith((".mzml", ".mzml.gz")):
        from ions.formats.mzml import MzmlReader

        return MzmlReader(path, zone)
    if name.endswith((".d", ".ms")) or name == "tempdat":
        from ions.formats.agilent import AgilentReader

        return AgilentReader(path, zone, sim=sim)
    raise UnknownFormatError(f"{path.name}: not a run that can be read (Agilent .D, ANDI .cdf, .mzML or .mzML.gz)")


def find_runs(folder: Path) -> Iterator[Path]:
    """The runs in a folder and its subfolders. A folder that cannot be listed raises OSError."""
    with os.scandir(folder) as listing:
        entries = sorted(listing, key=lambda entry: entry.name)
    for entry in entries:
        name, path = entry.name.lower(), Path(entry.path)
        if name.startswith("."):  # hidden, such as the "._" twins that macOS leaves on a share
            continue
        if not entry.is_dir():
            if name.endswith(_EXPORTS):
                yield path
        elif name.endswith(".d"):
            yield path
        elif not name.endswith(".m") and not (entry.is_symlink() and folder.resolve().is_relative_to(path.resolve())):
            try:
                yield from find_runs(path)
            except (FileNotFoundError, PermissionError):  # removed meanwhile, or a system folder
                continue
