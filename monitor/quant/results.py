"""Concentrations of what was identified in a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cache

from ions.identification.identify import Identification
from ions.identification.library import Hit
from ions.identification.search import SpectralLibrary, Suggestion
from ions.identification.unknowns import TicShares, Unknown, share_out_tic
from ions.integration.chromatogram import Chromatogram
from ions.integration.spectra import base_ion, similarity
from ions.scans import Spectrum
from monitor.core.findings import figures
from monitor.methods.model import Method
from monitor.methods.rules import NonTargetRule
from monitor.quant.calibration import Calibration, quantitation_limit, response
from monitor.quant.compound_list import area_of_all_ions

_REPORTED_FROM = 0.1  # of the internal standard's response, for a non-target
_SAME_TIME_S = 15.0  # an overloaded peak's apex is well off that of a trace of the same compound
_SAME_SPECTRUM = 0.6
_INTERFERENCE = 0.25  # an internal standard is not clean with this share of its TIC from something else beside it


class Kind(StrEnum):
    TARGET = "target"
    INTERNAL_STANDARD = "internal-standard"
    SURROGATE = "surrogate"
    NON_TARGET = "non-target"


@dataclass(frozen=True)
class Result:
    name: str
    kind: Kind
    rt_s: float | None = None
    area: float | None = None
    on_column: float | None = None
    """The concentration before any dilution factor; None if it was not identified or could not be worked out."""
    unclipped: float | None = None
    """The same, had the detector not saturated."""
    measurable: bool = True
    """False where its ion was not scanned, or it has no internal standard or calibration: absence proves nothing."""
    saturated: bool = False
    flags: tuple[str, ...] = ()
    spectrum: Spectrum = field(default_factory=dict)
    """Of a non-target, by which to know it in the next run."""
    standard_time_s: float = 0.0
    """Of a non-target: its time less this run's drift."""
    standard: str = ""
    """Of a non-target: the internal standard that it was estimated against."""
    suggestion: Suggestion | None = None
    baseline: tuple[tuple[float, float], ...] | None = None
    """The time and the level at each limit of integration."""
    response: float | None = None
    """The amount that it would have if its RRF were 1."""


def quantify(
    method: Method, found: Identification, calibration: Calibration | None, unscanned: tuple[str, ...] = ()
) -> list[Result]:
    """Every compound of the method, found or not."""
    results = []
    for name, standard in method.internal_standards.items():
        hit = found.hits.get(name)
        results.append(
            _result(name, Kind.INTERNAL_STANDARD, hit, standard.amount if hit and method.calibration else None)
        )
    for name, compound in method.calibrated.items():
        kind, hit = Kind.TARGET if name in method.targets else Kind.SURROGATE, found.hits.get(name)
        is_calibrated = calibration and calibration.curves[name].fit and name in found.library.references
        if calibration and is_calibrated and compound.standard in found.hits and (hit or name not in unscanned):
            measured = response(method, name, found.hits)
            result = _result(name, kind, hit, measured and calibration.amount(name, measured))
            results.append(replace(result, response=measured) if hit else result)
        else:
            results.append(_result(name, kind, hit, None, measurable=False))
    return results


def quantified_targets(method: Method, results: Sequence[Result], calibration: Calibration) -> list[Result]:
    """The targets that are above their quantitation limits."""
    targets = (result for result in results if result.kind is Kind.TARGET and result.on_column)
    return [each for each in targets if (each.on_column or 0.0) > quantitation_limit(method, calibration, each.name)]


def front_end_s(method: Method, chromatogram: Chromatogram, found: Identification | None) -> float:
    """When the solvent front is over: as the profile says, else shortly before the first target or surrogate."""
    if method.saturation and method.saturation.solvent_front_min:
        return 60 * method.saturation.solvent_front_min
    if found and any(name in found.library.references for name in method.targets):
        return found.first_s
    return chromatogram.first_s + 30


@cache  # most targets are absent from most runs, and a daemon keeps many runs
def _absent(name: str, kind: Kind, measurable: bool) -> Result:
    return Result(name, kind, measurable=measurable)


def _result(name: str, kind: Kind, hit: Hit | None, on_column: float | None, measurable: bool = True) -> Result:
    if hit is None:
        return _absent(name, kind, measurable)
    marks = {"saturated": hit.saturated, "secondary-ion": hit.interfered, "review": hit.doubtful}
    return Result(
        name,
        kind,
        hit.rt_s,
        hit.area,
        on_column=on_column and figures(on_column),
        unclipped=on_column and on_column * hit.unclipped_area / hit.area,
        measurable=measurable,
        saturated=hit.saturated,
        flags=tuple(flag for flag, applies in marks.items() if applies),
        baseline=((hit.peak.start_s, hit.peak.first_level), (hit.peak.end_s, hit.peak.last_level)),
    )


def non_targets(
    method: Method,
    chromatogram: Chromatogram,
    found: Identification,
    library: SpectralLibrary | None,
    with_siloxanes: bool = False,
) -> list[Result]:
    """By TIC area against the own share of the TIC of the nearest clean internal standard, with an RRF of 1."""
    standards = [found.hits[name] for name in method.internal_standards if name in found.hits]
    if not standards or method.signal == "sim" or chromatogram.coverage.is_sim:
        return []
    shares = share_out_tic(chromatogram, found, front_end_s(method, chromatogram, found), with_siloxanes=with_siloxanes)
    clean = [hit for hit in standards if _is_clean(hit, shares)] or standards
    scales = {hit.analyte.name: (hit.rt_s, shares.known[hit.analyte.name] or hit.area) for hit in clean}
    return _estimates(method, chromatogram, found, shares.unknowns, scales, library)


def against_reference(
    method: Method,
    chromatogram: Chromatogram,
    found: Identification,
    calibration: Calibration,
    reference: Identification,
) -> list[Result]:
    """The run's targets and non-targets, as if its internal standards had the areas that they have in `reference`.

    These are never reported. They tell whether a run whose own standards are missing or out has fouled the system.
    """
    borrowed = {name: reference.hits[name] for name in method.internal_standards if name in reference.hits}
    results = quantify(method, replace(found, hits=found.hits | borrowed), calibration)
    if not borrowed or method.signal == "sim" or chromatogram.coverage.is_sim:
        return results
    unknowns = share_out_tic(chromatogram, found, front_end_s(method, chromatogram, found)).unknowns
    scales = {name: (hit.rt_s, area_of_all_ions(reference, name)) for name, hit in borrowed.items()}
    return [*results, *_estimates(method, chromatogram, found, unknowns, scales, None)]


def _estimates(
    method: Method,
    chromatogram: Chromatogram,
    found: Identification,
    unknowns: Sequence[Unknown],
    scales: Mapping[str, tuple[float, float]],
    library: SpectralLibrary | None,
) -> list[Result]:
    """`scales` has the time and the TIC area of each internal standard that may serve."""
    results = []
    for unknown in unknowns:
        nearest = min(scales, key=lambda name: abs(scales[name][0] - unknown.rt_s))
        ratio = unknown.tic_area / scales[nearest][1]
        if ratio >= _REPORTED_FROM:
            on_column = figures(ratio * (method.internal_standards[nearest].amount or 1))
            result = _non_target(chromatogram, unknown, on_column, _suggestion(method, chromatogram, unknown, library))
            results.append(
                replace(result, standard=nearest, standard_time_s=2 * unknown.rt_s - found.rt_correction(unknown.rt_s))
            )
    return results


def is_same_unknown(now: Result, before: Result) -> bool:
    """Whether a non-target is what an earlier run had: by time and, if that had one, by spectrum."""
    return (
        now.kind is Kind.NON_TARGET
        and abs(now.standard_time_s - (before.standard_time_s or before.rt_s or 0.0)) <= _SAME_TIME_S
        and (not before.spectrum or similarity(now.spectrum, before.spectrum) >= _SAME_SPECTRUM)
    )


def _is_clean(hit: Hit, shares: TicShares) -> bool:
    beside = sum(each.tic_area for each in shares.unknowns if abs(each.rt_s - hit.rt_s) < hit.peak.width_s)
    return not hit.saturated and beside <= _INTERFERENCE * shares.known[hit.analyte.name]


def _suggestion(
    method: Method, chromatogram: Chromatogram, unknown: Unknown, library: SpectralLibrary | None
) -> Suggestion | None:
    best = library.best(unknown.spectrum, chromatogram.coverage.scanned) if library else None
    return best if best and best.match >= (method.non_targets or NonTargetRule()).match else None


def _non_target(
    chromatogram: Chromatogram, unknown: Unknown, on_column: float, suggestion: Suggestion | None
) -> Result:
    ion, when = base_ion(unknown.spectrum), f"at {unknown.rt_s / 60:.2f} min"
    saturated = any(s.start_s - 1 <= unknown.rt_s <= s.end_s + 1 and ion in s.ions for s in chromatogram.saturations)
    return Result(
        f"{suggestion.name} {when} (tentative)" if suggestion else f"Unknown {when} (m/z {ion})",
        Kind.NON_TARGET,
        unknown.rt_s,
        unknown.tic_area,
        on_column,
        on_column,
        saturated=saturated,
        flags=("saturated",) if saturated else (),
        spectrum=unknown.spectrum,
        suggestion=suggestion,
    )
