"""Which times and spectra a run is searched with: learned from a calibration, and kept up by each opening CCV."""

import math
from dataclasses import dataclass, replace

from ions.chromatogram import Chromatogram
from ions.identify import Identification, identify
from ions.library import Analyte, Library, learn
from ions.locate import locate
from ions.markers import Drift
from ions.unscanned import unscanned
from monitor.calibration import Calibration, Standard, calibrate, with_daily_rrfs
from monitor.lab_list import estimated_amount, narrow, with_amounts
from monitor.methods.model import Method
from monitor.rules.internal_standards import ReferenceRun
from monitor.rules.levels import Doubt, doubted_levels
from monitor.unnamed import unnamed_peaks

_NEARLY_ALL = 0.9  # of the compounds that any of the searched standards shows
_Standards = tuple[tuple[str, float, Chromatogram], ...]


@dataclass(frozen=True, eq=False)
class Ladder:
    method: Method
    """With only the compounds that this calibration has, where the method leaves the list to the lab."""
    calibration: Calibration
    library: Library
    reference: ReferenceRun
    """The standard at the CCV's level."""
    found: dict[Chromatogram, Identification]
    internal_amount: float | None
    """What the responses suggest for the internal standards."""
    doubts: dict[Chromatogram, Doubt]
    unnamed: tuple[str, ...] = ()
    """The large peaks that rise with the level and are no compound of the method."""
    background: tuple[str, ...] = ()
    """The targets of an open list that are in every standard, and do not follow the level."""


def search_unaided(chromatogram: Chromatogram, analytes: tuple[Analyte, ...]) -> Identification:
    """For a run with no standard before it."""
    hits = locate(chromatogram, analytes)
    return Identification(learn(chromatogram, hits), hits, Drift())


def ccv_level(method: Method, levels: tuple[float, ...]) -> float:
    """The method's level for a CCV, or else the middle of the ladder: of two in the middle, the higher."""
    return (method.ccv.level if method.ccv else None) or sorted(levels)[len(levels) // 2]


def learn_ladder(method: Method, standards: _Standards, lost_levels: tuple[float, ...] = ()) -> Ladder:
    """`standards` are name, level and chromatogram, in injection order. Of two at one level, the later counts."""
    by_level = {level: (name, chromatogram) for name, level, chromatogram in standards}
    middle = ccv_level(method, tuple(by_level))
    nearest_first = sorted(by_level, key=lambda level: (round(abs(math.log(level / middle)), 6), -level))
    # The middle standard has every compound well above noise and below saturation. With an open list a compound
    # that is missed is no failure, so the search starts higher, where the weakest stands out too.
    levels = sorted(by_level)[2 * len(by_level) // 3 :: -1] if method.has_open_list else nearest_first
    best, teacher = _best_search(method, [by_level[level][1] for level in levels[:3]])

    def search(method: Method) -> tuple[dict[Chromatogram, Identification], dict[float, Standard]]:
        own = _only(best, method.analytes)
        found = {c: own if c is teacher else identify(c, own.library, method.criteria, True) for _, _, c in standards}
        return found, {level: Standard(name, level, found[c]) for level, (name, c) in by_level.items()}

    found, ladder = search(method)
    in_all = [name for name in method.targets if all(name in each.found.hits for each in ladder.values())]
    if method.has_open_list:
        method = narrow(method, list(ladder.values()), best.hits)
        found, ladder = search(method)
    centre = ladder[nearest_first[0]]
    method = with_amounts(method, centre)
    calibration = calibrate(method, list(ladder.values()), lost_levels)
    calibration = with_daily_rrfs(method, calibration, centre.found, centre.level)
    reference = ReferenceRun(centre.name, centre.found)
    doubted = doubted_levels(method, [(level, found[chromatogram]) for _, level, chromatogram in standards])
    doubts = {standards[at][2]: doubt for at, doubt in doubted.items()}
    unnamed = unnamed_peaks(method, [(level, c, found[c]) for level, (_, c) in sorted(by_level.items())], best)
    background = tuple(name for name in in_all if name not in (*method.targets, *method.internal_standards))
    library, internal_amount = found[teacher].library, estimated_amount(method, centre)
    return Ladder(method, calibration, library, reference, found, internal_amount, doubts, unnamed, background)


def _only(found: Identification, analytes: tuple[Analyte, ...]) -> Identification:
    """These analytes, in the parts that they now have."""
    kept = [analyte for analyte in analytes if analyte.name in found.hits]
    library = Library({a.name: replace(found.library.references[a.name], analyte=a) for a in kept})
    return Identification(library, {a.name: replace(found.hits[a.name], analyte=a) for a in kept}, found.drift)


def _best_search(method: Method, teachers: list[Chromatogram]) -> tuple[Identification, Chromatogram]:
    """An open list cannot show that a standard lacks some compounds, so each of the `teachers` is searched."""
    searches = []
    for teacher in teachers:
        searches.append((search_unaided(teacher, method.analytes), teacher))
        hits = searches[-1][0].hits
        if len(hits) == len(method.analytes) and not any(hit.saturated for hit in hits.values()):
            return searches[-1]
    richest, _ = most = max(searches, key=lambda each: sum(not hit.saturated for hit in each[0].hits.values()))
    # The first that is sound serves. The richest may not be: in a weak standard, fragments pass for compounds.
    for found, teacher in searches:
        is_saturated = any(hit.saturated for hit in found.hits.values())
        if is_saturated or len(found.hits) < _NEARLY_ALL * len(richest.hits):
            continue
        if not unscanned(teacher, identify(teacher, richest.library, method.criteria, True)):
            return found, teacher
    return most


def follow(chromatogram: Chromatogram, found: Identification) -> Library:
    """The library as this standard shows it. A compound that it lacks moves with the rest."""
    moved = {name: replace(old, rt_s=found.drift(old.rt_s)) for name, old in found.library.references.items()}
    return Library(moved | learn(chromatogram, found.hits).references)
