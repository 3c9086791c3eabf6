"""The header of an Agilent scan file, and the sample information beside it."""

import re
import struct
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path
from xml.etree import ElementTree

from ions.formats import limits
from ions.formats.limits import FormatError
from ions.formats.sharing import read_shared
from ions.run import Header

LONG_SIZE = 5768
_SHORT_SIZE = 754
_MAGIC = b"\x01\x32\x00\x00"
_DATE = re.compile(r"(\d{1,2})[ -](\w{3})\w*\.?[ -](\d{2,4}),?\s+(\d{1,2}):(\d\d)(?::(\d\d))?\s*([ap]m)?", re.I)
_MONTHS = "jan feb mar/mär/mrz apr may/mai jun jul aug sep oct/okt nov dec/dez"
_MONTH_NUMBER = {name: number for number, names in enumerate(_MONTHS.split(), 1) for name in names.split("/")}


def first_scan_at(head: bytes) -> int | None:
    """Where the scans begin, or None while the header is not whole."""
    if not head.startswith(_MAGIC) and not _MAGIC.startswith(head.rstrip(b"\0")):
        raise FormatError("not an Agilent GC/MS data file: it does not begin like one")
    if len(head) < _SHORT_SIZE or not head.startswith(_MAGIC):
        return None
    kind = _text(head, 4)
    if not "GC/MSDATAFILE".startswith(kind.upper().replace(" ", "")):  # the rest may be reserved and not yet written
        raise FormatError(f'not a GC/MS run: it calls itself "{kind}"')
    first = _pointer(head, 264) or LONG_SIZE
    if first < _SHORT_SIZE // 2:
        raise FormatError("damaged: its header points to scans inside itself")
    return first if len(head) >= min(first, LONG_SIZE) else None


def directory_at(head: bytes) -> int | None:
    return _pointer(head, 260) if len(head) >= 264 else None


def parse(head: bytes, folder: Path, zoned: Callable[[datetime], datetime]) -> Header:
    """`head` is the file up to its first scan. `zoned` gives a zone to a time that has none."""
    info = _sample_information(folder)
    return Header(
        name=info.get("samplename") or _text(head, 24) or folder.stem,
        injected=_injection_time(head, zoned),
        comment=info.get("comment") or _text(head, 86),
        sample_type=info.get("sampletype", ""),
        level=info.get("levelname", ""),
        dilution=_positive(info.get("dilution", "")),
        acquisition_method=_text(head, 228),
    )


def _text(head: bytes, at: int) -> str:
    return head[at + 1 : at + 1 + head[at]].decode("cp1252", "replace").strip(" \0")


def _pointer(head: bytes, at: int) -> int | None:
    words = int.from_bytes(head[at : at + 4])
    return 2 * words - 2 if words else None


def _positive(text: str) -> float | None:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return number if 0 < number < float("inf") else None


def _injection_time(head: bytes, zoned: Callable[[datetime], datetime]) -> datetime | None:
    wall = wall_time(_text(head, 178))
    stamp, bias = _stamp(head)
    if stamp is not None:
        # ChemStation stamps UTC with a bias in minutes; MassHunter stamps local time with a bias in hours.
        quarters = round((wall - stamp) / timedelta(minutes=15)) if wall else 0
        if quarters == 0 and abs(bias) <= 14:
            return stamp.replace(tzinfo=timezone(timedelta(hours=-bias)))
        offset = timedelta(minutes=15 * quarters if wall else -bias)
        if abs(offset) <= timedelta(hours=14):
            return stamp.astimezone(timezone(offset))
    return zoned(wall.replace(tzinfo=None)) if wall else None


def _stamp(head: bytes) -> tuple[datetime | None, int]:
    """The time to the second that long headers have, labelled UTC whatever its zone, and its bias."""
    if len(head) < LONG_SIZE:
        return None, 0
    year, month, _, day, hour, minute, second, _, bias = struct.unpack_from("<8Hi", head, 344)
    try:
        return (datetime(year, month, day, hour, minute, second, tzinfo=UTC) if 1980 < year < 2200 else None), bias
    except ValueError:
        return None, 0


def wall_time(text: str) -> datetime | None:
    """The local date as text, labelled UTC whatever its zone."""
    match = _DATE.search(text)
    if not match or match[2].lower() not in _MONTH_NUMBER:
        return None
    year, hour = int(match[3]), int(match[4])
    if year < 1000:  # "104" counts from 1900
        year += 2000 if year < 70 else 1900
    if match[7]:
        hour = hour % 12 + (12 if match[7].lower() == "pm" else 0)
    try:
        month = _MONTH_NUMBER[match[2].lower()]
        return datetime(year, month, int(match[1]), hour, int(match[5]), int(match[6] or 0), tzinfo=UTC)
    except ValueError:
        return None


def _sample_information(folder: Path) -> dict[str, str]:
    """MassHunter's fields by name, in lower case with no spaces. They are optional, so a bad file gives none."""
    fields, files = {}, _acquisition_files(folder)
    if (sequence := _xml(files.get("sequence.xml"))) is not None:
        rows = [{cell.tag.lower(): (cell.text or "").strip() for cell in row} for row in sequence.iter("Sequence")]
        own = [row for row in rows if row.get("datafilename", "").lower() in (folder.stem.lower(), folder.name.lower())]
        if len(own or rows) == 1:
            fields.update((own or rows)[0])
    if (info := _xml(files.get("sample_info.xml"))) is not None:
        for field in info.iter("Field"):
            if value := field.findtext("Value", "").strip():
                fields[field.findtext("Name", "").lower().replace(" ", "")] = value
    return fields


def _acquisition_files(folder: Path) -> dict[str, Path]:
    try:
        subs = [child for child in folder.iterdir() if child.name.lower() == "acqdata"]
        return {file.name.lower(): file for sub in subs for file in sub.iterdir()}
    except OSError:
        return {}


def _xml(file: Path | None) -> ElementTree.Element | None:
    try:
        data = read_shared(file, 0, limits.XML_BYTES) if file else b""
        limits.Prolog().feed(data)
        return ElementTree.fromstring(data) if data else None
    except (OSError, FormatError, ElementTree.ParseError, LookupError, ValueError):
        return None
