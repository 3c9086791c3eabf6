"""Says where the search in a standard could as well have decided otherwise, so that an analyst can check it."""

import math
from collections.abc import Iterable, Mapping

from ions.identification.library import Ambiguity, Analyte, Hit
from ions.integration.peaks import Peak
from ions.location.candidates import Candidate, are_isomers, never_coelute
from ions.location.elution import Prediction
from ions.location.shared_peaks import narrowest_nearby

_CLOSE_CALL = 0.5  # a candidate is a close call if its worth, of at most 5, is within this of the chosen one's
_BROAD = 1.2  # a peak this many times as wide as its neighbours may be two compounds
_TOP = 0.6  # a peak's top reaches this many widths to either side of its apex
_SWAPPABLE_S = 15.0  # on the usual column: compounds that are this close often change places on another
_OUT_OF_PLACE = 4.0  # a compound is out of place beyond this many ranges from its predicted time
_SPACING_ERROR = 0.25  # a predicted time may be off by this share of its distance from the nearest located compound


def ambiguity_of(
    hit: Hit, hits: Mapping[str, Hit], worth: Mapping[Candidate, float], prediction: Prediction | None, is_known: bool
) -> Ambiguity | None:
    """Returns the doubts about a hit's peak, or None if there are none.

    `worth` has every candidate that was good enough to be assigned. `is_known` says that the lab has stated the
    compound's time, or that its deuterated analogue shows it. That removes every doubt but that of two compounds in one
    peak.
    """
    analyte = hit.analyte
    chosen = [c for c in worth if c.analyte is analyte and _holds(c.peak, hit)]
    own = max((worth[c] for c in chosen), default=0.0)
    close = [] if is_known else [c for c, value in worth.items() if value > own - _CLOSE_CALL]
    missing = [c for c in worth if c.analyte.name not in hits and _holds(c.peak, hit)]
    contenders = [c for c in missing if _is_rival(c, hit, hits, is_close=c in close)]
    if prediction and prediction.is_unusual_order and not is_known:
        contenders += [c for c in missing if are_isomers(c.analyte, analyte)]
    contenders += [c for c in missing if not c.analyte.is_rare and are_indistinguishable(analyte, c.analyte, hits)]
    rivals = tuple(dict.fromkeys(c.analyte.name for c in contenders))
    if chosen and not is_known:
        close += _look_alikes(max(chosen, key=worth.__getitem__), worth, hits)
    free = [c for c in close if c.analyte is analyte and not any(_holds(c.peak, other) for other in hits.values())]
    other_s = max(free, key=worth.__getitem__).peak.apex_s if free else None
    is_out_of_place = not is_known and prediction is not None and prediction.ranges_off(hit.rt_s) > _OUT_OF_PLACE
    if rivals or free or is_out_of_place:
        return Ambiguity(rivals, other_s, is_out_of_place)
    return None


def are_indistinguishable(a: Analyte, b: Analyte, hits: Mapping[str, Hit]) -> bool:
    """Whether two compounds are isomers, and no located compound elutes near enough to show which of them a peak is.

    This happens in a standard with few compounds, where a time has to be predicted from far away.
    """
    if a.stated_s or b.stated_s or not a.typical_s or not b.typical_s or not are_isomers(a, b):
        return False
    early_s, late_s = sorted((a.typical_s, b.typical_s))
    others_s = [hit.analyte.typical_s for hit in hits.values() if hit.analyte not in (a, b)]
    distances_s = [max(early_s - time_s, time_s - late_s) for time_s in others_s if time_s]
    return _is_within_error(late_s - early_s, distances_s)


def _look_alikes(chosen: Candidate, candidates: Iterable[Candidate], hits: Mapping[str, Hit]) -> list[Candidate]:
    """Returns a compound's peaks that fit about as well as the chosen one, and that its predicted time cannot rule out.

    An isomer that is in the mix but not on the method's list gives such a peak.
    """
    time_s = chosen.peak.apex_s
    distances_s = [abs(hit.rt_s - time_s) for hit in hits.values() if hit.analyte is not chosen.analyte]
    alike = (c for c in candidates if c.analyte is chosen.analyte and c.score > chosen.score - _CLOSE_CALL)
    return [c for c in alike if _is_within_error(abs(c.peak.apex_s - time_s), distances_s)]


def _is_within_error(apart_s: float, distances_s: Iterable[float]) -> bool:
    """Whether a time that is predicted from compounds at these distances may be nearer the wrong one of two peaks."""
    return _SPACING_ERROR * min(distances_s, default=math.inf) > apart_s / 2


def _is_rival(candidate: Candidate, hit: Hit, hits: Mapping[str, Hit], *, is_close: bool) -> bool:
    """Whether a compound that was not found nearly got the hit's peak, or may be an isomer inside it."""
    if _disorder_s(candidate.analyte, hit, hits) > _disorder_s(hit.analyte, hit, hits) + _SWAPPABLE_S:
        return False
    if are_isomers(candidate.analyte, hit.analyte):
        return is_close or (_is_broad(candidate.peak, hit, hits) and not never_coelute(candidate.analyte, hit.analyte))
    return is_close and candidate.peak is hit.peak


def _disorder_s(analyte: Analyte, hit: Hit, hits: Mapping[str, Hit]) -> float:
    """Sums the usual distances to all compounds that would be on the analyte's wrong side if it had the hit's peak."""
    total_s = 0.0
    for other in hits.values():
        if analyte.typical_s and other.analyte.typical_s:
            usual_s = other.analyte.typical_s - analyte.typical_s
            if usual_s * (other.rt_s - hit.rt_s) < 0:
                total_s += abs(usual_s)
    return total_s


def _holds(peak: Peak, hit: Hit) -> bool:
    """Whether a compound's apex is within this peak's top, or the compound was parted from this peak."""
    is_part = (peak.first, peak.last) == (hit.peak.first, hit.peak.last)
    return is_part or abs(peak.apex_s - hit.rt_s) < _TOP * peak.width_s


def _is_broad(peak: Peak, hit: Hit, hits: Mapping[str, Hit]) -> bool:
    """Whether a peak is wide enough, beside those near it, to be two compounds."""
    model = narrowest_nearby(hit, hits)
    return model is not None and peak.width_s > _BROAD * model.width_s
