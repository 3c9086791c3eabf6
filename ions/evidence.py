"""Whether a peak in a standard is the compound, when only a rough spectrum or a few ions are known."""

import math

from ions.chromatogram import Chromatogram
from ions.library import CARBON_13, Analyte, Hit, neighbours_share
from ions.peaks import Peak
from ions.scans import Spectrum

LEAST_FIT = 0.6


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


def stands(chromatogram: Chromatogram, hit: Hit, hits: dict[str, Hit]) -> bool:
    """Whether a compound has ions that the others at this time do not account for."""
    observed, analyte = chromatogram.spectrum(hit.peak), hit.analyte
    # A fragment peaks with its parent, so an apex of its own shows a compound of its own.
    together = (other for other in hits.values() if abs(other.rt_s - hit.rt_s) < 0.6 * other.peak.width_s)
    others = [(other, other.analyte.spectrum) for other in together if other is not hit and other.analyte.spectrum]
    share = neighbours_share(chromatogram, hit.peak, others, observed)
    leeway = 3.0 if analyte.optional else 1.6  # for the roughness of their spectra
    theirs = {ion: leeway * share.get(ion, 0.0) + CARBON_13 * observed.get(ion - 1, 0.0) for ion in observed}
    own = {ion: max(abundance - theirs[ion], 0.0) for ion, abundance in observed.items()}
    known = [ion for ion in {*analyte.ions, *analyte.spectrum} if chromatogram.coverage.has(ion, hit.peak)]
    strong = {analyte.quant_ion, *(ion for ion in known if analyte.spectrum.get(ion, 1.0) >= 0.25)}
    if all(own.get(ion, 0.0) <= 0.1 * observed.get(analyte.quant_ion, 0.0) for ion in strong):
        return False
    if not analyte.optional or analyte.stated_s is not None:
        return True
    rising = chromatogram.rising_with(hit.peak)
    if analyte.quant_ion not in analyte.spectrum:  # then it must be the main thing there, and lack no ion
        mine, everything = (sum(own.get(ion, 0.0) for ion in ions) for ions in (known, rising))
        is_large = mine > 0.25 * sum(observed.get(ion, 0.0) for ion in rising)
        return is_large and mine > 0.6 * everything and all(ion in rising and own.get(ion) for ion in known)
    return is_whole(chromatogram, hit)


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
