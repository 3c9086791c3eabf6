"""Tells a semivolatile from its isomers by its deuterated analogue, which elutes just ahead of it on any column.

Chrysene, for example, is the peak of m/z 228 that follows chrysene-d12 about as closely as naphthalene follows
naphthalene-d8. That is better evidence than the usual order of elution, so it overrules that order. No
common column reverses these isomers, so an analyst is asked to check a pair that is exchanged.
"""

import math
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ions.identification.library import Ambiguity, Analyte, Hit
from ions.location.candidates import are_isomers

_DEUTERATED = re.compile(r"(?P<native>.+)-d\d+")
_NEAR_S = 60.0  # on the usual column: an isomer that is farther from the native compound is never taken for it
_USUAL_LAG = 1.0  # in peak widths, for a standard that has no other pair to show it

# A misfit is the factor by which a peak's lag behind the analogue is longer or shorter than that of the other pairs.
_CLOSE = 2.0  # a peak with a misfit up to this is where the native compound should be,
_POSSIBLE = 4.0  # and one with a misfit beyond this is not the native compound
_CLEARLY_WORSE = 1.5  # the evidence is clear if every other peak has this many times the best one's misfit


class _Pair(NamedTuple):
    """Holds a deuterated compound that was located, and its native compound, which may not have been."""

    labelled: Hit
    native: Analyte


def name_by_analogues(analytes: Sequence[Analyte], hits: dict[str, Hit]) -> dict[str, Ambiguity | None]:
    """Gives each native compound the peak that follows its analogue, if one of its isomers has that peak.

    It returns what the analogues say of the compounds' peaks, by name: a doubt, or None for a peak that is confirmed.
    """
    pairs = _pairs(analytes, hits)
    doubts: dict[str, Ambiguity | None] = {}
    for pair in pairs:
        native = pair.native
        isomers = [each for each in analytes if _may_be_confused(each, native)]
        if len(isomers) > 1 and all(each.stated_s is None for each in isomers):
            lag = _usual_lag((other for other in pairs if other is not pair), hits)
            doubts |= _name_by_analogue(pair, lag, isomers, hits)
    return doubts


def _pairs(analytes: Sequence[Analyte], hits: Mapping[str, Hit]) -> list[_Pair]:
    """Pairs the deuterated compounds that were located with the semivolatiles that they are named after."""
    natives = {analyte.name: analyte for analyte in analytes if analyte.has_many_fragments}
    matches = ((hit, _DEUTERATED.fullmatch(name)) for name, hit in hits.items())
    return [_Pair(hit, natives[match["native"]]) for hit, match in matches if match and match["native"] in natives]


def _may_be_confused(a: Analyte, b: Analyte) -> bool:
    is_near = abs((a.typical_s or 0.0) - (b.typical_s or 0.0)) < _NEAR_S
    return is_near and a.quant_ion == b.quant_ion and are_isomers(a, b)


def _lag(labelled: Hit, hit: Hit) -> float:
    """Returns how long after the deuterated compound a hit elutes, in peak widths."""
    return (hit.rt_s - labelled.rt_s) / labelled.peak.width_s


def _usual_lag(pairs: Iterable[_Pair], hits: Mapping[str, Hit]) -> float:
    """Returns the median lag of native compounds behind their analogues on this column, in peak widths."""
    lags = [_lag(pair.labelled, hits[pair.native.name]) for pair in pairs if pair.native.name in hits]
    return statistics.median([lag for lag in lags if lag > 0] or [_USUAL_LAG])


def _misfit(lag: float, usual_lag: float) -> float:
    return max(lag / usual_lag, usual_lag / lag) if lag > 0 else math.inf


def _name_by_analogue(
    pair: _Pair, usual_lag: float, isomers: Sequence[Analyte], hits: dict[str, Hit]
) -> dict[str, Ambiguity | None]:
    """Does the work of `name_by_analogues` for one native compound. `isomers` includes that compound."""
    native = pair.native
    located = (hits[each.name] for each in isomers if each.name in hits)
    misfits = {hit: _misfit(_lag(pair.labelled, hit), usual_lag) for hit in located}
    if not misfits:
        return {}
    best, *others = sorted(misfits, key=misfits.__getitem__)
    own = hits.get(native.name)
    if misfits[best] > (_POSSIBLE if own else _CLOSE):
        return _without_follower(pair, isomers, hits) if own else {}
    if own is None and native.is_rare:  # a mix with perylene and no benzo(a)pyrene is too unlikely to rename the peak
        return {best.analyte.name: Ambiguity(rivals=(native.name,))}

    if best is own:
        is_clear = all(misfits[other] > _CLEARLY_WORSE * misfits[best] for other in others)
        return {native.name: None if is_clear else Ambiguity(other_s=others[0].rt_s)}

    isomer = hits.pop(best.analyte.name).analyte
    hits[native.name] = replace(best, analyte=native)
    if own is None:
        return {native.name: None}
    hits[isomer.name] = replace(own, analyte=isomer)
    return dict.fromkeys((native.name, isomer.name), Ambiguity(is_out_of_place=True))


def _without_follower(pair: _Pair, isomers: Sequence[Analyte], hits: dict[str, Hit]) -> dict[str, Ambiguity | None]:
    """Passes on a native compound's peak that does not follow its analogue, or doubts it if no isomer can have it.

    The peak goes to the nearest isomer that is missing, and whose usual place is on that side of the analogue.
    """
    native = pair.native
    own = hits[native.name]
    side = math.copysign(1, own.rt_s - pair.labelled.rt_s)
    missing = (each for each in isomers if each.name not in hits and not each.is_rare)
    beyond_s = {each: side * ((each.typical_s or 0.0) - (native.typical_s or 0.0)) for each in missing}
    isomer = min((each for each in beyond_s if beyond_s[each] > 0), key=beyond_s.__getitem__, default=None)
    if isomer is None:
        return {native.name: Ambiguity(is_out_of_place=True)}
    hits[isomer.name] = replace(hits.pop(native.name), analyte=isomer)
    return {isomer.name: Ambiguity(rivals=(native.name,))}
