"""Guesses a lab's method, misnamed runs and internal standards from its data, for `init` to propose.

These guesses are only offered to the user. No verdict depends on the scores and thresholds here.
"""

import re
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ions.identification.library import Analyte
from ions.identification.unknowns import is_background
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.integration.spectra import base_ion, similarity
from monitor.core.roles import BLANKS, Role
from monitor.measurement import tune_peak
from monitor.methods.load import built_in_methods, load_method
from monitor.methods.model import Method
from monitor.onboarding.survey import SurveyedRun
from monitor.quant.ical import search_unaided
from monitor.samples.label import Vague
from monitor.samples.standards import STANDARD_LABELS, levels_from_labels

_CLEAN_MATCH = 0.8  # the similarity to its expected spectrum from which a compound dominates its peak
_LOWEST_MZ = 35  # the spectra of the tables of compounds start here
_FEWEST_OF_EXTRACTS = 3  # internal standards; volatiles can share 1,4-dichlorobenzene-d4 and naphthalene-d8

# Points for a method. They rank the evidence: internal standards and surrogates, then names, then levels.
_STANDARDS_POINTS = 2
_SURROGATES_PENALTY = 2
_COUNTED_SURROGATES = 5  # each of the first few that is found adds a tenth of a point
_LEVELS_POINTS = 1
_LEVELS_PENALTY = 0.6
_FAMILY_POINTS = 1.5  # for a name such as 8260D in the lab's names
_STEM_POINTS = 0.5  # for its stem alone, such as 8260

_TARGETS_IN_STANDARD = 25  # a run with this many targets, or two thirds of a short list, looks like a standard
_FEWEST_TARGETS_IN_STANDARD = 3
_BACKGROUND_PEAKS = 3  # about how many TIC peaks an empty run has

# What makes a peak look like an internal standard, in a method of the lab's own.
_RUNS_COMPARED = 8
_FEWEST_RUNS = 3
_SOLVENT_FRONT = 0.2  # the share of the run that is skipped, because a solvent's impurities are steady too
_PEAKS_TRIED = 15
_SMALLEST_PEAK = 0.02  # of the largest
_WIDEST_PEAK_S = 20
_SAME_TIME_S = 10
_SAME_SPECTRUM = 0.85
_MAX_RSD = 20


@dataclass(frozen=True)
class Candidate:
    """A built-in method that may be the lab's, with its score and the evidence in words."""

    method: Method
    score: float
    reasons: tuple[str, ...]


def rank_methods(runs: Sequence[SurveyedRun], ical: Sequence[SurveyedRun]) -> list[Candidate]:
    """The built-in methods whose internal standards are in the lab's latest blanks and samples, the likeliest first.

    The internal standards alone decide between semivolatiles and volatiles, whatever the names say.
    """
    blanks = [run for run in runs if run.kind in (*BLANKS, Vague.BLANK)]
    samples = [run for run in runs if run.kind is Role.SAMPLE]
    examined = [*blanks[-2:], *samples[-2:]] or runs[-2:]
    waters = [run.chromatogram for run in examined if run.chromatogram]
    names = " ".join(
        f"{run.path} {run.header.name} {run.header.acquisition_method} {run.header.comment}" for run in runs
    )
    methods = [load_method(name) for name in built_in_methods()]
    for_extracts = [method for method in methods if method.extraction]
    are_extracts = _are_extracts(waters, for_extracts)
    of_the_kind = [method for method in methods if bool(method.extraction) == are_extracts]
    found = (_candidate(method, waters, names.lower(), ical) for method in of_the_kind)
    # Between two that fit equally, the later name is the newer method.
    return sorted(filter(None, found), key=lambda each: (round(each.score, 1), each.method.name), reverse=True)


def _are_extracts(chromatograms: Sequence[Chromatogram], methods: Sequence[Method]) -> bool:
    """Whether any of these runs has several internal standards of these methods for extracts."""
    standards = {
        each.name: each for method in methods for each in method.analytes if each.name in method.internal_standards
    }
    sought = tuple(standards.values())
    return any(len(_clearly_present(each, sought)) >= _FEWEST_OF_EXTRACTS for each in chromatograms)


def _candidate(
    method: Method, waters: Sequence[Chromatogram], names: str, ical: Sequence[SurveyedRun]
) -> Candidate | None:
    """Scores one method, or returns None if the waters lack its internal standards."""
    waters = [water for water in waters if water.coverage.is_sim == (method.signal == "sim")]
    others = [each for each in method.analytes if each.name in method.other_internal_standards]
    sought = (*method.reference_compounds, *others)
    present = max((_clearly_present(water, sought) for water in waters), key=len, default=set())
    standards = present & method.internal_standards.keys()
    if not standards or len(present) < 2:
        return None
    score = _STANDARDS_POINTS * len(standards) / len(method.internal_standards)
    reasons = [f"{len(standards)} of its {len(method.internal_standards)} internal standards were found"]
    if not method.has_open_list:
        count = len(present & method.surrogates.keys())
        penalty = _SURROGATES_PENALTY - _SURROGATES_PENALTY * count / len(method.surrogates)
        score += min(count, _COUNTED_SURROGATES) / 10 - penalty
        reasons.append(f"{count} of its {len(method.surrogates)} surrogates were found")
    # The method's own levels are left out, so that names which only count cannot confirm it.
    levels = set(levels_from_labels(method.changed(calibration=None), [run.label for run in ical]))
    if method.calibration and method.calibration.levels and levels - {None}:
        if levels >= set(method.calibration.levels):
            score += _LEVELS_POINTS
            reasons.append("the calibration has its levels")
        else:
            score -= _LEVELS_PENALTY
    family = re.split(r"[-.]", method.name)[0]
    stem = re.findall(r"[a-z]+|\d+", family)[0]
    for word, points in ((family, _FAMILY_POINTS), (stem, _STEM_POINTS)):
        if _mentions(names, word):
            return Candidate(method, score + points, (*reasons, f'your names include "{word}"'))
    return Candidate(method, score, tuple(reasons))


def _mentions(text: str, word: str) -> bool:
    """Whether the text has this word, and not merely a longer word or number that contains it."""
    not_before = r"\da-z" if word[0].isalpha() else r"\d"
    not_after = "a-z0-9" if word[-1].isdigit() else "a-z"
    return bool(re.search(rf"(?<![{not_before}]){word}(?![{not_after}])", text))


def _clearly_present(water: Chromatogram, compounds: tuple[Analyte, ...]) -> set[str]:
    """The compounds that dominate their peaks. The search alone would not do, since it assumes that they are there."""
    found = set()
    for name, hit in search_unaided(water, compounds).hits.items():
        expected = {ion: share for ion, share in hit.analyte.spectrum.items() if water.coverage.has(ion, hit.peak)}
        seen = {ion: peak.area for ion, peak in water.rising_with(hit.peak).items() if ion >= _LOWEST_MZ}
        if similarity(seen, expected) >= _CLEAN_MATCH:
            found.add(name)
    return found


def odd_roles(runs: Sequence[SurveyedRun], method: Method) -> Iterator[tuple[SurveyedRun, Role | Vague, str]]:
    """Yields each run that is named like a sample but does not look like one, with its likely role and the reason."""
    two_thirds = max(len(method.targets) * 2 // 3, _FEWEST_TARGETS_IN_STANDARD)
    in_standard = min(_TARGETS_IN_STANDARD, two_thirds)
    for run in runs:
        own = run.chromatogram if run.kind is Role.SAMPLE else None
        if own is None:
            continue
        if len(own.tic_peaks) >= in_standard:
            found = search_unaided(own, method.analytes).hits.keys() & method.targets
            if len(found) >= in_standard:
                yield run, Vague.STANDARD, f"it contains {len(found)} targets"
        elif not _clearly_present(own, method.reference_compounds) & method.internal_standards.keys():
            if method.tune and tune_peak(own, method.tune):
                yield run, Role.TUNE, f"it contains {method.tune.short_name} and no internal standard"
            elif len(own.tic_peaks) < len(method.internal_standards) + _BACKGROUND_PEAKS:
                yield run, Role.SAMPLE, "it contains no internal standard, so it is a bake-out or a failed sample"


@dataclass(frozen=True)
class SteadyPeak:
    """A peak that may be an internal standard, with its two strongest ions and the %RSD of its area."""

    rt_min: float
    ions: tuple[int, ...]
    rsd: float


def steady_peaks(runs: Sequence[SurveyedRun]) -> list[SteadyPeak]:
    """The peaks that every recent run has at about the same size, the steadiest first."""
    alike = [run for run in runs if run.header.acquisition_method == runs[-1].header.acquisition_method]
    recent = [
        run.chromatogram for run in alike[-_RUNS_COMPARED:] if run.kind not in STANDARD_LABELS and run.chromatogram
    ]
    if len(recent) < _FEWEST_RUNS:
        return []
    last = recent[-1]
    found = []
    for peak in _large_sharp_peaks(last):
        spectrum = {ion: own.area for ion, own in last.rising_with(peak).items()}
        if len(spectrum) < 2 or is_background(spectrum):
            continue
        areas = [_area_of_same_peak(each, peak, spectrum) for each in recent]
        if not all(areas):
            continue
        rsd = 100 * statistics.stdev(areas) / statistics.mean(areas)
        if rsd <= _MAX_RSD:
            ions = sorted(spectrum, key=spectrum.__getitem__, reverse=True)[:2]
            found.append(SteadyPeak(round(peak.apex_s / 60, 2), tuple(ions), round(rsd, 1)))
    return sorted(found, key=lambda each: each.rsd)


def _large_sharp_peaks(chromatogram: Chromatogram) -> list[Peak]:
    front_s = chromatogram.first_s + _SOLVENT_FRONT * (chromatogram.last_s - chromatogram.first_s)
    peaks = [peak for peak in chromatogram.tic_peaks if peak.apex_s > front_s and not chromatogram.clipped(peak)]
    largest = sorted(peaks, key=lambda peak: peak.area, reverse=True)[:_PEAKS_TRIED]
    return [peak for peak in largest if peak.area >= _SMALLEST_PEAK * largest[0].area and peak.width_s < _WIDEST_PEAK_S]


def _area_of_same_peak(chromatogram: Chromatogram, model: Peak, spectrum: dict[int, float]) -> float:
    """The base ion's area in the peak that has this spectrum near the `model` peak's time, or 0 if there is none."""
    near = (peak for peak in chromatogram.of_ion(base_ion(spectrum)) if abs(peak.apex_s - model.apex_s) < _SAME_TIME_S)
    same = (peak for peak in near if similarity(chromatogram.spectrum(peak), spectrum) > _SAME_SPECTRUM)
    return max((peak.area for peak in same), default=0.0)
