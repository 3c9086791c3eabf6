"""mzML, plain or gzipped, finished or growing.

pymzml's own `Reader` holds the file open, starts from the top each time and may download a vocabulary. So the XML
is fed to a pull parser as it arrives, and pymzml decodes each whole spectrum.
"""

import zlib
from dataclasses import replace
from datetime import datetime, tzinfo
from functools import cache
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

import numpy as np
import pymzml

from ions.formats.reader import FormatError, Reader
from ions.formats.sharing import read_shared
from ions.run import Header
from ions.scans import Floats, Scans

_FINGERPRINT = 4096  # bytes at the start, and before the read position, that show the file to be the same one
_GZIP = b"\x1f\x8b"
_SECONDS = {"UO:0000010": 1.0, "second": 1.0, "UO:0000031": 60.0, "minute": 60.0, "UO:0000028": 0.001}
_SCAN_START_TIME = "MS:1000016"


class MzmlReader(Reader):
    def __init__(self, path: Path, zone: tzinfo | None = None) -> None:
        self._file_name = path.name[: path.name.lower().rindex(".mzml")]
        super().__init__(path, self._file_name, zone)
        self._restart()

    def _restart(self) -> None:
        self._header, self._scans = Header(self._file_name), Scans.empty()
        self._parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
        self._gzip = zlib.decompressobj(zlib.MAX_WBITS | 16)
        self._position, self._first_bytes, self._last_bytes = 0, b"", b""
        self._groups: dict[str, list[Element]] = {}
        self._samples: dict[str, str] = {}
        self._root = self._error = ""
        self._ended = False

    def _advance(self) -> str:
        data = read_shared(self.path, self._position - len(self._last_bytes))
        if data.startswith(self._last_bytes) and read_shared(self.path, 0, len(self._first_bytes)) == self._first_bytes:
            data = data[len(self._last_bytes) :]
        else:
            self._restart()
            data = read_shared(self.path)
        # Zeros at the end may be space that a copy has reserved. Those that end a gzip trailer are not needed.
        data = data.rstrip(b"\0")
        if data and self._position + len(data) >= len(_GZIP):
            self._position += len(data)
            self._first_bytes += data[: _FINGERPRINT - len(self._first_bytes)]
            self._last_bytes = (self._last_bytes + data[-_FINGERPRINT:])[-_FINGERPRINT:]
            if not self._error:
                self._feed(data)
        if self._error:
            raise FormatError(self._error)
        return "" if self._ended else "it is unfinished: its XML has no end yet"

    def _feed(self, data: bytes) -> None:
        spectra: list[tuple[float, Floats, Floats]] = []
        try:
            try:
                self._parser.feed(self._inflate(data) if self._first_bytes.startswith(_GZIP) else data)
                if flush := getattr(self._parser, "flush", None):  # newer expat holds small pieces back
                    flush()
                self._take_events(spectra)
            finally:
                if spectra:
                    times_s, mz, abundance = zip(*spectra, strict=True)
                    self._append(Scans.of(times_s, list(map(len, mz)), np.concatenate(mz), np.concatenate(abundance)))
        except FormatError as error:
            self._error = str(error)
        except (ParseError, zlib.error, LookupError, ValueError) as error:
            self._error = f"{'damaged' if self._root else 'not an mzML file'}: {error}"

    def _inflate(self, data: bytes) -> bytes:
        parts = []
        while data:
            if self._gzip.eof:  # gzip files may be joined end to end
                self._gzip = zlib.decompressobj(zlib.MAX_WBITS | 16)
            parts.append(self._gzip.decompress(data))
            data = self._gzip.unused_data
        return b"".join(parts)

    def _take_events(self, spectra: list[tuple[float, Floats, Floats]]) -> None:
        for event in self._parser.read_events():
            element = event[-1]
            if not isinstance(element, Element):
                continue
            tag = element.tag.rpartition("}")[2]
            if event[0] == "start":
                self._start(tag, element)
            elif tag == "spectrum":
                spectra += self._decode(element)
                element.clear()
            elif tag == "referenceableParamGroup":
                self._groups[element.get("id", "")] = list(element)
            elif tag == "mzML":
                self._ended = True

    def _start(self, tag: str, element: Element) -> None:
        if not self._root:
            if tag not in ("mzML", "indexedmzML"):
                raise FormatError(f"not an mzML file: it is XML that begins with <{tag}>")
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
        return self._zoned(moment) if 1970 < moment.year < 2200 else None

    def _decode(self, element: Element) -> list[tuple[float, Floats, Floats]]:
        """The spectrum's time, masses and abundances; nothing for an MS/MS spectrum."""
        if self._groups:
            for parent in list(element.iter()):
                for reference in parent.findall("{*}referenceableParamGroupRef"):
                    parent.extend(self._groups.get(reference.get("ref", ""), []))
        spectrum = pymzml.spec.Spectrum(element, obo_version=_bundled_vocabulary())
        try:
            if (spectrum.ms_level or 1) > 1:
                return []
            with np.errstate(invalid="ignore"):
                mz, abundance = np.asarray(spectrum.mz, np.float64), np.asarray(spectrum.i, np.float64)
        except Exception as error:  # pymzml has no error type of its own
            raise FormatError(f"damaged: spectrum {element.get('id')} cannot be decoded ({error})") from error
        if len(mz) != len(abundance) or (not len(mz) and element.get("defaultArrayLength", "0") != "0"):
            raise FormatError(f"damaged: spectrum {element.get('id')} lacks masses or abundances")
        return [(_time_s(element), mz, abundance)]


def _time_s(spectrum: Element) -> float:
    time = spectrum.find(f".//*[@accession='{_SCAN_START_TIME}']")
    if time is None:
        raise FormatError(f"not a GC/MS run: spectrum {spectrum.get('id')} has no time")
    unit = _SECONDS.get(time.get("unitAccession", "")) or _SECONDS.get(time.get("unitName", "").lower().rstrip("s"))
    if unit is None:
        raise FormatError(f"spectrum {spectrum.get('id')} does not say whether its time is in minutes or seconds")
    return float(time.get("value", "")) * unit


@cache
def _bundled_vocabulary() -> str:
    """A vocabulary version that pymzml ships: asked for any other, it would download it."""
    versions = sorted((Path(pymzml.__file__).parent / "obo").glob("psi-ms-[34].*.0.obo.gz"))
    if not versions:
        raise FormatError("cannot be read: pymzml is installed without its vocabulary files; install it again")
    return versions[0].name.removeprefix("psi-ms-").removesuffix(".obo.gz")
