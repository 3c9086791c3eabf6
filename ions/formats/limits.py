"""How large a run may be. Real ones are far smaller. Past these, a file is refused before it fills memory."""

from xml.parsers import expat

MIB = 1 << 20
FILE_BYTES = 512 * MIB  # after gzip, too
SCANS = 200_000
POINTS = 20_000_000
CELLS = 50_000_000  # scans times distinct nominal masses
XML_DEPTH = 64
XML_BYTES = 8 * MIB  # from one spectrum to the next, and for a file of sample information
XML_ELEMENTS = 500_000  # likewise
ARRAY_BYTES = 16 * MIB  # for one spectrum's masses, after zlib


class FormatError(Exception):
    """The file is foreign, damaged or too large. The text gives the cause, and the reader adds the file's name."""


def at_most(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        size = f"{limit // MIB} MiB" if what.startswith("of ") else f"{limit:,}"
        raise FormatError(f"too large: it has more than {size} {what}")


class Prolog:
    """Reads XML up to its first element and refuses a document type, so that no entity is ever expanded."""

    def __init__(self) -> None:
        self._parser: expat.XMLParserType | None = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = self._refuse
        self._parser.StartElementHandler = self._stop
        if hasattr(self._parser, "SetReparseDeferralEnabled"):  # it may not lag behind the parser that it guards
            self._parser.SetReparseDeferralEnabled(False)

    def feed(self, data: bytes) -> None:
        try:
            if self._parser:
                self._parser.Parse(data)
        except (StopIteration, expat.ExpatError):  # the real parser meets the same error, and reports it
            self._parser = None

    def _refuse(self, *_: object) -> None:
        raise FormatError("refused: it declares a document type, which no instrument's XML does")

    def _stop(self, *_: object) -> None:
        raise StopIteration
