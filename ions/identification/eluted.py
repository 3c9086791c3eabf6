"""Tells which compounds of a growing run have eluted, so that later scans will not change what was found of them."""

from collections.abc import Collection

from ions.identification.identify import Criteria, Identification
from ions.identification.library import Hit
from ions.identification.masked import major_ions
from ions.identification.reference_compounds import FARTHEST_S
from ions.identification.unknowns import Unknown
from ions.integration.open_peaks import OpenPeaks
from ions.integration.peaks import Peak
from ions.integration.saturation import SAME_PEAK_S, Saturation
from ions.integration.spectra import SAME_COMPOUND, similarity

_NEGLIGIBLE = 0.05  # an open peak under this share of a compound's height changes neither its name nor its area


def eluted(open_peaks: OpenPeaks, found: Identification, criteria: Criteria) -> set[str]:
    """Returns the names of the compounds whose search is over, whether or not they were found."""
    present = {name for name, hit in found.hits.items() if _is_final(open_peaks, found, hit)}
    missing = found.library.references.keys() - found.hits.keys()
    return present | {name for name in missing if _is_surely_absent(open_peaks, found, name, criteria)}


def is_whole(open_peaks: OpenPeaks, peak: Peak) -> bool:
    """Whether the peaks of all the other ions that rise with this one are over too."""
    return not open_peaks.are_between(peak.apex_s - peak.width_s, peak.apex_s + peak.width_s, _NEGLIGIBLE * peak.height)


def _is_final(open_peaks: OpenPeaks, found: Identification, hit: Hit) -> bool:
    """Whether the peaks beside a hit are over too, and no peak can still come that is nearer to its expected time."""
    if hit.analyte.is_reference_compound:  # it is a hit only once nothing can displace it
        return True
    if not is_whole(open_peaks, hit.peak):
        return False
    early_s = found.expected_s(hit.analyte.name) - hit.rt_s
    if early_s <= hit.peak.width_s / 2:
        return True
    return not open_peaks.are_between(hit.rt_s, hit.rt_s + 2 * early_s, 0.0, [hit.analyte.quant_ion])


def _is_surely_absent(open_peaks: OpenPeaks, found: Identification, name: str, criteria: Criteria) -> bool:
    """Whether a compound's whole window has passed. Until its internal standard is found, the run may just be late."""
    reference = found.library.references[name]
    if reference.analyte.standard not in found.hits:
        return False
    expected_s = found.expected_s(name)
    reach_s = criteria.reach_s(found, name) + reference.width_s
    ions = {*reference.analyte.ions, *major_ions(reference)}
    return not open_peaks.are_between(expected_s - reach_s, expected_s + reach_s, 0.0, ions)


def has_eluted(open_peaks: OpenPeaks, found: Identification, unknown: Unknown, over: Collection[str]) -> bool:
    """Whether an unknown's peaks are all over, and it cannot prove to be a compound whose search is not `over`."""
    height = unknown.tic_area / unknown.width_s / sum(unknown.spectrum.values())  # of its base peak
    if open_peaks.are_between(unknown.rt_s - unknown.width_s, unknown.rt_s + unknown.width_s, _NEGLIGIBLE * height):
        return False
    for name, reference in found.library.references.items():
        is_in_reach = abs(found.expected_s(name) - unknown.rt_s) <= FARTHEST_S
        if name not in over and is_in_reach and similarity(unknown.spectrum, reference.spectrum) >= SAME_COMPOUND:
            return False
    return True


def is_saturation_over(open_peaks: OpenPeaks, stretch: Saturation) -> bool:
    """Whether a saturated stretch can grow no more, and the peaks that may have caused it are over."""
    return not open_peaks.are_between(stretch.start_s - SAME_PEAK_S, stretch.end_s + SAME_PEAK_S, 0.0)
