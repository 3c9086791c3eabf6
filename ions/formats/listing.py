"""Lists what a folder holds: runs, subfolders, and raw files that only their own data system can read."""

import errno
import os
import re
import stat
import sys
from collections.abc import Container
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
_OTHER_FORMATS = tuple(HOW_TO_EXPORT)
_METHOD_FOLDER_SUFFIX = ".m"
_LEVELS_SEARCHED = 4  # how far below a folder with a misleading name runs are looked for
_INSTRUMENT_FILES = (".ms", "tempdat", "acqdata")  # One of these is in every Agilent run or method that has been used.
_HIDDEN = re.compile(r"\.\D")  # as are the "._" twins that macOS leaves on a share, but not the standard ".5 ppb.D"
_FILE_SUFFIX = re.compile(r"\.[a-z]\w*$")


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
    folder = Path(literal(folder))
    with os.scandir(folder) as entries:
        for entry in entries:
            kind = _kind_of(entry, proven, found.proven)
            if kind is _Kind.SUBFOLDER and not _is_loop(entry, folder):
                found.folders.append(entry.name)
            elif kind is _Kind.RUN:
                # Each comes with the listing on its own system, and would take another call on the other.
                found.runs[entry.name] = entry.stat().st_ctime_ns if sys.platform == "win32" else entry.inode()
            elif kind is _Kind.OTHER_FORMAT:
                foreign.append(entry.name)
    exported = {_stem(name) for name in found.runs} if foreign else set()
    found.unexported.extend(name for name in foreign if _stem(name) not in exported)
    return found


class _Kind(Enum):
    SUBFOLDER = auto()
    RUN = auto()
    OTHER_FORMAT = auto()


def _kind_of(entry: os.DirEntry[str], proven_before: Container[str], proven: set[str]) -> _Kind | None:
    """Says what an entry is, or None if it is of no interest. Adds its name to `proven` if it has instrument files."""
    name = entry.name.lower()
    if _HIDDEN.match(name):
        return None
    by_suffix = _Kind.OTHER_FORMAT if name.endswith(_OTHER_FORMATS) else None
    if not _is_folder(entry):
        return _Kind.RUN if name.endswith(RUN_FILE_SUFFIXES) else by_suffix
    if not name.endswith((RUN_FOLDER_SUFFIX, _METHOD_FOLDER_SUFFIX, *_OTHER_FORMATS)):
        return _Kind.SUBFOLDER
    # Its name is like a run's or a method's, but "Mar 2 p.m" is neither.
    content = _Content.INSTRUMENT_FILES if entry.name in proven_before else _content(entry.path)
    if content is _Content.RUNS:
        return _Kind.SUBFOLDER
    if content is _Content.UNKNOWN and name.endswith(_METHOD_FOLDER_SUFFIX):
        return _Kind.SUBFOLDER  # It is then reported, and not passed over.
    if content is _Content.INSTRUMENT_FILES:
        proven.add(entry.name)
    return _Kind.RUN if name.endswith(RUN_FOLDER_SUFFIX) else by_suffix


class _Content(Enum):
    INSTRUMENT_FILES = auto()
    RUNS = auto()
    NEITHER = auto()
    UNKNOWN = auto()


def _content(folder: str, levels: int = _LEVELS_SEARCHED) -> _Content:
    """Looks into a folder that is named like a run or a method, to tell whether it is one."""
    try:
        with os.scandir(folder) as entries:
            names = {entry.name: _is_folder(entry) for entry in entries}
    except OSError:  # If it is a run, its reader will say what is wrong.
        return _Content.UNKNOWN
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
    """Whether the entry is a folder. A link that cannot be followed, as to a share that is away, goes by its name."""
    try:
        if not entry.is_symlink():
            return entry.is_dir()
        return stat.S_ISDIR(entry.stat().st_mode)
    except OSError as error:
        name = entry.name.lower()
        leads_to_itself = error.errno == errno.ELOOP
        return not leads_to_itself and (name.endswith(RUN_FOLDER_SUFFIX) or not _FILE_SUFFIX.search(name))


def _is_loop(entry: os.DirEntry[str], folder: Path) -> bool:
    """Whether the entry is a link that leads back to any folder on the way to it, or to one above those."""
    if sys.platform == "win32":  # A junction is a link too, but not a symbolic one.
        is_link = bool(entry.stat(follow_symlinks=False).st_reparse_tag)
    else:
        is_link = entry.is_symlink()
    if not is_link:
        return False
    target = os.path.realpath(entry.path)
    return any(Path(os.path.realpath(each)).is_relative_to(target) for each in (folder, *folder.parents))


def _stem(name: str) -> str:
    return name.lower().removesuffix(".gz").rpartition(".")[0]
