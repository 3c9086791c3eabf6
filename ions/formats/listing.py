"""Lists what a folder holds: runs, subfolders, and raw files that only their own data system can read."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ions.suffixes import RUN_FILE_SUFFIXES, RUN_FOLDER_SUFFIX

_ANDI = "as ANDI (AIA, netCDF)"
HOW_TO_EXPORT = {
    ".qgd": f"Shimadzu .qgd. Export them {_ANDI} from GCMSsolution's Postrun Analysis, or from its batch settings",
    ".raw": f".raw. Export them {_ANDI} with Xcalibur's File Converter (Thermo) or DataBridge (PerkinElmer)",
    ".sms": f"Varian .sms. Export them {_ANDI} with MS Workstation's file conversion",
    ".xms": f"Varian or Bruker .xms. Export them {_ANDI} with MS Workstation's file conversion",
    ".peg": f"LECO .peg. Export them {_ANDI} from ChromaTOF",
    ".mzxml": "mzXML. Convert them to mzML, as ProteoWizard's msconvert does",
}


@dataclass(frozen=True)
class Listing:
    """Holds the names in one folder, sorted into runs, subfolders and files that need exporting."""

    runs: dict[str, int] = field(default_factory=dict)
    """Each run's name, with a number that changes when the run is deleted and made again."""
    folders: list[str] = field(default_factory=list)
    unexported: list[str] = field(default_factory=list)
    """The raw files in a format that cannot be read, with no export of the same name beside them."""


def list_folder(folder: Path) -> Listing:
    """Lists one folder, leaving out hidden files and Agilent method folders. Raises OSError if it cannot."""
    found = Listing()
    foreign = []
    other_formats = tuple(HOW_TO_EXPORT)
    with os.scandir(folder) as entries:
        for entry in entries:
            name = entry.name.lower()
            is_folder = entry.is_dir()
            if name.startswith("."):  # hidden, such as the "._" twins that macOS leaves on a share
                continue
            if name.endswith(RUN_FOLDER_SUFFIX if is_folder else RUN_FILE_SUFFIXES):
                # Each comes with the listing on its own system, and would take another call on the other.
                found.runs[entry.name] = entry.stat().st_ctime_ns if sys.platform == "win32" else entry.inode()
            elif name.endswith(other_formats):
                foreign.append(entry.name)
            elif is_folder and not name.endswith(".m") and not _is_symlink_loop(entry, folder):
                found.folders.append(entry.name)
    exported = {_stem(name) for name in found.runs} if foreign else set()
    found.unexported.extend(name for name in foreign if _stem(name) not in exported)
    return found


def find_runs(folder: Path) -> Iterator[Path]:
    """Yields the runs in a folder and its subfolders. Raises OSError if the top folder cannot be listed."""
    listing = list_folder(folder)
    yield from (folder / name for name in sorted(listing.runs))
    for name in sorted(listing.folders):
        try:
            yield from find_runs(folder / name)
        except (FileNotFoundError, PermissionError):  # removed meanwhile, or a system folder
            continue


def _is_symlink_loop(entry: os.DirEntry[str], folder: Path) -> bool:
    return entry.is_symlink() and folder.resolve().is_relative_to(Path(entry.path).resolve())


def _stem(name: str) -> str:
    return name.lower().removesuffix(".gz").rpartition(".")[0]
