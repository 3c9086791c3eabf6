"""Which times and spectra a run is searched with: learned from a calibration, and kept up by each opening CCV."""

import math
from dataclasses import dataclass, replace

from ions.chromatogram import Chromatogram
from ions.identify import Identification, identify
from ions.library import Analyte, Library, learn
from ions.locate import locate
from ions.markers import Drift
from monitor.calibration import Calibration, Standard, calibrate
from monitor.methods.model import Method
from monitor.rules.internal_standards import ReferenceRun


@dataclass(frozen=True, eq=False)
class Ladder:
    calibration: Calibration
    library: Library
    reference: ReferenceRun
    """The standard at the CCV's level."""
    found: dict[Chromatogram, Identification]


def search_unaided(chromatogram: Chromatogram, analytes: tuple[Analyte, ...]) -> Identification:
    """For a run with no standard before it."""
    hits = locate(chromatogram, analytes)
    return Identification(learn(chromatogram, hits), hits, Drift())


def ccv_level(method: Method, levels: tuple[float, ...]) -> float:
    return (method.ccv.level if method.ccv else None) or sorted(levels)[(len(levels) - 1) // 2]


def learn_ladder(method: Method, standards: tuple[tuple[str, float, Chromatogram], ...]) -> Ladder:
    """`standards` are name, level and chromatogram, in injection order. Of two at one level, the later counts."""
    by_level = {level: (name, chromatogram) for name, level, chromatogram in standards}
    middle = ccv_level(method, tuple(by_level))
    nearest_first = sorted(by_level, key=lambda level: (round(abs(math.log(level / middle)), 6), -level))
    searches = []
    for level in nearest_first[:3]:  # the middle standard has every compound well above noise and below saturation
        searches.append((search_unaided(by_level[level][1], method.analytes), by_level[level][1]))
        if len(searches[-1][0].hits) == len(method.analytes):
            break
    best, teacher = max(searches, key=lambda search: len(search[0].hits))
    found = {
        chromatogram: best if chromatogram is teacher else identify(chromatogram, best.library, method.criteria, True)
        for _, _, chromatogram in standards
    }
    calibration = calibrate(method, [Standard(name, level, found[c]) for level, (name, c) in by_level.items()])
    name, chromatogram = by_level[nearest_first[0]]
    return Ladder(calibration, best.library, ReferenceRun(name, found[chromatogram]), found)


def follow(chromatogram: Chromatogram, found: Identification) -> Library:
    """The library as this standard shows it. A compound that it lacks moves with the rest."""
    moved = {name: replace(old, rt_s=found.drift(old.rt_s)) for name, old in found.library.references.items()}
    return Library(moved | learn(chromatogram, found.hits).references)
