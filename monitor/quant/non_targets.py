"""Estimates the concentrations of non-targets, the peaks that are not compounds of the method."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ions.identification.eluted import has_eluted, is_whole
from ions.identification.identify import Identification
from ions.identification.library import Hit, Reference
from ions.identification.search import SpectralLibrary, Suggestion
from ions.identification.unknowns import TicShares, Unknown, share_out_tic
from ions.integration.chromatogram import Chromatogram
from ions.integration.spectra import SAME_COMPOUND, base_ion, similarity
from monitor.core.findings import figures
from monitor.methods.model import Method
from monitor.methods.rules import NonTargetRule
from monitor.quant.calibration import Calibration
from monitor.quant.compound_list import area_of_all_ions
from monitor.quant.results import Kind, Result, front_end_s, quantify
from monitor.quant.so_far import SoFar

_REPORTED_FROM = 0.1  # the methods report a non-target from 10% of the nearest internal standard's response
_SAME_TIME_S = 15.0  # wide, because an overloaded peak's apex is well away from that of a trace of the same compound
_INTERFERENCE = 0.25  # an internal standard is not used if coeluting peaks have more than this share of its TIC area
_SATURATION_MARGIN_S = 1  # how far outside the saturated scans a saturated peak's apex may be
_Scale = tuple[float, float]  # an internal standard's retention time and TIC area


def non_targets(
    method: Method,
    chromatogram: Chromatogram,
    found: Identification,
    library: SpectralLibrary | None,
    with_siloxanes: bool = False,
) -> list[Result]:
    """Estimates each non-target from its TIC area and that of the nearest internal standard, with an RRF of 1.

    An internal standard that is saturated or has an interference is used only if all of them are like that.
    """
    standards = [found.hits[name] for name in method.internal_standards if name in found.hits]
    if not standards or _is_sim(method, chromatogram):
        return []
    shares = share_out_tic(chromatogram, found, front_end_s(method, chromatogram, found), with_siloxanes=with_siloxanes)
    return _estimates(method, chromatogram, found, shares.unknowns, _scales(standards, shares), library)


def non_targets_so_far(
    method: Method,
    chromatogram: Chromatogram,
    found: Identification,
    so_far: SoFar,
    library: SpectralLibrary | None,
    with_siloxanes: bool,
) -> list[Result]:
    """Gives the least that an acquiring run can hold of each non-target that has eluted."""
    open_peaks = chromatogram.open_peaks
    if open_peaks is None or _is_sim(method, chromatogram):
        return []
    shares = share_out_tic(chromatogram, found, front_end_s(method, chromatogram, found), with_siloxanes=with_siloxanes)
    standards = {name: found.hits[name] for name in method.internal_standards if name in found.hits}
    whole = {name: hit for name, hit in standards.items() if is_whole(open_peaks, hit.peak)}
    scales = _scales(list(whole.values()), shares)
    for name, hit in {**so_far.stand_ins, **standards}.items():
        if name not in whole:
            scales[name] = hit.rt_s, _most_tic_area(hit, found.library.references[name])
    large = [each for each in shares.unknowns if scales and _share_of_nearest(each, scales)[1] >= _REPORTED_FROM]
    unknowns = [each for each in large if has_eluted(open_peaks, found, each, so_far.over)]
    return _estimates(method, chromatogram, found, unknowns, scales, library)


def against_reference(
    method: Method,
    chromatogram: Chromatogram,
    found: Identification,
    calibration: Calibration,
    reference: Identification,
) -> list[Result]:
    """Quantifies a run as if its internal standards had the areas that they have in `reference`.

    These results are never reported. They show whether a run whose own internal standards are missing or outside their
    limits has contaminated the system.
    """
    borrowed = {name: reference.hits[name] for name in method.internal_standards if name in reference.hits}
    results = quantify(method, replace(found, hits=found.hits | borrowed), calibration)
    if not borrowed or _is_sim(method, chromatogram):
        return results
    unknowns = share_out_tic(chromatogram, found, front_end_s(method, chromatogram, found)).unknowns
    scales = {name: (hit.rt_s, area_of_all_ions(reference, name)) for name, hit in borrowed.items()}
    return [*results, *_estimates(method, chromatogram, found, unknowns, scales, None)]


def _is_sim(method: Method, chromatogram: Chromatogram) -> bool:
    return method.signal == "sim" or chromatogram.coverage.is_sim


def _scales(standards: Sequence[Hit], shares: TicShares) -> dict[str, _Scale]:
    clean = [hit for hit in standards if _is_clean(hit, shares)] or standards
    return {hit.analyte.name: (hit.rt_s, shares.known[hit.analyte.name] or hit.area) for hit in clean}


def _most_tic_area(hit: Hit, reference: Reference) -> float:
    """An internal standard's TIC area, if every ion that rose with it in the standard is its own."""
    every_ion = max(sum(reference.at_most.values()), sum(reference.spectrum.values()))
    return hit.area * every_ion / (reference.spectrum.get(hit.analyte.quant_ion) or 1.0)


def _share_of_nearest(unknown: Unknown, scales: Mapping[str, _Scale]) -> tuple[str, float]:
    """The internal standard that is nearest to an unknown, and the ratio of the unknown's TIC area to its own."""
    nearest = min(scales, key=lambda name: abs(scales[name][0] - unknown.rt_s))
    return nearest, unknown.tic_area / scales[nearest][1]


def _estimates(
    method: Method,
    chromatogram: Chromatogram,
    found: Identification,
    unknowns: Sequence[Unknown],
    scales: Mapping[str, _Scale],
    library: SpectralLibrary | None,
) -> list[Result]:
    """The results for the peaks large enough to report, against the internal standards in `scales`."""
    results = []
    for unknown in unknowns:
        nearest, ratio = _share_of_nearest(unknown, scales)
        if ratio >= _REPORTED_FROM:
            on_column = figures(ratio * (method.internal_standards[nearest].amount or 1))
            result = _non_target(chromatogram, unknown, on_column, _suggestion(method, chromatogram, unknown, library))
            uncorrected_s = 2 * unknown.rt_s - found.rt_correction(unknown.rt_s)  # the correction, applied backwards
            results.append(replace(result, standard=nearest, standard_time_s=uncorrected_s))
    return results


def is_same_unknown(now: Result, before: Result) -> bool:
    """Whether a non-target is the same compound as an earlier result, by time and by spectrum if that has one."""
    return (
        now.kind is Kind.NON_TARGET
        and abs(now.standard_time_s - (before.standard_time_s or before.rt_s or 0.0)) <= _SAME_TIME_S
        and (not before.spectrum or similarity(now.spectrum, before.spectrum) >= SAME_COMPOUND)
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
    ion = base_ion(unknown.spectrum)
    when = f"at {unknown.rt_s / 60:.2f} min"
    saturated = any(
        ion in span.ions and span.start_s - _SATURATION_MARGIN_S <= unknown.rt_s <= span.end_s + _SATURATION_MARGIN_S
        for span in chromatogram.saturations
    )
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
