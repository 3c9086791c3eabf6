"""What a lab's runs say about its method, whatever their names."""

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
from monitor.onboarding.survey import STANDARDS, Seen
from monitor.quant.ical import search_unaided
from monitor.samples.names import Vague
from monitor.samples.standards import levels_from_labels

_PLAIN = 0.8  # the similarity of all that rises with a standard to its rough spectrum
_FRONT = 0.2  # of a run
_STEADY = 20  # the %RSD of the area of an internal standard, at most


@dataclass(frozen=True)
class Candidate:
    method: Method
    score: float
    reasons: tuple[str, ...]


def rank_methods(runs: Sequence[Seen], ical: Sequence[Seen]) -> list[Candidate]:
    """The built-in methods whose internal standards are in the lab's waters, the likeliest first."""
    latest = [[run for run in runs if run.kind in kinds][-2:] for kinds in ((*BLANKS, Vague.BLANK), (Role.SAMPLE,))]
    waters = [own for run in [*latest[0], *latest[1]] or runs[-2:] if (own := run.chromatogram)]
    words = " ".join(
        f"{run.path} {run.header.name} {run.header.acquisition_method} {run.header.comment}" for run in runs
    )
    found = (_candidate(load_method(name), waters, words.lower(), ical) for name in built_in_methods())
    # Between two that fit equally, the later name is the newer method.
    return sorted(filter(None, found), key=lambda each: (round(each.score, 1), each.method.name), reverse=True)


def _candidate(method: Method, waters: Sequence[Chromatogram], words: str, ical: Sequence[Seen]) -> Candidate | None:
    waters = [water for water in waters if water.coverage.is_sim == (method.signal == "sim")]
    others = [each for each in method.analytes if each.name in method.other_internal_standards]
    hits = max((_plainly_in(water, (*method.reference_compounds, *others)) for water in waters), key=len, default=set())
    standards = [name for name in method.internal_standards if name in hits]
    if not standards or len(hits) < 2:
        return None
    score = 2 * len(standards) / len(method.internal_standards)
    reasons = [f"{len(standards)} of its {len(method.internal_standards)} internal standards are there"]
    if not method.has_open_list:
        count = len(hits & method.surrogates.keys())
        score += 2 * count / len(method.surrogates) - 2 + min(count, 5) / 10
        reasons.append(f"{count} of its {len(method.surrogates)} surrogates")
    # The method's own levels are left out, so that names which only count cannot bear it out.
    levels = set(levels_from_labels(method.changed(calibration=None), [run.label for run in ical]))
    if method.calibration and method.calibration.levels and levels - {None}:
        fits = levels >= set(method.calibration.levels)
        score += 1 if fits else -0.6
        reasons += ["the calibration has its levels"] * fits
    family = re.split(r"[-.]", method.name)[0]
    for word, worth in ((family, 1.5), (re.match(r"[a-z]+|\d+", family)[0], 0.5)):  # type: ignore[index]
        if re.search(rf"(?<![\d{'a-z' * word[0].isalpha()}]){word}(?![a-z{'0-9' * word[-1].isdigit()}])", words):
            return Candidate(method, score + worth, (*reasons, f'your names have "{word}"'))
    return Candidate(method, score, tuple(reasons))


def _plainly_in(water: Chromatogram, reference_compounds: tuple[Analyte, ...]) -> set[str]:
    """The search takes it that they are there. Here each must also be the main thing at its time."""
    found = set()
    for name, hit in search_unaided(water, reference_compounds).hits.items():
        rough = {ion: share for ion, share in hit.analyte.spectrum.items() if water.coverage.has(ion, hit.peak)}
        seen = {ion: peak.area for ion, peak in water.rising_with(hit.peak).items() if ion > 34}
        found |= {name} if similarity(seen, rough) >= _PLAIN else set()
    return found


def odd_roles(runs: Sequence[Seen], method: Method) -> Iterator[tuple[Seen, Role | Vague, str]]:
    """The runs that pass for samples by their names and look like something else, with what and why."""
    for run in (run for run in runs if run.kind is Role.SAMPLE):
        if (own := run.chromatogram) is None:
            continue
        if len(own.tic_peaks) >= _crowded(method):
            found = search_unaided(own, method.analytes).hits.keys() & method.targets
            if len(found) >= _crowded(method):
                yield run, Vague.STANDARD, f"it holds {len(found)} targets"
        elif not _plainly_in(own, method.reference_compounds) & method.internal_standards.keys():
            if method.tune and tune_peak(own, method.tune):
                yield run, Role.TUNE, f"it holds {method.tune.short_name} and no internal standard"
            elif len(own.tic_peaks) < len(method.internal_standards) + 3:
                yield run, Role.SAMPLE, "it holds no internal standard: a bake-out, or a sample that failed"


def _crowded(method: Method) -> int:
    return min(25, max(len(method.targets) * 2 // 3, 3))


@dataclass(frozen=True)
class Steady:
    rt_min: float
    ions: tuple[int, ...]
    rsd: float


def steady_peaks(runs: Sequence[Seen]) -> list[Steady]:
    """For a method of the lab's own: the peaks that every recent run has at one size, the steadiest first."""
    alike = [run for run in runs if run.header.acquisition_method == runs[-1].header.acquisition_method]
    recent = [own for run in alike[-8:] if run.kind not in STANDARDS and (own := run.chromatogram)]
    if len(recent) < 3:
        return []
    last, found = recent[-1], []
    front_s = last.first_s + _FRONT * (last.last_s - last.first_s)  # a solvent's impurities are steady too
    largest = sorted(
        (p for p in last.tic_peaks if p.apex_s > front_s and not last.clipped(p)), key=lambda p: p.area, reverse=True
    )[:15]
    for peak in (peak for peak in largest if peak.area >= 0.02 * largest[0].area and peak.width_s < 20):
        spectrum = {ion: own.area for ion, own in last.rising_with(peak).items()}
        if len(spectrum) < 2 or is_background(spectrum):
            continue
        areas = [_area_like(each, peak, spectrum) for each in recent]
        if all(areas) and (rsd := 100 * statistics.stdev(areas) / statistics.mean(areas)) <= _STEADY:
            ions = sorted(spectrum, key=spectrum.__getitem__, reverse=True)[:2]
            found.append(Steady(round(peak.apex_s / 60, 2), tuple(ions), round(rsd, 1)))
    return sorted(found, key=lambda each: each.rsd)


def _area_like(chromatogram: Chromatogram, model: Peak, spectrum: dict[int, float]) -> float:
    near = (peak for peak in chromatogram.of_ion(base_ion(spectrum)) if abs(peak.apex_s - model.apex_s) < 10)
    return max((peak.area for peak in near if similarity(chromatogram.spectrum(peak), spectrum) > 0.85), default=0.0)
