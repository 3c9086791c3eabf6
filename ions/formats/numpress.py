"""Decodes the three MS-Numpress compressions of mzML arrays (Teleman and others, Mol. Cell. Proteomics 13, 1537)."""

import struct
from collections.abc import Callable, Iterator

import numpy as np

from ions.scans import Floats

_FIXED_POINT = struct.Struct(">d")  # the factor by which values were multiplied before they were rounded
_FIRST_VALUES_BYTES = 8  # Linear prediction stores its first two values whole, in 32 bits each.
_DIGITS = 8  # hexadecimal digits in a 32-bit integer


def _short_logged_float(data: bytes) -> Floats:
    (factor,) = _FIXED_POINT.unpack_from(data)
    values: Floats = np.expm1(np.frombuffer(data[_FIXED_POINT.size :], "<u2") / factor)
    return values


def _positive_integer(data: bytes) -> Floats:
    return np.fromiter(_integers(data), np.uint32).astype(np.float64)


def _linear_prediction(data: bytes) -> Floats:
    """After the first two values, each is stored as its distance from the line through the two before it."""
    (factor,) = _FIXED_POINT.unpack_from(data)
    end_of_first = _FIXED_POINT.size + _FIRST_VALUES_BYTES
    values = np.frombuffer(data[_FIXED_POINT.size : end_of_first], "<u4").tolist()
    for residual in np.fromiter(_integers(data[end_of_first:]), np.uint32).view(np.int32).tolist():
        values.append(2 * values[-1] - values[-2] + residual)
    decoded: Floats = np.array(values, np.float64) / factor
    return decoded


def _integers(data: bytes) -> Iterator[int]:
    """Yields 32-bit integers that are stored as hexadecimal digits, the lowest first, without their leading 0s or Fs.

    A digit before each says how many were left out: n for n 0s, or 8 + n for n Fs. A last, lone 0 is padding.
    """
    digits = data.hex()
    at = 0
    while at < len(digits) and digits[at : at + 2] != "0":
        head = int(digits[at], 16)
        left_out = "0" * head if head <= _DIGITS else "f" * (head - _DIGITS)
        end = at + 1 + _DIGITS - len(left_out)
        if end > len(digits):
            raise ValueError("a Numpress array ends inside a number")
        yield int(left_out + digits[at + 1 : end][::-1], 16)
        at = end


DECODERS: dict[str, Callable[[bytes], Floats]] = {
    "MS:1002312": _linear_prediction,
    "MS:1002313": _positive_integer,
    "MS:1002314": _short_logged_float,
    "MS:1002746": _linear_prediction,
    "MS:1002747": _positive_integer,
    "MS:1002748": _short_logged_float,
}
"""The decoder for each PSI-MS accession. Bad data raise ValueError or struct.error."""
WITH_ZLIB = frozenset({"MS:1002746", "MS:1002747", "MS:1002748", "MS:1000574"})
"""The accessions which say that an array was packed with zlib afterwards."""
