"""Writes simulated scans in the layout of ChemStation's DATA.MS, which `ions.formats` reads."""

import struct
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from ions.scans import Scans

# Offsets in the header are in bytes. Pointers in the file count 16-bit words, from 1.
_HEADER_SIZE = 5768
_FILE_TYPE_AT = 4
_NAME_AT = 24
_COMMENT_AT = 86
_DATE_AT = 178
_POINTERS_AT = 260
_SCAN_COUNT_AT = 278
_UTC_TIME_AT = 344
_LONGEST_NAME = 61
_MZ_STEPS = 20  # a mass is stored in twentieths
_MANTISSA_BITS = 14  # an abundance is stored as this mantissa, times 8 to the power of the other two bits
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class AgilentFile:
    """One run's bytes, both in the pieces that are written while it acquires and as the finished file."""

    live_header: bytes
    """The header as TEMPDAT has it during the run, with every count and pointer zero."""
    records: list[bytes]
    """The bytes of each scan."""
    finished: bytes


def encode(name: str, injected: datetime, scans: Scans) -> AgilentFile:
    """Encodes a run with this sample name and injection time."""
    header = _header(name, injected)
    pairs = _mass_abundance_pairs(scans)
    records = []
    directory = []
    position = _HEADER_SIZE
    for time_s, first, end, tic in zip(scans.times_s, scans.offsets, scans.offsets[1:], scans.tic, strict=False):
        count = int(end - first)
        time_ms = round(time_s * 1000)
        start = struct.pack(">HIHHHH4x", 14 + 2 * count, time_ms, 6 + 2 * count, 1, 0, count)  # lengths are in words
        records.append(start + pairs[4 * first : 4 * end] + struct.pack(">6xI", int(tic)))
        directory.append(struct.pack(">III", _pointer(position), time_ms, int(tic)))
        position += len(records[-1])
    final = bytearray(header)
    struct.pack_into(">II", final, _POINTERS_AT, _pointer(position), _pointer(_HEADER_SIZE))
    struct.pack_into(">I", final, _SCAN_COUNT_AT, len(records))
    return AgilentFile(header, records, b"".join([final, *records, *directory]))


def _pointer(byte_offset: int) -> int:
    return byte_offset // 2 + 1


def _mass_abundance_pairs(scans: Scans) -> bytes:
    """Packs every point of the run into four bytes: two for its mass, and two for its abundance."""
    limit = 1 << _MANTISSA_BITS
    exponent = np.searchsorted([limit, limit << 3, limit << 6], scans.abundance, side="right")
    packed = scans.abundance.astype(np.int64) >> (3 * exponent) | exponent << _MANTISSA_BITS
    return np.stack([np.rint(scans.mz * _MZ_STEPS), packed], axis=1).astype(">u2").tobytes()


def _header(name: str, injected: datetime) -> bytes:
    header = bytearray(b"\x01\x32\x00\x00".ljust(_HEADER_SIZE, b"\0"))
    hour = injected.hour % 12 or 12
    half = "pm" if injected.hour >= 12 else "am"
    date = f"{injected.day:2d} {_MONTHS[injected.month - 1]} {injected:%y}  {hour:2d}:{injected:%M} {half}"
    texts = {
        _FILE_TYPE_AT: "GC / MS DATA FILE",
        _NAME_AT: name[:_LONGEST_NAME],
        _COMMENT_AT: "simulated",
        _DATE_AT: date,
    }
    for at, text in texts.items():
        encoded = text.encode("cp1252", "replace")
        header[at : at + 1 + len(encoded)] = bytes([len(encoded)]) + encoded
    utc = injected.astimezone(UTC)
    minutes_west = -(injected.utcoffset() or timedelta()) // timedelta(minutes=1)
    system_time = utc.year, utc.month, utc.isoweekday() % 7, utc.day, utc.hour, utc.minute, utc.second, 0
    struct.pack_into("<8Hi", header, _UTC_TIME_AT, *system_time, minutes_west)
    return bytes(header)
