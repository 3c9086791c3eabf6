"""Reads ANDI-MS (`.cdf`) runs, the netCDF-3 files that data systems export after the run."""

import io
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import netcdf_file

from ions.formats import limits
from ions.formats.interleaved import OneSignal
from ions.formats.limits import FormatError
from ions.formats.reader import PEEK_BYTES, PLAUSIBLE_YEARS, Reader
from ions.formats.scan_range import Window
from ions.formats.sharing import read_shared
from ions.scans import Floats, Ints, Scans

_HALF_WRITTEN = "the export ends before its data do"
_NETCDF_3_MAGIC = b"CDF"
_NETCDF_4_MAGIC = b"\x89HDF"
_TIMES = "scan_acquisition_time"
_SCAN_BOUNDS = ("scan_index", "point_count")  # Either is enough.
_PER_POINT = ("mass_values", "intensity_values")
_MASS_RANGE = ("mass_range_min", "mass_range_max")
_STAMP_ATTRIBUTES = ("experiment_date_time_stamp", "injection_date_time_stamp")
# As in 19930830202439-0800, 1993,08,30,20:24:39-800 or 1993-08-30T20:24Z. The year always comes first.
_STAMP = re.compile(
    r"(?P<year>\d{4})\D?(?P<month>\d\d)\D?(?P<day>\d\d)\D{0,2}"
    r"(?P<hour>\d\d)\D?(?P<minute>\d\d)(?:[:,. ]?(?P<second>\d\d)(?:\.\d+)?)?\s*(?P<half_day>[ap]m)?\s*"
    r"(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[+-])\s*(?P<zone_hours>\d{1,2}):?(?P<zone_minutes>\d\d)?(?!\d))?",
    re.IGNORECASE,
)
_HOURS_IN_HALF_DAY = 12
_SECONDS_IN_MINUTE = 60
_MISSING = -9999  # ANDI's mark for a value that was not recorded
_NOT_YET_WRITTEN = 9.9e36  # netCDF fills floats with 9.97e36 until they are written


class _StrictBytes(io.BytesIO):
    """Raises EOFError on a short read, which tells a file that ends too soon from one that is damaged."""

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        if size is not None and len(data) < size:
            raise EOFError
        return data


class AndiReader(Reader):
    """Reads an ANDI file. netCDF stores a run by column, so a half-written file gives its header and no scans."""

    def __init__(self, path: Path, zone: tzinfo | None = None, *, sim: bool = False) -> None:
        super().__init__(path, path.stem, zone, OneSignal(sim=sim))
        self._seen: tuple[int, str] | None = None  # the last content's hash, and why it was unfinished

    def _advance(self) -> str:
        data = read_shared(self.path)
        if self._seen is None or self._seen[0] != hash(data):
            self._seen = None
            self._forget_scans()
            self._seen = hash(data), self._parse(data)
        return self._seen[1]

    def _peek(self) -> None:
        self._parse(read_shared(self.path, 0, PEEK_BYTES))

    def _parse(self, data: bytes) -> str:
        """Reads the header and the scans from the file's content, and returns why it is unfinished, or ""."""
        if data.startswith(_NETCDF_4_MAGIC):
            raise FormatError("it is netCDF-4. Export it again as ANDI (AIA), which is netCDF-3")
        if not data.strip(b"\0"):
            return _HALF_WRITTEN
        if not _NETCDF_3_MAGIC.startswith(data[: len(_NETCDF_3_MAGIC)]):
            raise FormatError("it is not an ANDI file, since it is not netCDF")
        cdf = netcdf_file.__new__(netcdf_file)  # in two steps, to keep the attributes that were read before an error
        try:
            netcdf_file.__init__(cdf, _StrictBytes(data), mmap=False)
        except EOFError:
            self._read_header(cdf)
            return _HALF_WRITTEN
        except Exception as error:  # scipy has no error type of its own
            raise FormatError(f"its netCDF structure is damaged ({error})") from error
        self._read_header(cdf)
        return self._read_scans(cdf)

    def _read_scans(self, cdf: netcdf_file) -> str:
        if "library" in _text(cdf, "experiment_type").lower():
            raise FormatError("it is not a run but a library of spectra")
        if missing := [name for name in (_TIMES, *_PER_POINT) if name not in cdf.variables]:
            raise FormatError(f"it is not a GC/MS run, since it has no mass spectra (no {missing[-1]})")
        per_scan = [cdf.variables[name] for name in (_TIMES, *_SCAN_BOUNDS) if name in cdf.variables]
        limits.check_count(max(variable.data.size for variable in per_scan), limits.SCANS, "scans")
        limits.check_count(max(cdf.variables[name].data.size for name in _PER_POINT), limits.POINTS, "mass peaks")
        try:
            times_s, mz, abundance = (_values(cdf.variables[name]) for name in (_TIMES, *_PER_POINT))
            index, count = _scan_bounds(cdf, times_s != _MISSING, len(mz))
            if _text(cdf.variables[_TIMES], "units").lower().startswith("min"):  # The standard has seconds.
                times_s = np.where(times_s == _MISSING, _MISSING, times_s * _SECONDS_IN_MINUTE)
            scans = _scans(times_s, index, count, mz, abundance)
        except (TypeError, ValueError) as error:
            raise FormatError(f"its spectra are damaged ({error})") from error
        if scans is None:
            return _HALF_WRITTEN
        self._append(scans)
        self._windows = _windows(cdf)
        return ""

    def _read_header(self, cdf: netcdf_file) -> None:
        stamp = next(filter(None, (_stamp(_text(cdf, name)) for name in _STAMP_ATTRIBUTES)), None)
        self._header = replace(
            self._header,
            name=_text(cdf, "experiment_title") or _text(cdf, "sample_name") or self.path.stem,
            injected=self._zoned(stamp) if stamp else None,
            comment=_text(cdf, "sample_comments"),
        )


def _text(file_or_variable: Any, attribute: str) -> str:
    value = getattr(file_or_variable, attribute, b"")
    if not isinstance(value, bytes):
        return ""
    try:
        return value.decode("utf-8").strip(" \0")
    except UnicodeDecodeError:
        return value.decode("cp1252", "replace").strip(" \0")


def _stamp(text: str) -> datetime | None:
    if not (match := _STAMP.match(text)):
        return None
    year, month, day, hour, minute, second = (
        int(match[name] or 0) for name in ("year", "month", "day", "hour", "minute", "second")
    )
    if half_day := match["half_day"]:
        hour = hour % _HOURS_IN_HALF_DAY + (_HOURS_IN_HALF_DAY if half_day.lower() == "pm" else 0)
    try:
        zone = UTC if match["utc"] else None
        if match["sign"]:
            offset = timedelta(hours=int(match["zone_hours"]), minutes=int(match["zone_minutes"] or 0))
            zone = timezone(-offset if match["sign"] == "-" else offset)
        moment = datetime(year, month, day, hour, minute, second, tzinfo=zone)
    except ValueError:
        return None
    return moment if moment.year in PLAUSIBLE_YEARS else None


def _values(variable: Any) -> Floats:
    """Returns a variable's values with its scale applied. The marks for what is not recorded are left as they are."""
    scale = _number(variable, "scale_factor") or 1
    offset = _number(variable, "add_offset")
    with np.errstate(invalid="ignore", over="ignore"):
        stored = np.asarray(variable.data, np.float64).ravel()
        if (scale, offset) == (1, 0):
            return stored
        return np.where((stored == _MISSING) | (stored > _NOT_YET_WRITTEN), stored, stored * scale + offset)


def _number(variable: Any, attribute: str) -> float:
    """Returns a variable's numeric attribute, or 0 if it is absent, empty or marked as not recorded."""
    value = float(getattr(variable, attribute, 0) or 0)
    return 0 if value == _MISSING else value


def _scan_bounds(cdf: netcdf_file, timed: NDArray[np.bool_], point_total: int) -> tuple[Floats, Floats]:
    """Returns each scan's first point and its number of points. If one of the two is not given, the other gives it."""
    index, count = (_values(cdf.variables[name]) if name in cdf.variables else None for name in _SCAN_BOUNDS)
    if any(column is not None and len(column) != len(timed) for column in (index, count)):
        raise ValueError("its columns differ in length")
    if count is not None and (count[timed] != _MISSING).all():
        count = np.where(count == _MISSING, 0, count)
        has_index = index is not None and (index[count > 0] != _MISSING).all()
        return index if index is not None and has_index else np.cumsum(count) - count, count
    if index is None or (index == _MISSING).all():
        raise ValueError("it does not say where each scan begins")
    given = index != _MISSING
    count = np.zeros(len(index))
    if index[given][-1] > 0 or len(index) == 1:  # An index of nothing but zeros has not been written yet.
        count[given] = np.diff(index[given], append=point_total)
    return index, count


def _windows(cdf: netcdf_file) -> set[Window]:
    """Returns the distinct mass ranges of the scans. They are optional, so bad ones give none."""
    try:
        lows, highs = (_values(cdf.variables[name])[: limits.SCANS].tolist() for name in _MASS_RANGE)
        return set(zip(lows, highs, strict=True))
    except (KeyError, TypeError, ValueError):
        return set()


def _scans(times_s: Floats, index: Floats, count: Floats, mz: Floats, abundance: Floats) -> Scans | None:
    """Builds scans from ANDI's columns, or returns None if the file has its full size but values are unwritten."""
    if len(mz) != len(abundance):
        raise ValueError("its columns differ in length")
    timed = times_s != _MISSING
    if len(times_s) and not timed.any():
        raise FormatError("it is not a run, since its spectra have no times")
    times_s = times_s[timed]
    starts = index[timed].astype(np.int64)
    counts = count[timed].astype(np.int64)
    starts[counts == 0] = 0
    if not len(mz) or counts.sum() <= 0 or (counts < 0).any() or (starts < 0).any():
        return None
    if (starts + counts > len(mz)).any():
        return None
    if counts.sum() > len(mz):
        raise ValueError("its scans overlap")
    if _bounds_stop_short(starts, counts, mz):
        return None
    at = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    # An empty scan at time zero may follow the last point. Any other time of zero has not been written yet.
    last_s = times_s[counts > 0][-1] if len(at) == len(mz) else times_s[-1]
    mz, abundance = mz[at], abundance[at]
    unwritten = mz[-1] == 0 or (len(times_s) > 1 and last_s == 0) or _ends_in_reserved_space(abundance, counts)
    if unwritten or max(times_s.max(), mz.max(), abundance.max()) > _NOT_YET_WRITTEN:
        return None
    return _without_missing_points(Scans.of(times_s, counts, mz, abundance))


def _bounds_stop_short(starts: Ints, counts: Ints, mz: Floats) -> bool:
    """Whether the scans' starts or counts turn to zeros at the end, while there are still points for those scans."""
    filled = np.flatnonzero(counts)
    empty_at_end = len(counts) - 1 - filled[-1]
    points_left = np.count_nonzero(mz[(starts + counts).max() :] > 0)
    return bool(0 < empty_at_end <= points_left or (len(filled) > 1 and starts[filled[-1]] == 0))


def _ends_in_reserved_space(abundance: Floats, counts: Ints) -> bool:
    """Whether the abundances turn to zeros for good before the last scan, although none before that is zero.

    A copy that has reserved the file's whole size looks so until it is done, and for ever if it is interrupted.
    A single zero is no sign of that, because some exports write one in place of an empty scan.
    """
    written = np.count_nonzero(abundance)
    has_zeros_only_at_end = not abundance[written:].any()
    zeroed_scans = counts[np.cumsum(counts) - counts >= written]
    return bool(has_zeros_only_at_end and (not written or (zeroed_scans > 1).any()))


def _without_missing_points(scans: Scans) -> Scans:
    is_given = (scans.mz != _MISSING) & (scans.abundance != _MISSING)
    if is_given.all():
        return scans
    counts = np.bincount(scans.scan_of_point[is_given], minlength=len(scans))
    return Scans.of(scans.times_s, counts, scans.mz[is_given], scans.abundance[is_given])
