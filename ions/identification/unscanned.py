"""Finds the compounds that a run could not have shown whole, because their ions were not recorded at their time."""

from ions.identification.gaps import Gap, gaps_in_range, gaps_in_signal, gaps_in_sim, gaps_in_time
from ions.identification.identify import Identification
from ions.identification.library import MAJOR, Reference
from ions.integration.chromatogram import Chromatogram

# A peak needs its ion to be recorded for this many of its widths before and after its apex.
_FRONT_WIDTHS = 1.25
_TAIL_WIDTHS = 1.5
_SPARED_WIDTHS = 0.25  # a gap that takes no more than this many widths from that time does no harm


def unscanned(chromatogram: Chromatogram, found: Identification) -> dict[str, str]:
    """Returns the reason, by name, for each compound that could not have been measured, in the order of elution.

    A compound that was found is among them if a gap cuts its peak. A reason is a clause with no compound's name in it,
    so that the compounds that share one can be listed together.
    """
    references = sorted(found.library.references.values(), key=lambda reference: reference.rt_s)
    certain = gaps_in_time(chromatogram) + gaps_in_range(chromatogram)
    # A compound that the last CCV lacked still has the calibration's background.
    standards = {id(reference.background): reference.background for reference in references}
    inferred = {key: gaps_in_signal(chromatogram, found, background) for key, background in standards.items()}
    reasons = {}
    for reference in references:
        gaps = certain + inferred[id(reference.background)]
        if reason := _reason(chromatogram, found, reference, gaps):
            reasons[reference.analyte.name] = reason
    return reasons


def _reason(chromatogram: Chromatogram, found: Identification, reference: Reference, gaps: list[Gap]) -> str | None:
    start_s, end_s = _window_s(found, reference)
    for ion in _needed_ions(chromatogram, found, reference):
        in_sim = gaps_in_sim(chromatogram, ion) if chromatogram.coverage.is_sim else []
        for gap in gaps + in_sim:
            lost_s = min(gap.end_s, end_s) - max(gap.start_s, start_s)
            if gap.low <= ion <= gap.high and lost_s > _SPARED_WIDTHS * reference.width_s:
                return gap.reason
    return None


def _window_s(found: Identification, reference: Reference) -> tuple[float, float]:
    """Returns the times between which a compound's peak lies, with no more room than it had in the standard."""
    name = reference.analyte.name
    apexes_s = [found.expected_s(name)]
    if name in found.hits:
        apexes_s.append(found.hits[name].rt_s)
    front_s = min(_FRONT_WIDTHS * reference.width_s, reference.front_s)
    tail_s = min(_TAIL_WIDTHS * reference.width_s, reference.tail_s)
    return min(apexes_s) - front_s, max(apexes_s) + tail_s


def _needed_ions(chromatogram: Chromatogram, found: Identification, reference: Reference) -> list[int]:
    """Lists the quantitation ion, and the other major ions if a peak may have been rejected for lack of them."""
    quant = reference.analyte.quant_ion
    start_s, end_s = _window_s(found, reference)
    has_peak = any(start_s <= peak.apex_s <= end_s for peak in chromatogram.of_ion(quant))
    if reference.analyte.name in found.hits or not has_peak:
        return [quant]
    return [quant, *(ion for ion, share in sorted(reference.spectrum.items()) if share > MAJOR and ion != quant)]
