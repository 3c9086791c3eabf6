"""Reads mzML, plain or gzipped, finished or growing.

pymzml's own `Reader` holds the file open, starts from the top each time and may download a vocabulary. So the XML
is fed to a pull parser as it arrives, and pymzml decodes each whole spectrum.
"""

import contextlib
import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, tzinfo
from functools import lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

import numpy as np

from ions.formats import limits
from ions.formats.interleaved import OneSignal
from ions.formats.limits import FormatError
from ions.formats.mzml_spectrum import Scan, decode_spectrum, is_marked_as_sim, scan_windows
from ions.formats.reader import PEEK_BYTES, PLAUSIBLE_YEARS, Reader
from ions.formats.sharing import read_parts, read_shared
from ions.run import Header
from ions.scans import Scans

_FINGERPRINT = 4096  # bytes at the start, and before the read position, that show the file to be the same one
_PIECE = 16_384  # bytes of XML at a time, so that its elements are let go while they are still in the cache
_PEEK_PIECE = PEEK_BYTES // 16  # bytes at a time while only the header is wanted
_GZIP = b"\x1f\x8b"
_GZIP_WBITS = zlib.MAX_WBITS | 16  # tells zlib to expect a gzip header
_DISCARDED_TAGS = ("spectrum", "chromatogram", "offset")  # these are many, so each is cleared once it is read
_TAGS_THAT_MATTER = ("mzML", "sample", "run", "referenceableParamGroup", *_DISCARDED_TAGS)
_NO_MS1_SPECTRA = (
    "it has only chromatograms or MS/MS spectra. Convert it again with its MS1 spectra; "
    "for SIM, give msconvert --simAsSpectra"
)


class MzmlReader(Reader):
    """Reads the MS1 spectra of an mzML file, going on from the byte at which the last read stopped."""

    def __init__(self, path: Path, zone: tzinfo | None = None, *, sim: bool = False) -> None:
        self._sim = sim
        self._file_name = path.name[: path.name.lower().rindex(".mzml")]
        super().__init__(path, self._file_name, zone, OneSignal(sim=sim))
        self._restart()

    def _restart(self) -> None:
        self._header = Header(self._file_name)
        self._forget_scans()
        self._parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
        self._gzip = zlib.decompressobj(_GZIP_WBITS)
        self._position = 0
        self._first_bytes = self._last_bytes = b""
        self._groups: dict[str, list[Element]] = {}
        self._samples: dict[str, str] = {}
        self._root = self._error = ""
        self._ended = False
        self._has_wanted_signal = False
        self._doctype_guard = limits.DoctypeGuard()
        # These are counted to be held against `limits`.
        self._inflated = self._depth = self._count = self._points = 0
        self._loose_bytes = self._loose_elements = 0  # since the last spectrum

    def _advance(self) -> str:
        first, behind, data = read_parts(
            self.path,
            (0, len(self._first_bytes)),
            (self._position - len(self._last_bytes), len(self._last_bytes)),
            (self._position, limits.MIB),
        )
        if (first, behind) != (self._first_bytes, self._last_bytes):  # The file was overwritten or cut back.
            self._restart()
            return self._advance()
        spectra: list[Scan] = []
        try:
            try:
                while not self._error and (written := self._move_past(data)):
                    self._feed(written, spectra)
                    is_all = len(data) < limits.MIB
                    data = b"" if is_all else read_shared(self.path, self._position, limits.MIB)
            finally:
                if spectra:
                    times_s, mz, abundance = zip(*spectra, strict=True)
                    self._append(Scans.of(times_s, list(map(len, mz)), np.concatenate(mz), np.concatenate(abundance)))
            if self._ended and self._count and not len(self._scans):
                raise FormatError(_NO_MS1_SPECTRA)
        except FormatError as error:
            self._error = str(error)
        except (ParseError, zlib.error, LookupError, ValueError) as error:
            self._error = f"its XML is damaged ({error})" if self._root else f"it is not an mzML file ({error})"
        if self._error:
            raise FormatError(self._error)
        return "" if self._ended else "its XML has no closing tag"

    def _peek(self) -> None:
        with contextlib.suppress(ParseError, zlib.error, LookupError, ValueError):
            while self._header.injected is None and not self._count:
                written = self._move_past(read_shared(self.path, self._position, _PEEK_PIECE))
                if not written:
                    break
                self._feed(written, [])

    def _move_past(self, data: bytes) -> bytes:
        """Moves the position past bytes that were read from it, and returns them without any zeros at their end."""
        # Those zeros may be space that a copy has reserved. The ones that end a gzip trailer are not needed.
        data = data.rstrip(b"\0")
        if self._position + len(data) < len(_GZIP):
            return b""
        self._position += len(data)
        self._first_bytes += data[: _FINGERPRINT - len(self._first_bytes)]
        self._last_bytes = (self._last_bytes + data[-_FINGERPRINT:])[-_FINGERPRINT:]
        return data

    def _feed(self, data: bytes, spectra: list[Scan]) -> None:
        for piece in self._inflate(data) if self._first_bytes.startswith(_GZIP) else _pieces(data):
            self._inflated += len(piece)
            self._loose_bytes += len(piece)
            limits.check_size(self._inflated, limits.FILE_BYTES, "data when unpacked")
            limits.check_size(self._loose_bytes, limits.XML_BYTES, "XML outside its spectra")
            self._doctype_guard.feed(piece)
            self._parser.feed(piece)
            if flush := getattr(self._parser, "flush", None):  # newer expat holds small pieces back
                flush()
            self._handle_events(spectra)

    def _inflate(self, data: bytes) -> Iterator[bytes]:
        piece = b""
        while data or len(piece) == _PIECE:
            if self._gzip.eof:  # gzip files may be joined end to end
                self._gzip = zlib.decompressobj(_GZIP_WBITS)
            piece = self._gzip.decompress(data, _PIECE)
            yield piece
            data = self._gzip.unused_data if self._gzip.eof else self._gzip.unconsumed_tail

    def _handle_events(self, spectra: list[Scan]) -> None:
        events: Iterator[tuple[str, Element]] = self._parser.read_events()  # type: ignore[assignment]
        depth = self._depth  # kept in locals, because this loop sees every element
        loose = self._loose_elements
        for event, element in events:
            tag = _tag_that_matters(element.tag)
            if event == "start":
                depth += 1
                loose += 1
                if depth > limits.XML_DEPTH:
                    limits.check_count(depth, limits.XML_DEPTH, "levels of XML")
                if tag or not self._root:
                    self._start(tag or element.tag.rpartition("}")[2], element)
                continue
            depth -= 1
            if tag is None:
                continue
            if tag in _DISCARDED_TAGS:
                self._consume(element, spectra, is_spectrum=tag == "spectrum")
                loose = 0
            elif tag == "referenceableParamGroup":
                self._groups[element.get("id", "")] = list(element)
            elif tag == "mzML":
                self._ended = True
        self._depth = depth
        self._loose_elements = loose
        limits.check_count(loose, limits.XML_ELEMENTS, "XML elements outside its spectra")

    def _consume(self, element: Element, spectra: list[Scan], *, is_spectrum: bool) -> None:
        """Adds a spectrum's scan to `spectra`, and frees the element whatever it is."""
        found = self._decode(element, spectra) if is_spectrum else []
        self._count += 1
        self._points += sum(len(mz) for _, mz, _ in found)
        limits.check_count(len(self._scans) + len(spectra) + len(found), limits.SCANS, "scans")
        limits.check_count(self._count, limits.MZML_ENTRIES, "spectra, chromatograms and index entries")
        limits.check_count(self._points, limits.POINTS, "mass peaks")
        spectra += found
        element.clear()
        self._loose_bytes = 0

    def _start(self, tag: str, element: Element) -> None:
        if not self._root:
            if tag not in ("mzML", "indexedmzML"):
                raise FormatError(f"it is not an mzML file, since its XML begins with <{tag}>")
            self._root = tag
        elif tag == "sample":
            self._samples[element.get("id", "")] = element.get("name", "").strip()
        elif tag == "run":
            only_sample = next(iter(self._samples.values())) if len(self._samples) == 1 else ""
            name = self._samples.get(element.get("sampleRef", ""), only_sample) or self._file_name
            self._header = replace(self._header, name=name, injected=self._time(element.get("startTimeStamp", "")))

    def _time(self, text: str) -> datetime | None:
        try:
            moment = datetime.fromisoformat(text.strip())
        except ValueError:
            return None
        return self._zoned(moment) if moment.year in PLAUSIBLE_YEARS else None

    def _decode(self, element: Element, earlier: list[Scan]) -> list[Scan]:
        """Returns a list of the spectrum's one scan, or an empty list for a spectrum that is passed over.

        If the file marks its SIM spectra, those of the other signal are kept only until the wanted one appears.
        """
        if self._groups:
            for parent in list(element.iter()):
                for reference in parent.findall("{*}referenceableParamGroupRef"):
                    parent.extend(self._groups.get(reference.get("ref", ""), []))
        is_wanted = is_marked_as_sim(element) == self._sim
        scan = decode_spectrum(element) if is_wanted or not self._has_wanted_signal else None
        if scan is None:
            return []
        if is_wanted and not self._has_wanted_signal and len(scan[1]):
            self._has_wanted_signal = True
            self._forget_scans()
            earlier.clear()
        if len(self._windows) <= 1:  # a second one already shows that the run has no single range
            self._windows |= scan_windows(element)
        return [scan]


def _pieces(data: bytes) -> Iterator[bytes]:
    return (data[at : at + _PIECE] for at in range(0, len(data), _PIECE))


@lru_cache(maxsize=256)
def _tag_that_matters(tag: str) -> str | None:
    """Returns the tag without its namespace, or None for the many elements that are passed over."""
    name = tag.rpartition("}")[2]
    return name if name in _TAGS_THAT_MATTER else None
