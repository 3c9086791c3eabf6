"""Limits how large a run may be, so that a file is refused before it fills memory. Real runs are far smaller."""

from xml.parsers import expat

MIB = 1 << 20
FILE_BYTES = 512 * MIB  # both on disk and after gzip is unpacked
SCANS = 200_000
POINTS = 20_000_000  # mass peaks in all scans together
MZML_ENTRIES = 3 * SCANS  # spectra, chromatograms and index entries together
HIGHEST_MZ = 10_000
CELLS = 50_000_000  # scans times distinct nominal masses
XML_DEPTH = 64
XML_BYTES = 8 * MIB  # from one spectrum to the next, and for a file of sample information
XML_ELEMENTS = 500_000  # from one spectrum to the next
ARRAY_BYTES = 16 * MIB  # for one spectrum's masses, after zlib is unpacked


class FormatError(Exception):
    """The file is foreign, damaged or too large. The text is a clause that follows "<file> cannot be read:"."""


def check_count(count: int, limit: int, what: str) -> None:
    """Raises FormatError if a file has more than `limit` of something, such as "scans"."""
    if count > limit:
        raise FormatError(f"it is too large, with more than {limit:,} {what}")


def check_size(size: int, limit: int, what: str) -> None:
    """Raises FormatError if a file has more than `limit` bytes of something, such as "data"."""
    if size > limit:
        raise FormatError(f"it is too large, with more than {limit // MIB} MiB of {what}")


class DoctypeGuard:
    """Reads XML up to its first element and refuses a document type, so that no entity is ever expanded."""

    def __init__(self) -> None:
        self._parser: expat.XMLParserType | None = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = self._refuse
        self._parser.StartElementHandler = self._stop
        if hasattr(self._parser, "SetReparseDeferralEnabled"):  # it may not lag behind the parser that it guards
            self._parser.SetReparseDeferralEnabled(False)

    def feed(self, data: bytes) -> None:
        """Reads the next bytes, and raises FormatError if they declare a document type."""
        try:
            if self._parser:
                self._parser.Parse(data)
        except (StopIteration, expat.ExpatError):  # the real parser meets the same error, and reports it
            self._parser = None

    def _refuse(self, *_: object) -> None:
        raise FormatError("it declares a document type, which no instrument's XML does")

    def _stop(self, *_: object) -> None:
        raise StopIteration
