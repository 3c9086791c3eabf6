"""Reads ANDI-MS (`.cdf`) runs, the netCDF-3 files that data systems export after the run."""

import io
import re
from dataclasses import replace
from datetime import datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from ions.formats import limits
from ions.formats.limits import FormatError
from ions.formats.reader import PEEK_BYTES, PLAUSIBLE_YEARS, Reader
from ions.formats.scan_range import Window
from ions.formats.sharing import read_shared
from ions.scans import Floats, Scans

_HALF_WRITTEN = "the export ends before its data do"
_NETCDF_3_MAGIC = b"CDF"
_NETCDF_4_MAGIC = b"\x89HDF"
_PER_SCAN = ("scan_acquisition_time", "scan_index", "point_count")
_PER_POINT = ("mass_values", "intensity_values")
_NEEDED = _PER_SCAN + _PER_POINT
_MASS_RANGE = ("mass_range_min", "mass_range_max")
_STAMP = re.compile(r"(\d{8})(\d{6})\s*(?:([+-])\s*(\d{1,2}):?(\d\d))?")  # as in 19930830202439-0800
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

    def __init__(self, path: Path, zone: tzinfo | None = None) -> None:
        super().__init__(path, path.stem, zone)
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
        if missing := [name for name in _NEEDED if name not in cdf.variables]:
            raise FormatError(f"it is not a GC/MS run, since it has no mass spectra (no {missing[-1]})")
        limits.check_count(max(cdf.variables[name].data.size for name in _PER_SCAN), limits.SCANS, "scans")
        limits.check_count(max(cdf.variables[name].data.size for name in _PER_POINT), limits.POINTS, "mass peaks")
        try:
            scans = _scans(*(_values(cdf.variables[name]) for name in _NEEDED))
        except (TypeError, ValueError) as error:
            raise FormatError(f"its spectra are damaged ({error})") from error
        if scans is None:
            return _HALF_WRITTEN
        self._append(scans)
        self._windows = _windows(cdf)
        return ""

    def _read_header(self, cdf: netcdf_file) -> None:
        stamp = _stamp(_text(cdf, "experiment_date_time_stamp"))
        self._header = replace(
            self._header,
            name=_text(cdf, "experiment_title") or _text(cdf, "sample_name") or self.path.stem,
            injected=self._zoned(stamp) if stamp else None,
            comment=_text(cdf, "sample_comments"),
        )


def _text(cdf: netcdf_file, attribute: str) -> str:
    value = getattr(cdf, attribute, b"")
    if not isinstance(value, bytes):
        return ""
    try:
        return value.decode("utf-8").strip(" \0")
    except UnicodeDecodeError:
        return value.decode("cp1252", "replace").strip(" \0")


def _stamp(text: str) -> datetime | None:
    if not (match := _STAMP.match(text)):
        return None
    date, time, sign, hours, minutes = match.groups()
    try:
        moment = datetime.fromisoformat(f"{date}T{time}")
        if sign:
            offset = timedelta(hours=int(hours), minutes=int(minutes))
            moment = moment.replace(tzinfo=timezone(-offset if sign == "-" else offset))
    except ValueError:
        return None
    return moment if moment.year in PLAUSIBLE_YEARS else None


def _values(variable: Any) -> Floats:
    scale = float(getattr(variable, "scale_factor", 1)) or 1
    offset = float(getattr(variable, "add_offset", 0))
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(variable.data, np.float64).ravel() * scale + offset


def _windows(cdf: netcdf_file) -> set[Window]:
    """Returns the distinct mass ranges of the scans. They are optional, so bad ones give none."""
    try:
        lows, highs = (_values(cdf.variables[name])[: limits.SCANS].tolist() for name in _MASS_RANGE)
        return set(zip(lows, highs, strict=True))
    except (KeyError, TypeError, ValueError):
        return set()


def _scans(times_s: Floats, index: Floats, count: Floats, mz: Floats, abundance: Floats) -> Scans | None:
    """Builds scans from ANDI's columns, or returns None if the file has its full size but values are unwritten."""
    if not len(times_s) == len(index) == len(count) or len(mz) != len(abundance):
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
    at = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    mz, abundance = mz[at], abundance[at]
    unwritten = mz[-1] <= 0 or (len(times_s) > 1 and times_s[-1] == 0) or (counts[-1] == 0 and not abundance.any())
    if unwritten or max(times_s[-1], mz[-1], abundance[-1]) > _NOT_YET_WRITTEN:
        return None
    return Scans.of(times_s, counts, mz, abundance)
