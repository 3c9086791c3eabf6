"""Lists what a folder holds: runs, subfolders, and raw files that only their own data system can read."""

import os
import sys
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from ions.formats.paths import literal
from ions.suffixes import RUN_FILE_SUFFIXES, RUN_FOLDER_SUFFIX

_ANDI = "as ANDI (AIA, netCDF)"
HOW_TO_EXPORT = {
    ".qgd": f"Shimadzu .qgd. Export them {_ANDI} from GCMSsolution's Postrun Analysis, or from its batch settings",
    ".raw": f".raw. Export them {_ANDI} with Xcalibur's File Converter (Thermo) or DataBridge (PerkinElmer)",
    ".sms": f"Varian .sms. Export them {_ANDI} with MS Workstation's file conversion",
    ".xms": f"Varian or Bruker .xms. Export them {_ANDI} with MS Workstation's file conversion",
    ".peg": f"LECO .peg. Export them {_ANDI} from ChromaTOF",
    ".dx": f"Agilent OpenLab CDS .dx. Export them {_ANDI} from its Data Analysis",
    ".mzxml": "mzXML. Convert them to mzML, as ProteoWizard's msconvert does",
}
_METHOD_FOLDER_SUFFIX = ".m"
_LEVELS_SEARCHED = 4  # how far below a folder with a misleading name runs are looked for
_INSTRUMENT_FILES = (".ms", "tempdat", "acqdata")  # One of these is in every Agilent run or method that has been used.


@dataclass(frozen=True)
class Listing:
    """Holds the names in one folder, sorted into runs, subfolders and files that need exporting."""

    runs: dict[str, int] = field(default_factory=dict)
    """Each run's name, with a number that changes when the run is deleted and made again."""
    folders: list[str] = field(default_factory=list)
    unexported: list[str] = field(default_factory=list)
    """The raw files in a format that cannot be read, with no export of the same name beside them."""
    proven: set[str] = field(default_factory=set, compare=False)
    """The folders that have an instrument's files in them, and so are certainly runs or methods."""


def list_folder(folder: Path, proven: Container[str] = ()) -> Listing:
    """Lists one folder, leaving out hidden files and Agilent method folders. Raises OSError if it cannot.

    `proven` comes from the folder's last listing, and spares looking into those runs again.
    """
    found = Listing()
    foreign = []
    other_formats = tuple(HOW_TO_EXPORT)
    not_ordinary = (RUN_FOLDER_SUFFIX, _METHOD_FOLDER_SUFFIX, *other_formats)
    folder = Path(literal(folder))
    with os.scandir(folder) as entries:
        for entry in entries:
            name = entry.name.lower()
            if name.startswith("."):  # hidden, such as the "._" twins that macOS leaves on a share
                continue
            is_folder = _is_folder(entry)
            is_ordinary = is_folder and not name.endswith(not_ordinary)
            if is_folder and not is_ordinary:  # Its name is like a run's or a method's, but "Mar 2 p.m" is neither.
                content = _Content.INSTRUMENT_FILES if entry.name in proven else _content(entry.path)
                is_ordinary = content is _Content.RUNS
                if content is _Content.INSTRUMENT_FILES:
                    found.proven.add(entry.name)
            if is_ordinary:
                if not _is_loop(entry, folder):
                    found.folders.append(entry.name)
            elif name.endswith(RUN_FOLDER_SUFFIX if is_folder else RUN_FILE_SUFFIXES):
                # Each comes with the listing on its own system, and would take another call on the other.
                found.runs[entry.name] = entry.stat().st_ctime_ns if sys.platform == "win32" else entry.inode()
            elif name.endswith(other_formats):
                foreign.append(entry.name)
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


class _Content(Enum):
    INSTRUMENT_FILES = auto()
    RUNS = auto()
    NEITHER = auto()


def _content(folder: str, levels: int = _LEVELS_SEARCHED) -> _Content:
    """Looks into a folder that is named like a run or a method, to tell whether it is one."""
    try:
        with os.scandir(folder) as entries:
            names = {entry.name: _is_folder(entry) for entry in entries}
    except OSError:  # If it is a run, its reader will say what is wrong.
        return _Content.NEITHER
    if any(name.lower().endswith(_INSTRUMENT_FILES) for name in names):
        return _Content.INSTRUMENT_FILES
    for name, is_folder in names.items():
        if not is_folder and name.lower().endswith(RUN_FILE_SUFFIXES):
            return _Content.RUNS
        if is_folder and levels:
            inside = _content(str(Path(folder, name)), levels - 1)
            is_run = inside is _Content.INSTRUMENT_FILES and name.lower().endswith(RUN_FOLDER_SUFFIX)
            if is_run or inside is _Content.RUNS:
                return _Content.RUNS
    return _Content.NEITHER


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a symbolic link that leads back to itself
        return False


def _is_loop(entry: os.DirEntry[str], folder: Path) -> bool:
    """Whether the entry is a link that leads back to the folder that holds it, or to one above."""
    if sys.platform == "win32":  # A junction is a link too, but not a symbolic one.
        is_link = bool(entry.stat(follow_symlinks=False).st_reparse_tag)
    else:
        is_link = entry.is_symlink()
    return is_link and folder.resolve().is_relative_to(Path(entry.path).resolve())


def _stem(name: str) -> str:
    return name.lower().removesuffix(".gz").rpartition(".")[0]
