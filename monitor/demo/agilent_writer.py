"""Writes simulated scans as ChemStation does."""

import struct
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from ions.scans import Scans

_HEADER_SIZE = 5768
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class AgilentFile:
    live_header: bytes
    """As in TEMPDAT, with every count and pointer zero."""
    records: list[bytes]
    finished: bytes


def encode(name: str, injected: datetime, scans: Scans) -> AgilentFile:
    header = _header(name, injected)
    exponent = np.searchsorted([0x4000, 0x4000 << 3, 0x4000 << 6], scans.abundance, side="right")
    packed = scans.abundance.astype(np.int64) >> (3 * exponent) | exponent << 14
    pairs = np.stack([np.rint(scans.mz * 20), packed], axis=1).astype(">u2").tobytes()
    records, directory, position = [], [], _HEADER_SIZE
    for time_s, first, end, tic in zip(scans.times_s, scans.offsets, scans.offsets[1:], scans.tic, strict=False):
        count, time_ms = int(end - first), round(time_s * 1000)
        start = struct.pack(">HIHHHH4x", 14 + 2 * count, time_ms, 6 + 2 * count, 1, 0, count)
        records.append(start + pairs[4 * first : 4 * end] + struct.pack(">6xI", int(tic)))
        directory.append(struct.pack(">III", position // 2 + 1, time_ms, int(tic)))
        position += len(records[-1])
    final = bytearray(header)
    struct.pack_into(">II", final, 260, position // 2 + 1, _HEADER_SIZE // 2 + 1)
    struct.pack_into(">I", final, 278, len(records))
    return AgilentFile(header, records, b"".join([final, *records, *directory]))


def _header(name: str, injected: datetime) -> bytes:
    header = bytearray(b"\x01\x32\x00\x00".ljust(_HEADER_SIZE, b"\0"))
    hour, half = injected.hour % 12 or 12, "pm" if injected.hour >= 12 else "am"
    date = f"{injected.day:2d} {_MONTHS[injected.month - 1]} {injected:%y}  {hour:2d}:{injected:%M} {half}"
    for at, text in ((4, "GC / MS DATA FILE"), (24, name[:61]), (86, "simulated"), (178, date)):
        encoded = text.encode("cp1252", "replace")
        header[at : at + 1 + len(encoded)] = bytes([len(encoded)]) + encoded
    utc, west = injected.astimezone(UTC), -(injected.utcoffset() or timedelta()) // timedelta(minutes=1)
    stamp = utc.year, utc.month, utc.isoweekday() % 7, utc.day, utc.hour, utc.minute, utc.second, 0
    struct.pack_into("<8Hi", header, 344, *stamp, west)
    return bytes(header)
