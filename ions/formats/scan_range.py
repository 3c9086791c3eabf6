"""Reads the scan range that a file states, and decides whether it can be believed."""

import codecs
import math
import re
from collections.abc import Collection
from pathlib import Path

from ions.formats import limits
from ions.formats.sharing import is_locked, read_shared
from ions.scans import Scans

Window = tuple[float, float]
"""A lowest and a highest m/z, as a file writes them."""

_MASS_ERROR = 0.5  # a point may be assigned this far outside the range that was scanned
_ROUNDING = 0.001  # between a mass in single precision and the same mass in double
_LOW_AND_HIGH = re.compile(r"^Low Mass\s*:\s*(\d+(?:\.\d+)?)\s+High Mass\s*:\s*(\d+(?:\.\d+)?)", re.MULTILINE)


def believed_range(windows: Collection[Window], scans: Scans) -> tuple[int, int] | None:
    """Returns the nominal masses at the ends of the scan range, given the distinct windows that a file states.

    Many exports write the extremes of the stored points there, which prove nothing about the masses beyond. So there
    must be one window for the whole run, which holds all the points and is more than their extremes.
    """
    if len(windows) != 1 or not len(scans.mz):
        return None
    ((low, high),) = windows
    lightest, heaviest = float(scans.mz.min()), float(scans.mz.max())
    if not 0 < low <= lightest + _MASS_ERROR or not heaviest - _MASS_ERROR <= high < math.inf:
        return None
    if abs(low - lightest) < _ROUNDING and abs(high - heaviest) < _ROUNDING:
        return None
    return math.ceil(low - _ROUNDING), math.floor(high + _ROUNDING)


def agilent_windows(folder: Path) -> set[Window]:
    """Reads the windows of the scan segments from a run's `acqmeth.txt`.

    A missing or bad file gives none. One that is locked raises OSError, so that it is read later.
    """
    try:
        files = [file for file in folder.iterdir() if file.name.lower() == "acqmeth.txt"]
        data = read_shared(files[0], 0, limits.MIB) if files else b""
    except OSError as error:
        if is_locked(error):
            raise
        return set()
    is_utf_16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_utf_16 else "cp1252", "replace")
    return {(float(low), float(high)) for low, high in _LOW_AND_HIGH.findall(text.replace(",", "."))}
