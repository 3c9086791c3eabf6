"""Decodes one spectrum of an mzML file: its time, its masses and abundances, and its scan windows."""

import base64
import contextlib
import zlib
from functools import cache
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pymzml

from ions.formats import limits, numpress
from ions.formats.limits import FormatError
from ions.formats.scan_range import Window
from ions.scans import Floats

_ZLIB_BEST_RATIO = 1000  # zlib packs up to about a thousand to one
_NUMPRESS_BEST_RATIO = 16  # half a byte can stand for a value of eight bytes

# Accessions of the Units of Measurement and PSI-MS ontologies:
_SECONDS = {"UO:0000010": 1.0, "second": 1.0, "UO:0000031": 60.0, "minute": 60.0, "UO:0000028": 0.001}
_SCAN_START_TIME = "MS:1000016"
_SCAN_WINDOW_LIMITS = ("MS:1000501", "MS:1000500")  # the lower and the upper
_MZ_ARRAY = "MS:1000514"
_INTENSITY_ARRAY = "MS:1000515"
_SIM_SPECTRUM = "MS:1000582"
# SRM, precursor ion and neutral loss spectra, and then those of light:
_NOT_MS1 = {"MS:1000583", "MS:1000341", "MS:1000326", "MS:1000620", "MS:1000804", "MS:1000805", "MS:1000806"}
_MSN_SPECTRUM = "MS:1000580"
_KNOWN_COMPRESSIONS = {"", "MS:1000574", "MS:1000576", *numpress.DECODERS}  # unstated, zlib, none and MS-Numpress

Scan = tuple[float, Floats, Floats]
"""A scan's time in seconds, its masses and its abundances."""


def decode_spectrum(element: Element) -> Scan | None:
    """Returns the spectrum's scan, or None for one that is not MS1, or has neither points nor a time."""
    kinds = _accessions(element)
    if kinds & _NOT_MS1:
        return None
    for each in element.iter():
        if each.text and _ZLIB_BEST_RATIO * len(each.text) > limits.ARRAY_BYTES:
            _check_unpacked_size(each.text)
    spectrum = pymzml.spec.Spectrum(element, obo_version=_bundled_vocabulary())
    try:
        if (spectrum.ms_level or (2 if _MSN_SPECTRUM in kinds else 1)) > 1:
            return None
        with np.errstate(all="ignore"):
            arrays = _numpress_arrays(element)
            if _MZ_ARRAY not in arrays:
                arrays[_MZ_ARRAY] = np.asarray(spectrum.mz, np.float64)
            if _INTENSITY_ARRAY not in arrays:
                arrays[_INTENSITY_ARRAY] = np.asarray(spectrum.i, np.float64)
    except FormatError:
        raise
    except Exception as error:  # pymzml has no error type of its own
        raise FormatError(f"spectrum {element.get('id')} is damaged ({error})") from error
    mz = arrays[_MZ_ARRAY]
    abundance = arrays[_INTENSITY_ARRAY]
    if len(mz) != len(abundance) or (not len(mz) and element.get("defaultArrayLength", "0") != "0"):
        raise FormatError(f"it is damaged, since spectrum {element.get('id')} lacks masses or abundances")
    time_s = _time_s(element)
    if time_s is None and len(mz):
        raise FormatError(f"it is not a GC/MS run, since spectrum {element.get('id')} has no time")
    return None if time_s is None else (time_s, mz, abundance)


def is_marked_as_sim(spectrum: Element) -> bool:
    """Whether the file says that this is a SIM spectrum. Many converters do not."""
    return _SIM_SPECTRUM in _accessions(spectrum)


def _accessions(element: Element) -> set[str]:
    return {each.get("accession", "") for each in element}


def scan_windows(spectrum: Element) -> set[Window]:
    """Returns the spectrum's scan windows. They are optional, so a bad one is passed over."""
    windows = set()
    for window in spectrum.iter(_tag(spectrum, "scanWindow")):
        values = {each.get("accession"): each.get("value", "") for each in window}
        with contextlib.suppress(KeyError, ValueError):
            low, high = (float(values[accession]) for accession in _SCAN_WINDOW_LIMITS)
            windows.add((low, high))
    return windows


def _tag(spectrum: Element, name: str) -> str:
    """Returns a tag's name in the spectrum's XML namespace."""
    return spectrum.tag.removesuffix("spectrum") + name


def _numpress_arrays(spectrum: Element) -> dict[str, Floats]:
    """Decodes the arrays that are packed with MS-Numpress, which pymzml fails on. Each is keyed by its accession."""
    arrays: dict[str, Floats] = {}
    for array in spectrum.iter(_tag(spectrum, "binaryDataArray")):
        accessions = _accessions(array)
        if accessions & {_MZ_ARRAY, _INTENSITY_ARRAY}:
            _check_compression(array)
        for compression in accessions & numpress.DECODERS.keys():
            data = base64.b64decode(array.findtext(_tag(spectrum, "binary")) or "")
            if data and accessions & numpress.WITH_ZLIB:
                data = zlib.decompress(data)
            limits.check_size(len(data) * _NUMPRESS_BEST_RATIO, limits.ARRAY_BYTES, "data in one spectrum")
            values = numpress.DECODERS[compression](data) if data else np.empty(0)
            arrays |= dict.fromkeys(accessions & {_MZ_ARRAY, _INTENSITY_ARRAY}, values)
    return arrays


def _check_compression(array: Element) -> None:
    """Raises FormatError for a compression that pymzml would take for another, and decode to wrong numbers."""
    for each in array:
        if each.get("accession", "") not in _KNOWN_COMPRESSIONS and "compression" in each.get("name", ""):
            raise FormatError(f'it is packed with "{each.get("name")}". Convert it again with zlib compression alone')


def _check_unpacked_size(text: str) -> None:
    """Raises FormatError if a packed array is too large, because pymzml would unpack one of any size."""
    with contextlib.suppress(zlib.error):  # then it is not packed
        unpacked = zlib.decompressobj().decompress(base64.b64decode(text), limits.ARRAY_BYTES + 1)
        limits.check_size(len(unpacked), limits.ARRAY_BYTES, "data in one spectrum")


def _time_s(spectrum: Element) -> float | None:
    parameters = spectrum.iter(_tag(spectrum, "cvParam"))
    time = next((each for each in parameters if each.get("accession") == _SCAN_START_TIME), None)
    if time is None:
        return None
    unit = _SECONDS.get(time.get("unitAccession", "")) or _SECONDS.get(time.get("unitName", "").lower().rstrip("s"))
    if unit is None:
        raise FormatError(f"spectrum {spectrum.get('id')} does not say whether its time is in minutes or seconds")
    return float(time.get("value", "")) * unit


@cache
def _bundled_vocabulary() -> str:
    """Returns a vocabulary version that pymzml ships. Asked for any other, pymzml would download it."""
    versions = sorted((Path(pymzml.__file__).parent / "obo").glob("psi-ms-[34].*.0.obo.gz"))
    if not versions:
        raise FormatError("pymzml is installed without its vocabulary files. Install it again")
    return versions[0].name.removeprefix("psi-ms-").removesuffix(".obo.gz")
