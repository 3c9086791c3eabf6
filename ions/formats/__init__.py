"""Reads raw files, finished or growing. `open_run` picks the reader for a file's format."""

from datetime import tzinfo
from pathlib import Path

from ions.formats.listing import HOW_TO_EXPORT
from ions.formats.reader import Reader
from ions.suffixes import FORMAT_NAMES


class UnknownFormatError(ValueError):
    """The path is not a run in any format that can be read."""


def open_run(path: Path, *, zone: tzinfo | None = None, sim: bool = False) -> Reader:
    """Returns a reader for the run at this path, by its suffix, or raises UnknownFormatError.

    `zone` is the time zone of files that record none. `sim` picks the SIM half of a scan + SIM run.
    """
    # Imported here because scipy.io and pymzml are slow to load, and a lab has one format.
    name = path.name.lower()
    if name.endswith(".cdf"):
        from ions.formats.andi import AndiReader

        return AndiReader(path, zone, sim=sim)
    if name.endswith((".mzml", ".mzml.gz")):
        from ions.formats.mzml import MzmlReader

        return MzmlReader(path, zone, sim=sim)
    if name.endswith((".d", ".ms")) or name == "tempdat":
        from ions.formats.agilent import AgilentReader

        return AgilentReader(path, zone, sim=sim)
    if how := HOW_TO_EXPORT.get(path.suffix.lower()):
        raise UnknownFormatError(f"{path.name} cannot be read, nor can other files in {how}")
    raise UnknownFormatError(f"{path.name} cannot be read: it is not an {FORMAT_NAMES} run")
