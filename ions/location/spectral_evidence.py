"""Weighs whether a peak in a standard is the compound, when only a rough spectrum or a few ions are known."""

import math

from ions.identification.library import CARBON_13, Analyte, Hit, neighbours_share
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.location.whole_spectrum import is_part_of_unlisted, resembles
from ions.scans import Spectrum

# A fit runs from 0 to 1.
LEAST_FIT = 0.6  # a peak with a lower one is no candidate
_FIT_OF_ONE_ION = 0.8  # for a compound with neither a rough spectrum nor a secondary ion
_MISSING_IONS_COST = 0.7  # for a compound with no rough spectrum, if all its secondary ions are missing
_LEAST_TESTED = 0.05  # an ion is tested if it has this share of the base peak,
_HALF_VISIBLE = 0.5  # and should have this share of the faintest abundance that means anything
_RATIO_TOLERANCE = 0.35  # the natural logarithm of an ion ratio's error costs nothing up to this,
_RATIO_RANGE = 1.2  # and costs in full from this much more
_LEAST_RATIO = 1e-3  # keeps the logarithm finite
_EXCESS_COST = 0.4  # too much of an ion costs this share of what too little does
_OTHER_APEX_COST = 0.2  # the least that an ion costs if it has no apex together with the peak

_PRESENT = 0.15  # an ion is missing if it has under this share of what it should have
_MAJOR_IN_ROUGH = 0.15  # of the ions with this share of the base peak,
_MOST_MISSING = 0.1  # those that are missing may add up to this share,
_MOST_MISSING_IF_USUAL = 0.35  # or to this one in a compound that most mixes have

_STRONG = 0.2  # an ion with this share of the base peak can show on its own that the compound is there,
_LEAST_OWN = 0.1  # if this share of the quantitation ion's abundance is unexplained on it,
_LEAST_OF_EXPECTED = 0.3  # or this share of what it should have
_LEAST_OF_PEAK = 0.25  # an optional compound with no rough spectrum needs this share of the peak's spectrum,
_LEAST_OF_UNEXPLAINED = 0.6  # and this share of its unexplained part

_LEEWAY = 1.6  # a neighbour accounts for up to this many times what its rough spectrum gives an ion,
_LEEWAY_IF_OPTIONAL = 3.0  # or this many times, if the standard may well lack the compound in question
_UNLISTED = 0.05  # a rough spectrum leaves out fragments up to this share of the base peak,
_CLUSTER = 3  # and they lie within this many masses of an ion that it has
_TOGETHER = 0.6  # in peak widths: compounds that are closer may be taken for each other's fragments
_WITH_PARENT = 0.2  # in peak widths: how far a fragment's apex is from its parent's, at most
_UNLISTED_OF_MANY = 0.08  # of a large molecule's base peak: its rough spectrum may leave out such an ion at any mass


def fit(chromatogram: Chromatogram, analyte: Analyte, peak: Peak, observed: Spectrum, rising: dict[int, Peak]) -> float:
    """Scores from 0 to 1 how well the analyte's ions are there in the `observed` spectrum of a peak.

    `rising` has the ions whose apexes are together with the peak's.
    """
    quant = analyte.quant_ion
    coverage = chromatogram.coverage
    rough = {ion: share for ion, share in analyte.spectrum.items() if coverage.has(ion, peak)}
    if quant not in rough:
        missing = [ion not in rising for ion in analyte.ions[1:] if coverage.has(ion, peak)]
        return 1.0 - _MISSING_IONS_COST * sum(missing) / len(missing) if missing else _FIT_OF_ONE_ION
    if len(rough) == 1:
        return LEAST_FIT
    faintest = chromatogram.faintest(peak)
    scale = observed.get(quant, 0.0) / rough[quant]
    weight = loss = 0.0
    for ion, share in rough.items():
        if ion != quant and share >= _LEAST_TESTED and share * scale > _HALF_VISIBLE * faintest:
            cost = _ratio_cost(observed.get(ion, 0.0) / (share * scale))
            weight += share
            loss += share * (cost if ion in rising else max(cost, _OTHER_APEX_COST))
    if not weight:
        return 0.0
    # The rough spectrum may be far from this instrument's. The method's own ions are evidence enough to be considered.
    listed = [ion for ion in analyte.ions[1:] if rough.get(ion, 0.0) * scale > faintest]
    has_listed = bool(listed) and all(
        ion in rising and observed.get(ion, 0.0) > _PRESENT * rough[ion] * scale for ion in listed
    )
    is_considered = has_listed or resembles(analyte, {ion: observed.get(ion, 0.0) for ion in rising})
    return max(1.0 - loss / weight, LEAST_FIT if is_considered else 0.0)


def _ratio_cost(ratio: float) -> float:
    """Returns the cost, from 0 to 1, of an ion with `ratio` times the abundance that it should have.

    Too much of an ion costs little, because neighbours add to it.
    """
    error = math.log(max(ratio, _LEAST_RATIO))
    cost = min(max(abs(error) - _RATIO_TOLERANCE, 0.0) / _RATIO_RANGE, 1.0)
    return cost if error < 0 else _EXCESS_COST * cost


def has_listed_ions(chromatogram: Chromatogram, analyte: Analyte, peak: Peak) -> bool:
    """Whether every ion that the method lists, and that the rough spectrum has, is there at this peak's top."""
    observed = chromatogram.spectrum(peak)
    listed = [ion for ion in analyte.ions if ion in analyte.spectrum and chromatogram.coverage.has(ion, peak)]
    return all(observed.get(ion) for ion in listed)


def unexplained(chromatogram: Chromatogram, hit: Hit, hits: dict[str, Hit]) -> Spectrum:
    """Returns the spectrum at a hit's top, less all that the other compounds at this time can account for."""
    observed = chromatogram.spectrum(hit.peak)
    # A fragment peaks with its parent, so an apex of its own shows a compound of its own.
    together = (o for o in hits.values() if abs(o.rt_s - hit.rt_s) < _TOGETHER * min(o.peak.width_s, hit.peak.width_s))
    others = [(other, other.analyte.spectrum) for other in together if other is not hit and other.analyte.spectrum]
    share = neighbours_share(chromatogram, hit.peak, others, observed)
    leeway = _LEEWAY_IF_OPTIONAL if hit.analyte.optional else _LEEWAY
    theirs = {ion: leeway * share.get(ion, 0.0) + CARBON_13 * observed.get(ion - 1, 0.0) for ion in observed}
    if hit.analyte.optional:
        for other, spectrum in others:
            if abs(other.rt_s - hit.rt_s) < _WITH_PARENT * other.peak.width_s:
                minor = _UNLISTED * other.peak.height / spectrum.get(other.analyte.quant_ion, 1.0)
                beside = [ion for ion in observed if any(abs(ion - listed) <= _CLUSTER for listed in spectrum)]
                theirs |= {ion: max(theirs[ion], minor) for ion in beside}
    return {ion: max(abundance - theirs[ion], 0.0) for ion, abundance in observed.items()}


def has_own_ions(chromatogram: Chromatogram, hit: Hit, hits: dict[str, Hit]) -> bool:
    """Whether a compound has ions that the others at this time do not account for, and so is no mere fragment.

    A compound that the standard may well lack must also have its major ions, and be more than a few ions of a
    compound that is not listed, unless its time is stated.
    """
    observed = chromatogram.spectrum(hit.peak)
    analyte = hit.analyte
    own = unexplained(chromatogram, hit, hits)
    known = [ion for ion in {*analyte.ions, *analyte.spectrum} if chromatogram.coverage.has(ion, hit.peak)]
    strong = {analyte.quant_ion, *(ion for ion in known if analyte.spectrum.get(ion, 1.0) >= _STRONG)}
    quant = min(observed.get(analyte.quant_ion, 0.0), hit.peak.height)
    if all(own.get(ion, 0.0) <= _least_own(analyte, ion) * quant for ion in strong):
        return False
    if not analyte.optional or analyte.stated_s is not None:
        return True
    if any(_may_be_unlisted_fragment(hit, other) for other in hits.values() if other is not hit):
        return False
    rising = chromatogram.rising_with(hit.peak)
    if analyte.quant_ion not in analyte.spectrum:  # then it must be the main thing there, and lack no ion
        mine = sum(own.get(ion, 0.0) for ion in known)
        is_large = mine > _LEAST_OF_PEAK * sum(observed.get(ion, 0.0) for ion in rising)
        is_main = mine > _LEAST_OF_UNEXPLAINED * sum(own.get(ion, 0.0) for ion in rising)
        return is_large and is_main and all(ion in rising and own.get(ion) for ion in known)
    quality = fit(chromatogram, analyte, hit.peak, observed, rising)
    if is_part_of_unlisted(analyte, quality, observed, {ion: own.get(ion, 0.0) for ion in rising}):
        return False
    return has_major_ions(chromatogram, hit) or resembles(analyte, {ion: observed.get(ion, 0.0) for ion in rising})


def _may_be_unlisted_fragment(hit: Hit, other: Hit) -> bool:
    """Whether a peak is small and light enough to be one of the many minor ions of a large molecule at its time."""
    rough = other.analyte.spectrum
    if not other.analyte.has_many_fragments or other.analyte.quant_ion not in rough:
        return False
    base_area = other.area / rough[other.analyte.quant_ion]
    is_together = abs(other.rt_s - hit.rt_s) < _WITH_PARENT * other.peak.width_s
    return is_together and hit.analyte.quant_ion <= max(rough) + _CLUSTER and hit.area < _UNLISTED_OF_MANY * base_area


def _least_own(analyte: Analyte, ion: int) -> float:
    """Returns the share of the quantitation ion that must be unexplained on an ion for it to show the compound."""
    rough = analyte.spectrum
    if ion not in rough or analyte.quant_ion not in rough:
        return _LEAST_OWN
    return min(_LEAST_OWN, _LEAST_OF_EXPECTED * rough[ion] / rough[analyte.quant_ion])


def has_major_ions(chromatogram: Chromatogram, hit: Hit) -> bool:
    """Whether next to none of the major ions of the compound's rough spectrum are missing."""
    observed = chromatogram.spectrum(hit.peak)
    rough = hit.analyte.spectrum
    quant = hit.analyte.quant_ion
    scale = min(observed.get(quant, 0.0), hit.peak.height) / rough.get(quant, math.inf)
    expected = {
        ion: scale * share
        for ion, share in rough.items()
        if share >= _MAJOR_IN_ROUGH and chromatogram.coverage.has(ion, hit.peak)
    }
    visible = [ion for ion, size in expected.items() if size > chromatogram.faintest(hit.peak)]
    missing = [ion for ion in visible if observed.get(ion, 0.0) < _PRESENT * expected[ion]]
    most_missing = _MOST_MISSING_IF_USUAL if hit.analyte.is_usual else _MOST_MISSING
    return bool(visible) and sum(expected[ion] for ion in missing) <= most_missing * sum(expected.values())
