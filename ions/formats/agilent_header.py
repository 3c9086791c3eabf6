"""Reads the header of an Agilent scan file."""

import re
import struct
from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta, timezone

from ions.formats.limits import FormatError
from ions.run import Header

# The layout was worked out from real files, and docs/formats.md describes it.
WORD_BYTES = 2
LONG_SIZE = 5768  # the header's size in bytes,
_SHORT_SIZE = 754  # and its size in old files
_EARLIEST_SCAN_AT = _SHORT_SIZE // 2  # a pointer to scans before this byte is damage
_MAGIC = b"\x01\x32\x00\x00"

# The byte at which each field begins:
_FILE_KIND_AT = 4
_SAMPLE_NAME_AT = 24
_COMMENT_AT = 86
_LOCAL_DATE_AT = 178
_METHOD_AT = 228
_DIRECTORY_POINTER_AT = 260
_FIRST_SCAN_POINTER_AT = 264
_STAMP_AT = 344  # in long headers only

_POINTER_BYTES = 4
_STAMP = struct.Struct("<8Hi")  # year, month, weekday, day, hour, minute, second, ms, and the zone's bias
_STAMP_YEARS = range(1981, 2200)  # a stamp outside these is unset or damaged
_LARGEST_UTC_OFFSET_H = 14  # of any time zone
_UTC_OFFSET_STEP = timedelta(minutes=15)  # every time zone's offset is a multiple of this
_FIRST_FULL_YEAR = 1000  # a smaller year has lost its century: "104" counts from 1900,
_CENTURY_PIVOT = 70  # and a year below this counts from 2000
_DATE = re.compile(r"(\d{1,2})[ -](\w{3})\w*\.?[ -](\d{2,4}),?\s+(\d{1,2}):(\d\d)(?::(\d\d))?\s*([ap]m)?", re.I)
_MONTHS = "jan feb mar/mär/mrz apr may/mai jun jul aug sep oct/okt nov dec/dez"
_MONTH_NUMBER = {name: number for number, names in enumerate(_MONTHS.split(), 1) for name in names.split("/")}


def first_scan_at(head: bytes) -> int | None:
    """Returns the byte at which the scans begin, or None while the header is not whole.

    `head` is the start of the file. FormatError is raised if the file is not an Agilent GC/MS run.
    """
    if not head.startswith(_MAGIC) and not _MAGIC.startswith(head.rstrip(b"\0")):
        raise FormatError("it is not an Agilent GC/MS data file, since it does not begin like one")
    if len(head) < _SHORT_SIZE or not head.startswith(_MAGIC):
        return None
    kind = _text(head, _FILE_KIND_AT)
    if not "GC/MSDATAFILE".startswith(kind.upper().replace(" ", "")):  # the rest may be reserved and not yet written
        raise FormatError(f'it is not a GC/MS run, since its header calls it "{kind}"')
    first = _pointer(head, _FIRST_SCAN_POINTER_AT) or LONG_SIZE
    if first < _EARLIEST_SCAN_AT:
        raise FormatError("it is damaged, since its header points to scans inside itself")
    return first if len(head) >= min(first, LONG_SIZE) else None


def directory_at(head: bytes) -> int | None:
    """Returns the byte at which the scan directory begins, or None while the header does not say."""
    if len(head) < _DIRECTORY_POINTER_AT + _POINTER_BYTES:
        return None
    return _pointer(head, _DIRECTORY_POINTER_AT)


def parse(head: bytes, info: Mapping[str, str], run_name: str, zoned: Callable[[datetime], datetime]) -> Header:
    """Reads the sample's description from the header, and from MassHunter's fields in `info`.

    `head` is the file up to its first scan. `zoned` gives a zone to a time that has none.
    """
    return Header(
        name=info.get("samplename") or _text(head, _SAMPLE_NAME_AT) or run_name,
        injected=_injection_time(head, zoned),
        comment=info.get("comment") or _text(head, _COMMENT_AT),
        sample_type=info.get("sampletype", ""),
        level=info.get("levelname", ""),
        dilution=_positive(info.get("dilution", "")),
        acquisition_method=_text(head, _METHOD_AT),
    )


def _text(head: bytes, at: int) -> str:
    """Reads a text field, which is a length byte followed by cp1252."""
    return head[at + 1 : at + 1 + head[at]].decode("cp1252", "replace").strip(" \0")


def _pointer(head: bytes, at: int) -> int | None:
    """Reads a pointer as a byte position, or None if it is unset. The file counts words from 1."""
    words = int.from_bytes(head[at : at + _POINTER_BYTES])
    return WORD_BYTES * (words - 1) if words else None


def _positive(text: str) -> float | None:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return number if 0 < number < float("inf") else None


def _injection_time(head: bytes, zoned: Callable[[datetime], datetime]) -> datetime | None:
    """Returns the time from the binary stamp, to the second, or else from the local date, to the minute."""
    wall = wall_time(_text(head, _LOCAL_DATE_AT))
    stamp, bias = _stamp(head)
    if stamp is not None:
        # ChemStation stamps UTC with a bias in minutes; MassHunter stamps local time with a bias in hours.
        steps = round((wall - stamp) / _UTC_OFFSET_STEP) if wall else 0
        if steps == 0 and abs(bias) <= _LARGEST_UTC_OFFSET_H:
            return stamp.replace(tzinfo=timezone(timedelta(hours=-bias)))
        offset = steps * _UTC_OFFSET_STEP if wall else timedelta(minutes=-bias)
        if abs(offset) <= timedelta(hours=_LARGEST_UTC_OFFSET_H):
            return stamp.astimezone(timezone(offset))
    return zoned(wall.replace(tzinfo=None)) if wall else None


def _stamp(head: bytes) -> tuple[datetime | None, int]:
    """Reads the binary time stamp of a long header, labelled UTC whatever its zone, and the zone's bias."""
    if len(head) < LONG_SIZE:
        return None, 0
    year, month, _, day, hour, minute, second, _, bias = _STAMP.unpack_from(head, _STAMP_AT)
    if year not in _STAMP_YEARS:
        return None, 0
    try:
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC), bias
    except ValueError:
        return None, 0


def wall_time(text: str) -> datetime | None:
    """Parses an Agilent local date such as "06 Jun 24  02:31 pm", or returns None. It is labelled UTC in any zone."""
    match = _DATE.search(text)
    if not match:
        return None
    day, month_name, year_digits, hour_digits, minute, second, am_or_pm = match.groups()
    month = _MONTH_NUMBER.get(month_name.lower())
    if month is None:
        return None
    year = int(year_digits)
    if year < _FIRST_FULL_YEAR:
        year += 2000 if year < _CENTURY_PIVOT else 1900
    hour = int(hour_digits)
    if am_or_pm:
        hour = hour % 12 + (12 if am_or_pm.lower() == "pm" else 0)
    try:
        return datetime(year, month, int(day), hour, int(minute), int(second or 0), tzinfo=UTC)
    except ValueError:
        return None
