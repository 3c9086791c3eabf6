"""Reads a lab's own library of spectra, in NIST's MSP text format."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from ions.identification.search import Entry, SpectralLibrary
from ions.scans import Spectrum
from monitor.core.text_files import InputError, read_text

_FIELD = re.compile(r"\s*([A-Za-z][\w #./()-]*?)\s*:\s*(.*)")
_CAS = re.compile(r"\d{2,7}-\d\d-\d")


def read_library(path: Path) -> SpectralLibrary:
    entries = [_entry(path, lines) for lines in _records(read_text(path))]
    if not entries:
        raise InputError(f'{path}: is no MSP library: it has no line that begins with "Name:"')
    return SpectralLibrary(entries)


def _records(text: str) -> Iterator[list[tuple[int, str]]]:
    """Each from its name on, as numbered lines."""
    record: list[tuple[int, str]] = []
    for number, line in enumerate(text.replace("\xa0", " ").split("\n"), 1):
        field = _FIELD.match(line)
        if field and field[1].lower() in ("name", "compound_name"):
            yield from [record] if record else ()
            record = [(number, field[2].strip())]
        elif record and line.strip() and not line.lstrip().startswith("#"):
            record.append((number, line))
    yield from [record] if record else ()


def _entry(path: Path, lines: list[tuple[int, str]]) -> Entry:
    (first, name), cas, count = lines[0], "", None
    values: list[float] = []
    for number, line in lines[1:]:
        if field := _FIELD.match(line):
            key = field[1].lower().replace(" ", "").replace("_", "")
            if key.startswith("cas") and (match := _CAS.search(field[2])):
                cas = match[0]
            elif key == "numpeaks" and field[2].strip().isdecimal():
                count = int(field[2])
        elif count is not None:
            words = re.findall(r"[^\s,;:()\[\]{}]+", re.sub(r'"[^"]*"', "", line))
            if not all(re.fullmatch(r"\d+\.?\d*(?:[eE][+-]?\d{1,2})?", word) for word in words):
                raise InputError(f"{path}: line {number}: expected pairs of m/z and abundance, not {line.strip()!r}")
            values += map(float, words)
    if count is None or len(values) != 2 * count:
        found = 'has no "Num Peaks:" line' if count is None else f"states {count} peaks and has {len(values) / 2:g}"
        raise InputError(f"{path}: line {first}: {name} {found}")
    spectrum: Spectrum = {}
    for mz, abundance in zip(values[::2], values[1::2], strict=True):
        spectrum[math.floor(mz + 0.4)] = spectrum.get(math.floor(mz + 0.4), 0.0) + abundance
    return Entry(name, cas, spectrum)
