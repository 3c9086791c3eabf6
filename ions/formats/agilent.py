"""Agilent `.D` folders, finished or growing. docs/formats.md has the layout."""

import struct
from datetime import tzinfo
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ions.buffer import Buffer
from ions.formats import agilent_header, limits
from ions.formats.limits import FormatError
from ions.formats.reader import Reader
from ions.formats.scan_range import agilent_windows
from ions.formats.sharing import read_shared
from ions.scans import Floats, Ints, Scans

_RECORD_START = struct.Struct(">HI6xH")  # length in words, time in ms, number of points
_RECORD_OVERHEAD = 28
_OVERHEAD_WORDS = _RECORD_OVERHEAD // 2
_POINTS_AT = 18
_DIRECTORY_ENTRY = 12
_NOT_THE_SCAN_SIGNAL = ("snapshot.ms", "acq.ms", "datasim.ms")
_ABUNDANCES = np.outer(8.0 ** np.arange(4), np.arange(0x4000)).ravel()  # the low 14 bits, times 8 to the top two
_Words = NDArray[np.uint16]


class AgilentReader(Reader):
    """Reads the full scans of a run or, with `sim`, the SIM half of a scan + SIM run."""

    def __init__(self, path: Path, zone: tzinfo | None = None, *, sim: bool = False) -> None:
        self._folder = path.parent if path.is_file() and path.parent.suffix.lower() == ".d" else path
        super().__init__(path, self._folder.stem, zone)
        self._sim = sim
        self._restart()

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
        directory_at = agilent_header.directory_at(head)
        rest = self._read_records(file, first_scan, directory_at)
        unfinished = self._judge_ending(file.name, rest, directory_at, first_scan)
        if not unfinished:
            self._windows = agilent_windows(self._folder)
        return unfinished

    def _peek(self) -> None:
        if file := self.path if self.path.is_file() else self._data_file():
            head = read_shared(file, 0, agilent_header.LONG_SIZE)
            if first_scan := agilent_header.first_scan_at(head):
                self._header = agilent_header.parse(head[:first_scan], self._folder, self._zoned)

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
        self._starts = Buffer(np.empty(0, np.int64))  # where each record read so far begins
        self._last_record, self._last_start = b"", 0
        self._forget_scans()

    def _read_records(self, file: Path, first_scan: int, directory_at: int | None) -> bytes:
        """Takes in the whole records that are new, and returns the bytes after them."""
        base = self._last_start or first_scan
        data = read_shared(file, base)
        if not data.startswith(self._last_record):  # overwritten or cut back
            self._restart()
            return self._read_records(file, first_scan, directory_at)
        last_ms = round(self._scans.times_s[-1] * 1000) if self._starts else 0
        words = np.frombuffer(data, ">u2", len(data) // 2).astype(np.uint16)
        directory = data[directory_at - base :] if directory_at and not self._starts else b""
        listed = _directory(directory, limits.SCANS)[0] - base
        starts, times_ms, counts = _records(words, _starts(words, len(self._last_record) // 2, listed // 2), last_ms)
        if not len(starts):
            return data[len(self._last_record) :]
        limits.at_most(int(counts.sum()), limits.POINTS, "mass peaks")
        last, end = 2 * int(starts[-1]), 2 * int(starts[-1] + words[starts[-1]])
        self._append(Scans.of(times_ms / 1000, counts, *_points(words[starts[0] : end // 2], counts)))
        self._starts.extend(base + 2 * starts)
        self._last_record, self._last_start = data[last:end], base + last
        return data[end:]

    def _judge_ending(self, name: str, rest: bytes, directory_at: int | None, first_scan: int) -> str:
        """A run is finished when a whole directory that matches its records follows them."""
        end = (self._last_start or first_scan) + len(self._last_record)
        if directory_at is not None and directory_at > end and not rest[: directory_at - end].strip(b"\0"):
            rest = rest[directory_at - end :]
        starts, times_ms = _directory(rest, len(self._starts))
        count = len(starts)
        matches = (starts == self._starts.values[:count]) & (times_ms == np.rint(self._scans.times_s[:count] * 1000))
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


def _directory(data: bytes, most: int) -> tuple[Ints, Ints]:
    """The first byte and the time of each record that it lists."""
    entries = np.frombuffer(data, ">u4", 3 * min(most, len(data) // _DIRECTORY_ENTRY)).astype(np.int64)
    return 2 * entries[::3] - 2, entries[1::3]


def _starts(words: _Words, start: int, listed: Ints) -> Ints:
    """The first word of each record from `start` on. Only its length says where the next begins; `listed` is a hint."""
    lengths, found, latest = words.data, [], len(words) - _OVERHEAD_WORDS
    following = np.append(start, listed + words.take(listed, mode="clip"))
    known = _leading((listed == following[:-1]) & (listed <= latest))
    start = int(following[known])
    for _ in range(limits.SCANS + 1):
        if start > latest or (length := lengths[start]) < _OVERHEAD_WORDS:
            break
        found.append(start)
        start += length
    return np.append(listed[:known], np.array(found, np.int64))


def _leading(holds: NDArray[np.bool_]) -> int:
    return len(holds) if holds.all() else int(holds.argmin())


def _records(words: _Words, starts: Ints, last_ms: int) -> tuple[Ints, Ints, Ints]:
    """The first word, time and number of points of each, as far as they are whole and valid."""
    times_ms, counts = words[starts + 1].astype(np.int64) << 16 | words[starts + 2], words[starts + 6].astype(np.int64)
    ends = starts + words[starts]
    valid = (ends - starts == _OVERHEAD_WORDS + 2 * counts) & (ends <= len(words))
    valid &= np.diff(times_ms, prepend=last_ms) >= 0
    valid &= words.take(ends + np.arange(-5, 4)[:, np.newaxis], mode="clip").any(axis=0)  # or its end is only reserved
    count = _leading(valid)
    return starts[:count], times_ms[:count], counts[:count]


def _points(records: _Words, counts: Ints) -> tuple[Floats, Floats]:
    """The masses and abundances. A record's overhead is as long as seven points, of which 4.5 come first."""
    lengths = np.stack([np.full(len(counts), _OVERHEAD_WORDS // 2), counts], axis=1).ravel()
    lengths[0] = 0
    is_point = np.repeat(np.tile([False, True], len(counts)), lengths)
    pairs = records[_POINTS_AT // 2 :][: 2 * len(is_point)].view(np.uint32)[is_point].view(np.uint16)
    return pairs[::2] / 20, _ABUNDANCES.take(pairs[1::2], mode="wrap")
