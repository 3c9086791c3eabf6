"""Agilent `.D` folders, finished or growing. docs/formats.md has the layout."""

import struct
from datetime import tzinfo
from pathlib import Path

import numpy as np

from ions.formats import agilent_header, limits
from ions.formats.limits import FormatError
from ions.formats.reader import Reader
from ions.formats.sharing import read_shared
from ions.scans import Scans

_RECORD_START = struct.Struct(">HI6xH")  # length in words, time in ms, number of points
_RECORD_OVERHEAD = 28
_POINTS_AT = 18
_DIRECTORY_ENTRY = 12
_NOT_THE_SCAN_SIGNAL = ("snapshot.ms", "acq.ms", "datasim.ms")


class AgilentReader(Reader):
    """Reads the full scans of a run or, with `sim`, the SIM half of a scan + SIM run."""

    def __init__(self, path: Path, zone: tzinfo | None = None, *, sim: bool = False) -> None:
        self._folder = path.parent if path.is_file() and path.parent.suffix.lower() == ".d" else path
        super().__init__(path, self._folder.stem, zone)
        self._sim = sim
        self._starts: list[int] = []  # where each record read so far begins
        self._last_record = b""

    def _advance(self) -> str:
        file = self.path if self.path.is_file() else self._data_file()
        if file is None:
            return "it holds no scans yet (no data.ms or TEMPDAT)"
        self.source, head = file, read_shared(file, 0, agilent_header.LONG_SIZE)
        first_scan = agilent_header.first_scan_at(head)
        if first_scan is None:
            self._restart()
            return f"the header of {file.name} is not whole yet"
        header = agilent_header.parse(head[:first_scan], self._folder, self._zoned)
        if len(self._scans) and header.injected != self._header.injected:
            self._restart()
        self._header = header
        rest = self._read_records(file, first_scan)
        return self._judge_ending(file.name, rest, agilent_header.directory_at(head), first_scan)

    def _data_file(self) -> Path | None:
        files = {file.name.lower(): file for file in self.path.iterdir() if file.is_file()}
        if self._sim and "datasim.ms" in files:
            return files["datasim.ms"]
        others = sorted(name for name in files if name.endswith(".ms") and name not in _NOT_THE_SCAN_SIGNAL)
        names = ["data.ms", f"{self.path.stem.lower()}.ms", *others, "tempdat", "datasim.ms"]
        chosen = next((files[name] for name in names if name in files), None)
        # When a run ends, data.ms may be written afresh beside TEMPDAT. Until it catches up, TEMPDAT has more.
        growing = files.get("tempdat")
        if chosen and growing and growing.stat().st_size > chosen.stat().st_size and not _is_whole(chosen):
            return growing
        return chosen

    def _restart(self) -> None:
        self._starts, self._last_record, self._scans = [], b"", Scans.empty()

    def _read_records(self, file: Path, first_scan: int) -> bytes:
        """Takes in the whole records that are new, and returns the bytes after them."""
        base = self._starts[-1] if self._starts else first_scan
        data = read_shared(file, base)
        if not data.startswith(self._last_record):  # overwritten or cut back
            self._restart()
            return self._read_records(file, first_scan)
        last_ms = round(self._scans.times_s[-1] * 1000) if self._starts else 0
        records, end = _walk(data, len(self._last_record), last_ms)
        if records:
            limits.at_most(sum(points for _, _, points in records), limits.POINTS, "mass peaks")
            self._append(_decode(data, records))
            self._starts += [base + start for start, _, _ in records]
            self._last_record = data[records[-1][0] : end]
        return data[end:]

    def _judge_ending(self, name: str, rest: bytes, directory_at: int | None, first_scan: int) -> str:
        """A run is finished when a whole directory that matches its records follows them."""
        end = self._starts[-1] + len(self._last_record) if self._starts else first_scan
        if directory_at is not None and directory_at > end and not rest[: directory_at - end].strip(b"\0"):
            rest = rest[directory_at - end :]
        count = min(len(self._starts), len(rest) // _DIRECTORY_ENTRY)
        entries = np.frombuffer(rest, ">u4", 3 * count).reshape(count, 3).astype(np.int64)
        matches = (2 * entries[:, 0] - 2 == self._starts[:count]) & (
            entries[:, 1] == np.rint(self._scans.times_s[:count] * 1000)
        )
        if matches.all() and count == len(self._starts) and (count or directory_at == first_scan):
            return ""
        # Zeros at the end are space that a writer or a copy has reserved and not yet filled.
        written = len(rest.rstrip(b"\0"))
        in_directory = matches[: written // _DIRECTORY_ENTRY].all() and (count > 0 or written < _DIRECTORY_ENTRY)
        in_record = written < _RECORD_START.size or written <= _record_size(rest, 0)
        if in_directory or in_record:
            return f"{name} is unfinished: no directory follows its scans"
        raise FormatError(f"{name} is damaged at byte {end}, after scan {len(self._starts)}")


def _is_whole(file: Path) -> bool:
    head = read_shared(file, 0, agilent_header.LONG_SIZE)
    directory_at = agilent_header.directory_at(head)
    return directory_at is not None and file.stat().st_size > directory_at


def _record_size(data: bytes, start: int) -> int:
    """The size of the record that begins here, or 0 if its two length fields disagree."""
    words, _, points = _RECORD_START.unpack_from(data, start)
    return int(2 * words) if 2 * words == _RECORD_OVERHEAD + 4 * points else 0


def _walk(data: bytes, start: int, last_ms: int) -> tuple[list[tuple[int, int, int]], int]:
    """Start, time and number of points of each whole, valid record from `start` on; and where they end."""
    records: list[tuple[int, int, int]] = []
    while start + _RECORD_OVERHEAD <= len(data) and len(records) <= limits.SCANS:
        words, time_ms, points = _RECORD_START.unpack_from(data, start)
        size = _RECORD_OVERHEAD + 4 * points
        if 2 * words != size or start + size > len(data) or time_ms < last_ms:
            break
        if not any(data[start + size - 10 : start + size + 8]):  # its end is reserved but not written
            break
        records.append((start, time_ms, points))
        start, last_ms = start + size, time_ms
    return records, start


def _decode(data: bytes, records: list[tuple[int, int, int]]) -> Scans:
    starts, times_ms, counts = np.array(records, np.int64).T
    words = np.frombuffer(data, ">u2", len(data) // 2)
    before = np.cumsum(counts) - counts
    at = np.repeat((starts + _POINTS_AT) // 2 - 2 * before, counts) + 2 * np.arange(counts.sum())
    packed = words[at + 1].astype(np.int64)
    return Scans.of(times_ms / 1000, counts, words[at] / 20, (packed & 0x3FFF) << (3 * (packed >> 14)))
