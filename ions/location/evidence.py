"""Whether a peak in a standard is the compound, when only a rough spectrum or a few ions are known."""

import math

from ions.identification.library import CARBON_13, Analyte, Hit, neighbours_share
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.scans import Spectrum

LEAST_FIT = 0.6
_STRONG = 0.2  # of the base peak: such an ion can show on its own that the compound is there,
_LEAST_OWN = 0.1  # if this share of the quantitation ion's abundance is unexplained on it,
_LEAST_OF_EXPECTED = 0.3  # or this share of what it should have
_UNLISTED = 0.05  # of the base peak: a rough spectrum leaves out fragments up to this size,
_CLUSTER = 3  # and they lie within this many masses of an ion that it has
_TOGETHER = 0.6  # in peak widths: compounds that are closer may be taken for each other's fragments
_WITH_PARENT = 0.2  # in peak widths: how far a fragment's apex is from its parent's, at most


def fit(chromatogram: Chromatogram, analyte: Analyte, peak: Peak, observed: Spectrum, rising: dict[int, Peak]) -> float:
    """From 0 to 1, how well the analyte's ions are there. Too much of an ion costs little: neighbours add to it."""
    quant, faintest, coverage = analyte.quant_ion, chromatogram.faintest(peak), chromatogram.coverage
    rough = {ion: share for ion, share in analyte.spectrum.items() if coverage.has(ion, peak)}
    if quant not in rough:
        missing = [ion not in rising for ion in analyte.ions[1:] if coverage.has(ion, peak)]
        return 1.0 - 0.7 * sum(missing) / len(missing) if missing else 0.8
    if len(rough) == 1:
        return LEAST_FIT
    scale = observed.get(quant, 0.0) / rough[quant]
    weight = loss = 0.0
    for ion, share in rough.items():
        if ion != quant and share >= 0.05 and share * scale > faintest / 2:
            off = math.log(max(observed.get(ion, 0.0) / (share * scale), 1e-3))
            cost = min(max(abs(off) - 0.35, 0.0) / 1.2, 1.0) * (1.0 if off < 0 else 0.4)
            weight += share
            loss += share * max(cost, 0.0 if ion in rising else 0.2)
    # The rough spectrum may be far from this instrument's. The method's own ions are evidence enough to be considered.
    listed = [ion for ion in analyte.ions[1:] if rough.get(ion, 0.0) * scale > faintest]
    has_listed = bool(listed) and all(
        ion in rising and observed.get(ion, 0.0) > 0.15 * rough[ion] * scale for ion in listed
    )
    return max(1.0 - loss / weight, LEAST_FIT * has_listed) if weight else 0.0


def has_listed_ions(chromatogram: Chromatogram, analyte: Analyte, peak: Peak) -> bool:
    """Whether every ion that the method lists, and that the rough spectrum has, is there at this peak's top."""
    observed = chromatogram.spectrum(peak)
    listed = [ion for ion in analyte.ions if ion in analyte.spectrum and chromatogram.coverage.has(ion, peak)]
    return all(observed.get(ion) for ion in listed)


def unexplained(chromatogram: Chromatogram, hit: Hit, hits: dict[str, Hit]) -> Spectrum:
    """The spectrum at a hit's top, less all that the other compounds at this time can account for."""
    observed = chromatogram.spectrum(hit.peak)
    # A fragment peaks with its parent, so an apex of its own shows a compound of its own.
    together = (o for o in hits.values() if abs(o.rt_s - hit.rt_s) < _TOGETHER * min(o.peak.width_s, hit.peak.width_s))
    others = [(other, other.analyte.spectrum) for other in together if other is not hit and other.analyte.spectrum]
    share = neighbours_share(chromatogram, hit.peak, others, observed)
    leeway = 3.0 if hit.analyte.optional else 1.6  # for the roughness of their spectra
    theirs = {ion: leeway * share.get(ion, 0.0) + CARBON_13 * observed.get(ion - 1, 0.0) for ion in observed}
    if hit.analyte.optional:
        for other, spectrum in others:
            if abs(other.rt_s - hit.rt_s) < _WITH_PARENT * other.peak.width_s:
                minor = _UNLISTED * other.peak.height / spectrum.get(other.analyte.quant_ion, 1.0)
                beside = [ion for ion in observed if any(abs(ion - listed) <= _CLUSTER for listed in spectrum)]
                theirs |= {ion: max(theirs[ion], minor) for ion in beside}
    return {ion: max(abundance - theirs[ion], 0.0) for ion, abundance in observed.items()}


def stands(chromatogram: Chromatogram, hit: Hit, hits: dict[str, Hit]) -> bool:
    """Whether a compound has ions that the others at this time do not account for."""
    observed, analyte = chromatogram.spectrum(hit.peak), hit.analyte
    own = unexplained(chromatogram, hit, hits)
    known = [ion for ion in {*analyte.ions, *analyte.spectrum} if chromatogram.coverage.has(ion, hit.peak)]
    strong = {analyte.quant_ion, *(ion for ion in known if analyte.spectrum.get(ion, 1.0) >= _STRONG)}
    quant = min(observed.get(analyte.quant_ion, 0.0), hit.peak.height)
    if all(own.get(ion, 0.0) <= _least_own(analyte, ion) * quant for ion in strong):
        return False
    if not analyte.optional or analyte.stated_s is not None:
        return True
    rising = chromatogram.rising_with(hit.peak)
    if analyte.quant_ion not in analyte.spectrum:  # then it must be the main thing there, and lack no ion
        mine, everything = (sum(own.get(ion, 0.0) for ion in ions) for ions in (known, rising))
        is_large = mine > 0.25 * sum(observed.get(ion, 0.0) for ion in rising)
        return is_large and mine > 0.6 * everything and all(ion in rising and own.get(ion) for ion in known)
    return is_whole(chromatogram, hit)


def _least_own(analyte: Analyte, ion: int) -> float:
    """The share of the quantitation ion that an unexplained ion needs. A neighbour may give most of the former."""
    rough = analyte.spectrum
    if ion not in rough or analyte.quant_ion not in rough:
        return _LEAST_OWN
    return min(_LEAST_OWN, _LEAST_OF_EXPECTED * rough[ion] / rough[analyte.quant_ion])


def is_whole(chromatogram: Chromatogram, hit: Hit) -> bool:
    """Whether none of the compound's major ions is missing."""
    observed, rough, quant = chromatogram.spectrum(hit.peak), hit.analyte.spectrum, hit.analyte.quant_ion
    scale = min(observed.get(quant, 0.0), hit.peak.height) / rough.get(quant, math.inf)
    expected = {
        ion: scale * share for ion, share in rough.items() if share >= 0.15 and chromatogram.coverage.has(ion, hit.peak)
    }
    visible = [ion for ion, size in expected.items() if size > chromatogram.faintest(hit.peak)]
    missing = [ion for ion in visible if observed.get(ion, 0.0) < 0.15 * expected[ion]]
    return bool(visible) and sum(expected[ion] for ion in missing) <= 0.1 * sum(expected.values())
