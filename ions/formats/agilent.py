"""Reads Agilent `.D` folders, finished or growing. docs/formats.md has the layout."""

import struct
from datetime import tzinfo
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ions.buffer import Buffer
from ions.formats import agilent_header, limits
from ions.formats.agilent_sample import SampleInformation
from ions.formats.limits import FormatError
from ions.formats.paths import literal
from ions.formats.reader import Reader
from ions.formats.scan_range import agilent_windows
from ions.formats.sharing import TO_THE_END, read_parts, read_shared
from ions.run import Header
from ions.scans import Floats, Ints, Scans

# The file is big-endian, and counts in 16-bit words. It has a header, a record for each scan, and last a directory.
# The layout was worked out from real files: no vendor specification was at hand.
_WORD_BYTES = agilent_header.WORD_BYTES
_RECORD_START = struct.Struct(">HI6xH")  # the record's length in words, its time in ms, and its number of points
_TIME_HIGH_WORD = 1  # where those fields are in a record
_TIME_LOW_WORD = 2
_POINT_COUNT_WORD = 6
_FIRST_POINT_WORD = 9
_OVERHEAD_WORDS = 14  # all of a record but its points: 9 words before them, and 5 after
_POINT_WORDS = 2  # the m/z, then the packed abundance
_AROUND_RECORD_END = np.arange(-5, 4)[:, np.newaxis]  # a record's last 5 words, and the 4 that follow it
_ENTRY_FIELDS = 3  # a directory entry has a pointer, a time in ms and a TIC,
_ENTRY_BYTES = 12  # of 32 bits each
_STEPS_PER_MZ = 20  # a mass is stored as m/z times this
_ABUNDANCES = np.outer(8.0 ** np.arange(4), np.arange(0x4000)).ravel()  # by word: its low 14 bits x 8 ^ its top 2 bits
_MS_PER_S = 1000
_NOT_THE_SCAN_SIGNAL = ("snapshot.ms", "acq.ms", "datasim.ms")
_ONLY_MASSHUNTER_FILES = (
    "it has no data.ms, and MassHunter's own files (AcqData/MSScan.bin) cannot be read. "
    "If the run is over, export it as ANDI or convert it to mzML"
)
_Words = NDArray[np.uint16]


class AgilentReader(Reader):
    """Reads the full scans of a run or, with `sim`, the SIM half of a scan + SIM run."""

    def __init__(self, path: Path, zone: tzinfo | None = None, *, sim: bool = False) -> None:
        self._literal_path = Path(literal(path))
        is_in_run_folder = self._literal_path.is_file() and path.parent.suffix.lower() == ".d"
        self._folder = self._literal_path.parent if is_in_run_folder else self._literal_path
        super().__init__(path, self._folder.stem, zone)
        self._sim = sim
        self._sample = SampleInformation(self._folder)
        self._restart()

    def _advance(self) -> str:
        file = self._data_file()
        if file is None and _has_masshunter_scans(self._folder):
            return _ONLY_MASSHUNTER_FILES
        if file is None:
            return "it holds no scans yet (no data.ms or TEMPDAT)"
        self.source = self.path if file == self._literal_path else self.path / file.name
        return self._read_on(file)

    def _read_on(self, file: Path) -> str:
        """Reads the header and what follows the last known record, in one opening. Returns what `_advance` does."""
        head, data = read_parts(file, (0, agilent_header.LONG_SIZE), (self._last_start, TO_THE_END))
        first_scan = agilent_header.first_scan_at(head)
        if first_scan is None:
            self._restart()
            return f"the header of {file.name} is not whole yet"
        header = self._parse_header(head[:first_scan])
        if not self._last_start:
            data = data[first_scan:]
        elif header.injected != self._header.injected or not data.startswith(self._last_record):
            self._restart()  # The file was overwritten or cut back.
            return self._read_on(file)
        self._header = header
        directory_at = agilent_header.directory_at(head)
        rest = self._take_records(data, self._last_start or first_scan, directory_at)
        unfinished = self._why_unfinished(file.name, rest, directory_at, first_scan)
        if not unfinished:
            if self._sample.lock_error:  # A run must not be judged without its full name and its dilution.
                raise self._sample.lock_error
            self._windows = agilent_windows(self._folder)
        return unfinished

    def _peek(self) -> None:
        if file := self._data_file():
            head = read_shared(file, 0, agilent_header.LONG_SIZE)
            if first_scan := agilent_header.first_scan_at(head):
                self._header = self._parse_header(head[:first_scan])

    def _parse_header(self, head: bytes) -> Header:
        self._sample.update()
        return agilent_header.parse(head, self._sample.fields, self._folder.stem, self._zoned)

    def _data_file(self) -> Path | None:
        """Picks the file that holds the run's scans, or returns None if there is none yet."""
        if self._literal_path.is_file():
            return self._literal_path
        files = {file.name.lower(): file for file in self._folder.iterdir() if file.is_file()}
        if self._sim and "datasim.ms" in files:
            return files["datasim.ms"]
        others = sorted(name for name in files if name.endswith(".ms") and name not in _NOT_THE_SCAN_SIGNAL)
        names = ["data.ms", f"{self.path.stem.lower()}.ms", *others, "tempdat", "datasim.ms"]
        chosen = next((files[name] for name in names if name in files), None)
        # When a run ends, data.ms may be written afresh beside TEMPDAT. Until it catches up, TEMPDAT has more.
        growing = files.get("tempdat")
        if chosen and growing and growing.stat().st_size > chosen.stat().st_size and not _has_directory(chosen):
            return growing
        return chosen

    def _restart(self) -> None:
        self._starts = Buffer(np.empty(0, np.int64))  # where each record read so far begins
        self._last_record = b""
        self._last_start = 0
        self._forget_scans()

    def _take_records(self, data: bytes, base: int, directory_at: int | None) -> bytes:
        """Takes in the whole records that are new, and returns the bytes after them. `data` begins at byte `base`."""
        last_ms = round(self._scans.times_s[-1] * _MS_PER_S) if self._starts else 0
        words = np.frombuffer(data, ">u2", len(data) // _WORD_BYTES).astype(np.uint16)
        directory = data[directory_at - base :] if directory_at and not self._starts else b""
        listed = _directory(directory, limits.SCANS)[0] - base
        starts = _record_starts(words, len(self._last_record) // _WORD_BYTES, listed // _WORD_BYTES)
        starts, times_ms, counts = _valid_records(words, starts, last_ms)
        if not len(starts):
            return data[len(self._last_record) :]
        limits.check_count(int(counts.sum()), limits.POINTS, "mass peaks")
        last = _WORD_BYTES * int(starts[-1])
        end = last + _WORD_BYTES * int(words[starts[-1]])
        mz, abundance = _points(words[starts[0] : end // _WORD_BYTES], counts)
        self._append(Scans.of(times_ms / _MS_PER_S, counts, mz, abundance))
        self._starts.extend(base + _WORD_BYTES * starts)
        self._last_record = data[last:end]
        self._last_start = base + last
        return data[end:]

    def _why_unfinished(self, name: str, rest: bytes, directory_at: int | None, first_scan: int) -> str:
        """Returns "" if a whole directory that matches the records follows them, and else why the run is unfinished.

        `rest` is what follows the last whole record. FormatError is raised if it begins no record and no directory.
        """
        end = (self._last_start or first_scan) + len(self._last_record)
        if directory_at is not None and directory_at > end and not rest[: directory_at - end].strip(b"\0"):
            rest = rest[directory_at - end :]
        starts, times_ms = _directory(rest, len(self._starts))
        count = len(starts)
        matches = starts == self._starts.values[:count]
        matches &= times_ms == np.rint(self._scans.times_s[:count] * _MS_PER_S)
        if matches.all() and count == len(self._starts) and (count or directory_at == first_scan):
            return ""
        # Zeros at the end are space that a writer or a copy has reserved and not yet filled.
        written = len(rest.rstrip(b"\0"))
        in_directory = matches[: written // _ENTRY_BYTES].all() and (count > 0 or written < _ENTRY_BYTES)
        in_record = written < _RECORD_START.size or written <= _record_size(rest, 0)
        if in_directory or in_record:
            return f"{name} lacks the scan directory that ends a run"
        raise FormatError(f"{name} is damaged at byte {end}, after scan {len(self._starts)}")


def _has_masshunter_scans(folder: Path) -> bool:
    return any(file.name.lower() == "msscan.bin" for file in folder.glob("*/*"))


def _has_directory(file: Path) -> bool:
    head = read_shared(file, 0, agilent_header.LONG_SIZE)
    directory_at = agilent_header.directory_at(head)
    return directory_at is not None and file.stat().st_size > directory_at


def _record_size(data: bytes, start: int) -> int:
    """Returns the size in bytes of the record that begins here, or 0 if its two length fields disagree."""
    words, _, points = _RECORD_START.unpack_from(data, start)
    return int(_WORD_BYTES * words) if words == _OVERHEAD_WORDS + _POINT_WORDS * points else 0


def _directory(data: bytes, most: int) -> tuple[Ints, Ints]:
    """Returns the first byte and the time in ms of each record that a directory lists, up to `most` of them."""
    fields = np.frombuffer(data, ">u4", _ENTRY_FIELDS * min(most, len(data) // _ENTRY_BYTES)).astype(np.int64)
    pointers, times_ms, _ = fields.reshape(-1, _ENTRY_FIELDS).T
    return _WORD_BYTES * (pointers - 1), times_ms


def _record_starts(words: _Words, start: int, listed: Ints) -> Ints:
    """Returns the first word of each record from `start` on.

    Only a record's length says where the next begins. The starts that the directory has `listed` are checked against
    the lengths all at once, which spares stepping through the records as far as the two agree.
    """
    lengths = words.data
    found = []
    latest = len(words) - _OVERHEAD_WORDS
    following = np.append(start, listed + words.take(listed, mode="clip"))
    known = _count_leading((listed == following[:-1]) & (listed <= latest))
    start = int(following[known])
    for _ in range(limits.SCANS + 1):
        if start > latest or (length := lengths[start]) < _OVERHEAD_WORDS:
            break
        found.append(start)
        start += length
    return np.append(listed[:known], np.array(found, np.int64))


def _count_leading(holds: NDArray[np.bool_]) -> int:
    """Counts the true values before the first false one."""
    return len(holds) if holds.all() else int(holds.argmin())


def _valid_records(words: _Words, starts: Ints, last_ms: int) -> tuple[Ints, Ints, Ints]:
    """Returns the first word, time in ms and number of points of each record, up to the first that is cut or bad."""
    times_ms = words[starts + _TIME_HIGH_WORD].astype(np.int64) << 16 | words[starts + _TIME_LOW_WORD]
    counts = words[starts + _POINT_COUNT_WORD].astype(np.int64)
    ends = starts + words[starts]
    valid = (ends - starts == _OVERHEAD_WORDS + _POINT_WORDS * counts) & (ends <= len(words))
    valid &= np.diff(times_ms, prepend=last_ms) >= 0
    # A record with only zeros around its end lies in space that is reserved and not yet filled.
    valid &= words.take(ends + _AROUND_RECORD_END, mode="clip").any(axis=0)
    count = _count_leading(valid)
    return starts[:count], times_ms[:count], counts[:count]


def _points(records: _Words, counts: Ints) -> tuple[Floats, Floats]:
    """Decodes the masses and abundances of consecutive records.

    The overhead between the points of two records is exactly as long as seven points. So from the first point on, the
    words can be taken in pairs, and a mask drops the pairs that are overhead.
    """
    lengths = np.stack([np.full(len(counts), _OVERHEAD_WORDS // _POINT_WORDS), counts], axis=1).ravel()
    lengths[0] = 0
    is_point = np.repeat(np.tile([False, True], len(counts)), lengths)
    pairs = records[_FIRST_POINT_WORD:][: _POINT_WORDS * len(is_point)].view(np.uint32)
    words = pairs[is_point].view(np.uint16)
    return words[::_POINT_WORDS] / _STEPS_PER_MZ, _ABUNDANCES.take(words[1::_POINT_WORDS], mode="wrap")
