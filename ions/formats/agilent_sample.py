"""Reads what MassHunter says of a sample, from the XML files beside a run's scans."""

from pathlib import Path
from xml.etree import ElementTree

from ions.formats import limits
from ions.formats.limits import FormatError
from ions.formats.sharing import is_locked, read_shared

_SEQUENCE = "sequence.xml"
_SAMPLE_INFO = "sample_info.xml"
SAMPLE_FILES = (_SAMPLE_INFO, _SEQUENCE)
"""The files in a run's AcqData folder that are read, in lower case."""


class SampleInformation:
    """The fields of one run. The files are opened again only when their sizes or dates have changed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._stamps: list[tuple[str, int, int]] = []
        self.fields: dict[str, str] = {}
        """The fields by their names in lower case with no spaces. A missing or bad file gives none."""
        self.lock_error: OSError | None = None
        """Set while another program holds one of the files, which leaves `fields` out of date."""

    def update(self) -> None:
        """Brings `fields` up to date, unless a file is locked."""
        self.lock_error = None
        files, stamps = self._list()
        if stamps == self._stamps:
            return
        try:
            sequence = _xml(files.get(_SEQUENCE))
            sample_info = _xml(files.get(_SAMPLE_INFO))
        except OSError as error:
            self.lock_error = error
            return
        self.fields = self._own_row(sequence) | _named_values(sample_info)
        self._stamps = stamps

    def _list(self) -> tuple[dict[str, Path], list[tuple[str, int, int]]]:
        """Returns the files by their names in lower case, and the name, size and date of each."""
        try:
            subfolders = [child for child in self._folder.iterdir() if child.name.lower() == "acqdata"]
            files = {file.name.lower(): file for subfolder in subfolders for file in subfolder.iterdir()}
            stats = {name: files[name].stat() for name in SAMPLE_FILES if name in files}
        except OSError:
            return {}, []
        return files, [(name, stat.st_size, stat.st_mtime_ns) for name, stat in stats.items()]

    def _own_row(self, sequence: ElementTree.Element | None) -> dict[str, str]:
        """Returns the row of the sequence table that names this run, or else the only row."""
        if sequence is None:
            return {}
        names = (self._folder.stem.lower(), self._folder.name.lower())
        rows = [{cell.tag.lower(): (cell.text or "").strip() for cell in row} for row in sequence.iter("Sequence")]
        rows = [row for row in rows if row.get("datafilename", "").lower() in names] or rows
        return rows[0] if len(rows) == 1 else {}


def _named_values(sample_info: ElementTree.Element | None) -> dict[str, str]:
    if sample_info is None:
        return {}
    return {
        field.findtext("Name", "").lower().replace(" ", ""): value
        for field in sample_info.iter("Field")
        if (value := field.findtext("Value", "").strip())
    }


def _xml(file: Path | None) -> ElementTree.Element | None:
    """Parses a file, or returns None if it is missing or bad. Raises OSError only if it is locked."""
    try:
        data = read_shared(file, 0, limits.XML_BYTES) if file else b""
        limits.DoctypeGuard().feed(data)
        return ElementTree.fromstring(data) if data else None
    except OSError as error:
        if is_locked(error):
            raise
        return None
    except (FormatError, ElementTree.ParseError, LookupError, ValueError):
        return None
