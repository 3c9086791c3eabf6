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
_QUOTED = re.compile(r'"[^"]*"')  # a peak's annotation
_WORD = re.compile(r"[^\s,;:()\[\]{}]+")
_NUMBER = re.compile(r"\d+\.?\d*(?:[eE][+-]?\d{1,2})?")
_ROUNDING_OFFSET = 0.4  # A mass counts as the next whole m/z from 0.6 above a whole number.


def read_library(path: Path) -> SpectralLibrary:
    """Read an MSP file. Raises InputError, which names the line, if it is malformed."""
    entries = [_entry(path, lines) for lines in _records(read_text(path))]
    if not entries:
        raise InputError(f'{path}: is no MSP library: it has no line that begins with "Name:"')
    return SpectralLibrary(entries)


def _records(text: str) -> Iterator[list[tuple[int, str]]]:
    """Yield each compound's lines with their numbers. The first holds just its name."""
    record: list[tuple[int, str]] = []
    for number, line in enumerate(text.replace("\xa0", " ").split("\n"), 1):
        field = _FIELD.match(line)
        if field and field[1].lower() in ("name", "compound_name"):
            if record:
                yield record
            record = [(number, field[2].strip())]
        elif record and line.strip() and not line.lstrip().startswith("#"):
            record.append((number, line))
    if record:
        yield record


def _entry(path: Path, lines: list[tuple[int, str]]) -> Entry:
    first_line, name = lines[0]
    cas = ""
    peak_count = None
    values: list[float] = []
    for number, line in lines[1:]:
        if field := _FIELD.match(line):
            key = field[1].lower().replace(" ", "").replace("_", "")
            if key.startswith("cas") and (match := _CAS.search(field[2])):
                cas = match[0]
            elif key == "numpeaks" and field[2].strip().isdecimal():
                peak_count = int(field[2])
        elif peak_count is not None:
            values += _numbers(path, number, line)
    if peak_count is None:
        raise InputError(f'{path}: line {first_line}: {name} has no "Num Peaks:" line')
    if len(values) != 2 * peak_count:
        raise InputError(f"{path}: line {first_line}: {name} states {peak_count} peaks and has {len(values) / 2:g}")
    return Entry(name, cas, _nominal_spectrum(values))


def _numbers(path: Path, line_number: int, line: str) -> list[float]:
    words = _WORD.findall(_QUOTED.sub("", line))
    if not all(_NUMBER.fullmatch(word) for word in words):
        raise InputError(f"{path}: line {line_number}: expected pairs of m/z and abundance, not {line.strip()!r}")
    return [float(word) for word in words]


def _nominal_spectrum(values: list[float]) -> Spectrum:
    """Sum alternating masses and abundances by whole m/z."""
    spectrum: Spectrum = {}
    for mass, abundance in zip(values[::2], values[1::2], strict=True):
        mz = math.floor(mass + _ROUNDING_OFFSET)
        spectrum[mz] = spectrum.get(mz, 0.0) + abundance
    return spectrum
