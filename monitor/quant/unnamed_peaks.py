"""Finds large peaks in an ICAL's standards that rise with the level but are not compounds of the method."""

import math
import statistics
from collections.abc import Sequence

from ions.identification.identify import Identification
from ions.identification.unknowns import Unknown, share_out_tic
from ions.integration.chromatogram import Chromatogram
from ions.integration.spectra import base_ion, similarity
from monitor.methods.model import Method
from monitor.quant.compound_list import RISES

_LARGE = 0.25  # a peak is large from this share of the median target's TIC area
_SAME_SPECTRUM = 0.6  # the similarity from which two spectra are taken for one compound's
_LOWER_BY = 2  # the two standards that are compared differ in level by at least this factor

_Standard = tuple[float, Chromatogram, Identification]


def unnamed_peaks(method: Method, standards: Sequence[_Standard], searched: Identification) -> tuple[str, ...]:
    """Describes each such peak, which is a compound that the profile lacks or that the search has missed.

    `standards` are in rising order of level. `searched` has every compound that was located, on the lab's list or not.
    """
    unsaturated = [each for each in standards if not any(hit.saturated for hit in each[2].hits.values())]
    if not unsaturated or method.signal == "sim":
        return ()
    level, chromatogram, found = unsaturated[-1]
    lower = [each for each in standards if each[0] * _LOWER_BY <= level]
    shares = share_out_tic(chromatogram, found, 0.0)
    sizes = [shares.known[name] for name in method.targets if name in shares.known]
    if not lower or not sizes or chromatogram.coverage.is_sim:
        return ()
    lower_level, lower_chromatogram, lower_found = lower[-1]
    in_lower = share_out_tic(lower_chromatogram, lower_found, 0.0).unknowns

    def rises(unknown: Unknown) -> bool:
        before = sum(other.tic_area for other in in_lower if _is_same(unknown, other))
        return before > 0 and math.log(unknown.tic_area / before) > RISES * math.log(level / lower_level)

    large = [unknown for unknown in shares.unknowns if unknown.tic_area >= _LARGE * statistics.median(sizes)]
    return tuple(_description(unknown, method, searched) for unknown in large if rises(unknown))


def _is_same(unknown: Unknown, other: Unknown) -> bool:
    is_on_time = abs(unknown.rt_s - other.rt_s) <= 2 * unknown.width_s
    return is_on_time and similarity(unknown.spectrum, other.spectrum) >= _SAME_SPECTRUM


def _description(unknown: Unknown, method: Method, searched: Identification) -> str:
    listed = {analyte.name for analyte in method.analytes}
    there = [
        n for n, hit in searched.hits.items() if n not in listed and abs(hit.rt_s - unknown.rt_s) < unknown.width_s
    ]
    guess = f", perhaps {there[0]}" if there else ""
    return f"{unknown.rt_s / 60:.2f} min (m/z {base_ion(unknown.spectrum)}{guess})"
