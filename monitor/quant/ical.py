"""Learns an ICAL from its standards: which compounds it has, their times and spectra, and their curves."""

import math
from dataclasses import dataclass, replace

from ions.identification.identify import Identification, identify
from ions.identification.library import Analyte, Library, learn
from ions.identification.reference_compounds import RtCorrection
from ions.integration.chromatogram import Chromatogram
from ions.location.locate import locate
from monitor.methods.model import Method
from monitor.quant.calibration import Calibration, Standard, calibrate, with_daily_rrfs
from monitor.quant.compound_list import estimated_amount, narrow, with_amounts
from monitor.quant.level_doubts import Doubt, doubted_levels
from monitor.quant.unnamed_peaks import unnamed_peaks

_Injection = tuple[str, float, Chromatogram]
"""A standard's name, level and chromatogram."""
_MAX_SEARCHES = 3  # a full search is slow, so only this many standards of an ICAL are tried


@dataclass(frozen=True, eq=False)
class ReferenceRun:
    """A standard whose internal standards those of later runs are compared with."""

    name: str
    found: Identification


@dataclass(frozen=True, eq=False)
class Ical:
    """Everything that is learned from the standards of one initial calibration."""

    method: Method
    """The method, narrowed to the compounds of this ICAL if its list is open."""
    calibration: Calibration
    library: Library
    """The retention times and spectra with which later runs are searched."""
    reference: ReferenceRun
    """The standard nearest to the CCV's level."""
    found: dict[Chromatogram, Identification]
    """The compounds identified in each standard."""
    internal_amount: float | None
    """The internal standards' concentration, as estimated from the responses."""
    doubts: dict[Chromatogram, Doubt]
    """The standards whose responses contradict their stated levels."""
    unnamed: tuple[str, ...] = ()
    """A description of each large peak that rises with the level but is not a compound of the method."""
    background: tuple[str, ...] = ()
    """The targets of an open list that are in every standard, and do not follow the level."""


def search_unaided(chromatogram: Chromatogram, analytes: tuple[Analyte, ...]) -> Identification:
    """Locates compounds by their spectra and order of elution, in a run that has no standard before it."""
    hits = locate(chromatogram, analytes)
    return Identification(learn(chromatogram, hits), hits, RtCorrection())


def ccv_level(method: Method, levels: tuple[float, ...]) -> float:
    """The method's CCV level, or else the ICAL's middle level. Of two middle levels it is the higher."""
    return (method.ccv.level if method.ccv else None) or sorted(levels)[len(levels) // 2]


def learn_ical(method: Method, injections: tuple[_Injection, ...], lost_levels: tuple[float, ...] = ()) -> Ical:
    """Builds an ICAL from its standards, given in injection order. Of two at one level, the later is used."""
    chromatograms = {level: chromatogram for _, level, chromatogram in injections}
    levels = _nearest_to_ccv_first(method, tuple(chromatograms))

    # Locate the compounds in one standard, and identify them in the others by the times and spectra found there.
    searched, located = _best_search(method, [chromatograms[level] for level in _levels_to_search(method, levels)])
    found = _identify_in_all(method, injections, searched, located)
    standards = _by_level(injections, found)
    in_all = [name for name in method.targets if all(name in each.found.hits for each in standards.values())]

    # With an open list, keep only the compounds of the lab's mix, and identify again without the rest.
    if method.has_open_list:
        method = narrow(method, list(standards.values()), located.hits)
        found = _identify_in_all(method, injections, searched, located)
        standards = _by_level(injections, found)

    middle = standards[levels[0]]
    method = with_amounts(method, middle)
    calibration = calibrate(method, list(standards.values()), lost_levels)
    rising = [(level, chromatogram, found[chromatogram]) for level, chromatogram in sorted(chromatograms.items())]
    return Ical(
        method=method,
        calibration=with_daily_rrfs(method, calibration, middle.found, middle.level),
        library=found[searched].library,
        reference=ReferenceRun(middle.name, middle.found),
        found=found,
        internal_amount=estimated_amount(method, middle),
        doubts=_doubts(method, injections, found),
        unnamed=unnamed_peaks(method, rising, located),
        background=tuple(name for name in in_all if name not in (*method.targets, *method.internal_standards)),
    )


def _nearest_to_ccv_first(method: Method, levels: tuple[float, ...]) -> list[float]:
    """Sorts levels by their ratio to the CCV's level. Of two that are equally near, the higher comes first."""
    middle = ccv_level(method, levels)
    return sorted(levels, key=lambda level: (round(abs(math.log(level / middle)), 6), -level))


def _levels_to_search(method: Method, nearest_first: list[float]) -> list[float]:
    """The levels of the standards in which to locate the compounds, the most promising first.

    The middle standard has every compound well above the noise and below saturation. With an open list a compound that
    is missed causes no failure, so the search starts two thirds of the way up, where the weakest stands out too.
    """
    if not method.has_open_list:
        return nearest_first[:_MAX_SEARCHES]
    start = 2 * len(nearest_first) // 3
    return sorted(nearest_first)[start::-1][:_MAX_SEARCHES]


def _best_search(method: Method, candidates: list[Chromatogram]) -> tuple[Chromatogram, Identification]:
    """Searches the candidates until one shows every compound unsaturated. Otherwise it takes the one with the most."""
    searches = []
    for chromatogram in candidates:
        located = search_unaided(chromatogram, method.analytes)
        if _count_unsaturated(located) == len(method.analytes):
            return chromatogram, located
        searches.append((chromatogram, located))
    return max(searches, key=lambda search: _count_unsaturated(search[1]))


def _count_unsaturated(found: Identification) -> int:
    return sum(not hit.saturated for hit in found.hits.values())


def _identify_in_all(
    method: Method, injections: tuple[_Injection, ...], searched: Chromatogram, located: Identification
) -> dict[Chromatogram, Identification]:
    """Identifies the method's compounds in every standard, from where they were `located` in the `searched` one."""
    own = _restricted_to(located, method.analytes)
    return {
        chromatogram: own if chromatogram is searched else identify(chromatogram, own.library, method.criteria, True)
        for _, _, chromatogram in injections
    }


def _restricted_to(found: Identification, analytes: tuple[Analyte, ...]) -> Identification:
    """Keeps only these analytes, each as it is now defined: its internal standard may have changed."""
    kept = [analyte for analyte in analytes if analyte.name in found.hits]
    references = {each.name: replace(found.library.references[each.name], analyte=each) for each in kept}
    hits = {each.name: replace(found.hits[each.name], analyte=each) for each in kept}
    return Identification(Library(references), hits, found.rt_correction)


def _by_level(injections: tuple[_Injection, ...], found: dict[Chromatogram, Identification]) -> dict[float, Standard]:
    return {level: Standard(name, level, found[chromatogram]) for name, level, chromatogram in injections}


def _doubts(
    method: Method, injections: tuple[_Injection, ...], found: dict[Chromatogram, Identification]
) -> dict[Chromatogram, Doubt]:
    doubts = doubted_levels(method, [(level, found[chromatogram]) for _, level, chromatogram in injections])
    return {chromatogram: doubts[at] for at, (_, _, chromatogram) in enumerate(injections) if at in doubts}


def follow(chromatogram: Chromatogram, found: Identification) -> Library:
    """Updates the library's times and spectra from a CCV. A compound that the CCV lacks gets its RT correction."""
    moved = {name: replace(old, rt_s=found.rt_correction(old.rt_s)) for name, old in found.library.references.items()}
    return Library(moved | learn(chromatogram, found.hits).references)
