"""Quantifies the compounds that have eluted from a run that is still acquiring.

A compound that elutes before its internal standard has no concentration yet, only a range. It is quantified with the
standard's area in the reference run, once at the highest share of that which the method allows and once at the lowest.
"""

import statistics
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ions.identification.eluted import eluted
from ions.identification.identify import Identification
from ions.identification.library import Hit
from ions.integration.open_peaks import OpenPeaks
from monitor.methods.base import Limits
from monitor.methods.model import Method
from monitor.quant.calibration import Calibration
from monitor.quant.results import Result, quantify

# In percent of the reference run's area, as in SW-846. They stand in for a limit that a profile does not set.
_USUAL_LOWEST_AREA = 50.0
_USUAL_HIGHEST_AREA = 200.0
_SCATTER = 1.3  # times: how far an internal standard may be from the median of the compounds before it


@dataclass(frozen=True, eq=False)
class SoFar:
    """The results of an acquiring run. A compound that has not eluted is among them, but is not `measurable`."""

    least: list[Result]
    """The results if each internal standard that is still to come has the highest area that it may."""
    most: list[Result]
    """The results, in the same order, if each has the lowest area that it may."""
    over: frozenset[str]
    """The compounds whose search is over."""
    stand_ins: Mapping[str, Hit]
    """The internal standards that are still to come, each as it would be at its highest area."""


def quantify_so_far(
    method: Method,
    open_peaks: OpenPeaks,
    found: Identification,
    calibration: Calibration,
    reference: Identification,
    added: Mapping[str, float],
    limits: Limits | None,
) -> SoFar:
    """Quantifies what has eluted.

    `added` has the amount of each compound that the lab has put into the vial. `limits` are those on this run's
    internal standards, in percent of their areas in `reference`.
    """
    over = frozenset(eluted(open_peaks, found, method.criteria))
    hits = {name: hit for name, hit in found.hits.items() if name in over}
    to_come = tuple(name for name in method.calibrated if name not in over)
    missing = [name for name in method.internal_standards if name not in hits and name in reference.hits]

    def stand_ins(share: float) -> dict[str, Hit]:
        return {name: replace(reference.hits[name], area=share * reference.hits[name].area) for name in missing}

    def results_at(share: float) -> list[Result]:
        return quantify(method, replace(found, hits=hits | stand_ins(share)), calibration, to_come)

    as_in_reference = results_at(1.0)
    if not missing:
        return SoFar(as_in_reference, as_in_reference, over, {})
    ahead = {name: amount for name, amount in added.items() if method.calibrated[name].standard in missing}
    amounts = {each.name: each.on_column for each in as_in_reference if each.on_column}
    lowest, highest = _possible_shares(limits, [amounts[name] / ahead[name] for name in ahead if name in amounts])
    return SoFar(results_at(highest), results_at(lowest), over, stand_ins(highest))


def _possible_shares(limits: Limits | None, recoveries: list[float]) -> tuple[float, float]:
    """The lowest and the highest share of its reference area that an internal standard may turn out to have.

    A leak or a double addition moves the internal standards along with everything else that was added. So the method's
    range is widened to take in the median of the `recoveries` so far, which are given as fractions.
    """
    lowest = ((limits.lower if limits else None) or _USUAL_LOWEST_AREA) / 100
    highest = ((limits.upper if limits else None) or _USUAL_HIGHEST_AREA) / 100
    if not recoveries:
        return lowest, highest
    typical = statistics.median(recoveries)
    return min(lowest, typical / _SCATTER), max(highest, typical * _SCATTER)
