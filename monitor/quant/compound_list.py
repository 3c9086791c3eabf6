"""Works out which compounds a lab's standards contain, and at what amounts, when the method leaves that open."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import TypeVar

from ions.identification.identify import Identification
from ions.identification.library import Hit
from monitor.methods.compounds import Calibrated, InternalStandard
from monitor.methods.model import Method
from monitor.quant.calibration import Standard, rise_with_level

RISES = 0.35  # the slope of log area on log level above which a compound is in the mix, not in the background
_WELL_BELOW = 4  # levels that differ by this factor show a rise above the scatter
_USUAL_AMOUNTS = [size * 10.0**power for power in range(-2, 4) for size in (1, 2.5, 5)]  # the round amounts labs use
C = TypeVar("C", bound=Calibrated)


def narrow(method: Method, standards: Sequence[Standard], hits: Mapping[str, Hit]) -> Method:
    """The method with only the compounds that the standards contain.

    `hits` are those of the standard in which the compounds were located.
    """
    internal = {name: standard for name, standard in method.internal_standards.items() if name in hits}
    lacks_a_usual_one = len(internal) < len(method.internal_standards)
    for name, standard in method.other_internal_standards.items():
        # Beside the usual ones, a compound that may be either is taken as a surrogate.
        if _is_held_constant(name, standards, method) and (lacks_a_usual_one or name not in method.surrogates):
            internal[name] = standard
    if not internal:
        return method.changed(other_internal_standards={}, known_interferents={}, surrogates={}, targets={})
    internal = dict(sorted(internal.items(), key=lambda item: hits[item[0]].rt_s))

    def kept(compounds: Mapping[str, C]) -> dict[str, C]:
        return {
            name: _reassigned(compound, hits[name], internal, hits)
            for name, compound in compounds.items()
            if name in hits and name not in internal
        }

    targets = {name: target for name, target in kept(method.targets).items() if _follows_the_level(name, standards)}
    return method.changed(
        internal_standards=internal,
        other_internal_standards={},
        known_interferents={},
        surrogates=kept(method.surrogates),
        targets=targets,
    )


def _follows_the_level(name: str, standards: Sequence[Standard]) -> bool:
    """Whether a compound's area rises with the level, over the whole ICAL or at least above any background."""
    if (slope := rise_with_level(standards, name)) is None:
        return len(standards) < 2
    top = max(standards, key=lambda each: each.level)
    lower = [each for each in standards if _WELL_BELOW * each.level <= top.level]
    at_the_top = rise_with_level([max(lower, key=lambda each: each.level), top], name) if lower else None
    return max(slope, at_the_top or 0.0) > RISES


def _is_held_constant(name: str, standards: Sequence[Standard], method: Method) -> bool:
    """Whether a compound is in most of the standards, and does not follow their level."""
    if 2 * sum(name in standard.found.hits for standard in standards) <= len(standards):
        return False
    slope = rise_with_level(standards, name)
    return name not in method.targets if slope is None else slope < RISES


def _reassigned(compound: C, hit: Hit, internal: Mapping[str, InternalStandard], hits: Mapping[str, Hit]) -> C:
    """The compound, with the nearest internal standard in place of its own if the lab does not use that one."""
    if compound.standard in internal:
        return compound
    return compound.model_copy(update={"standard": min(internal, key=lambda name: abs(hits[name].rt_s - hit.rt_s))})


def with_amounts(method: Method, middle: Standard) -> Method:
    """Fills in the amounts of internal standards and surrogates that the profile leaves open.

    A surrogate is taken to have its internal standard's amount. RRFs and the estimates of non-targets depend on these
    amounts. Targets' concentrations do not, nor does the recovery of a surrogate that is constant in the standards.
    """
    stated = next((each.amount for each in method.internal_standards.values() if each.amount), None)
    estimate = stated or estimated_amount(method, middle) or middle.level
    internal = {
        name: standard.model_copy(update={"amount": standard.amount or estimate})
        for name, standard in method.internal_standards.items()
    }
    surrogates = {
        name: surrogate.model_copy(update={"amount": surrogate.amount or internal[surrogate.standard].amount})
        for name, surrogate in method.surrogates.items()
    }
    return method.changed(internal_standards=internal, surrogates=surrogates)


def estimated_amount(method: Method, standard: Standard) -> float | None:
    """Estimates the internal standards' concentration from their TIC areas and those of the targets.

    It is good to a factor of two, because most volatiles give about the same total ion current for the same mass.
    """
    found = standard.found
    hits = found.hits
    per_unit = [
        area_of_all_ions(found, name) / method.amount_at(name, standard.level)
        for name in method.targets
        if name in hits
    ]
    in_use = {target.standard for target in method.targets.values()}
    internal = [area_of_all_ions(found, name) for name in in_use if name in hits]
    if not per_unit or not internal:
        return None
    return nearest(statistics.median(internal) / statistics.median(per_unit), _USUAL_AMOUNTS)


def area_of_all_ions(found: Identification, name: str) -> float:
    """A compound's share of the TIC, from its quantitation ion's area and its spectrum."""
    hit = found.hits[name]
    spectrum = found.library.references[name].spectrum
    return hit.area * (sum(spectrum.values()) or 1.0) / (spectrum.get(hit.analyte.quant_ion) or 1.0)


def nearest(amount: float, among: Sequence[float]) -> float:
    """The value in `among` whose ratio to `amount` is closest to 1."""
    return min(among, key=lambda each: abs(math.log(each / amount)))
