"""Where a method leaves the list to the lab: which compounds the lab's standards really hold, and in what parts."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import TypeVar

from ions.library import Hit
from monitor.calibration import Standard, rise_with_level
from monitor.methods.compounds import Calibrated, InternalStandard
from monitor.methods.model import Method

_RISES = 0.35  # the slope of log area on log level above which a compound is in the mix, not in the background
_USUAL_AMOUNTS = [size * 10.0**power for power in range(-2, 4) for size in (1, 2.5, 5)]
C = TypeVar("C", bound=Calibrated)


def narrow(method: Method, standards: Sequence[Standard], hits: Mapping[str, Hit]) -> Method:
    """The method with only what the standards hold. `hits` are from the one in which the compounds were located."""
    slopes = {name: rise_with_level(standards, name) for name in hits}
    internal = {name: standard for name, standard in method.internal_standards.items() if name in hits}
    if len(internal) < len(method.internal_standards):
        for name, standard in method.other_internal_standards.items():
            slope = slopes.get(name, 1.0)
            if name not in method.targets and name in hits if slope is None else slope < _RISES:
                internal[name] = standard
    if not internal:
        return method.changed(other_internal_standards={}, bystanders={}, surrogates={}, targets={})
    internal = dict(sorted(internal.items(), key=lambda item: hits[item[0]].rt_s))

    def kept(compounds: Mapping[str, C]) -> dict[str, C]:
        return {
            name: _reassigned(compound, hits[name], internal, hits)
            for name, compound in compounds.items()
            if name in hits and name not in internal
        }

    targets = {
        name: target
        for name, target in kept(method.targets).items()
        if (len(standards) < 2 if (slope := slopes[name]) is None else slope > _RISES)
    }
    return method.changed(
        internal_standards=internal,
        other_internal_standards={},
        bystanders={},
        surrogates=kept(method.surrogates),
        targets=targets,
    )


def _reassigned(compound: C, hit: Hit, internal: Mapping[str, InternalStandard], hits: Mapping[str, Hit]) -> C:
    if compound.standard in internal:
        return compound
    return compound.model_copy(update={"standard": min(internal, key=lambda name: abs(hits[name].rt_s - hit.rt_s))})


def with_amounts(method: Method, middle: Standard, standards: Sequence[Standard]) -> Method:
    """Fills in the amounts that the profile leaves open. No target's concentration and no constant surrogate's
    recovery depends on them; RRFs and the estimates of non-targets do."""
    estimate = estimated_amount(method, middle) or middle.level
    internal = {
        name: standard.model_copy(update={"amount": standard.amount or estimate})
        for name, standard in method.internal_standards.items()
    }
    surrogates = {
        name: surrogate
        if (rise_with_level(standards, name) or 0.0) >= 0.5
        else surrogate.model_copy(update={"amount": surrogate.amount or estimate})
        for name, surrogate in method.surrogates.items()
    }
    return method.changed(internal_standards=internal, surrogates=surrogates)


def estimated_amount(method: Method, standard: Standard) -> float | None:
    """Of the internal standards, to within a factor of two: most volatiles give about as many ions for a microgram."""
    hits = standard.found.hits

    def all_ions(name: str) -> float:
        spectrum, ion = standard.found.library.references[name].spectrum, hits[name].analyte.quant_ion
        return hits[name].area * sum(spectrum.values()) / (spectrum.get(ion) or 1.0)

    per_unit = [all_ions(name) / method.amount_at(name, standard.level) for name in method.targets if name in hits]
    internal = [all_ions(name) for name in method.internal_standards if name in hits]
    if not per_unit or not internal:
        return None
    return nearest(statistics.median(internal) / statistics.median(per_unit), _USUAL_AMOUNTS)


def nearest(amount: float, among: Sequence[float]) -> float:
    """By ratio."""
    return min(among, key=lambda each: abs(math.log(each / amount)))


def with_surrogate_amounts(method: Method, measured: float, levels: Sequence[float]) -> Method:
    amount = nearest(measured, [*levels, *_USUAL_AMOUNTS, 30])
    surrogates = {n: each.model_copy(update={"amount": each.amount or amount}) for n, each in method.surrogates.items()}
    return method.changed(surrogates=surrogates)
