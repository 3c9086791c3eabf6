"""Finds and quantifies a run's compounds with the calibration in force, and checks that the scans allow it."""

import fnmatch
import statistics
from dataclasses import replace

from ions.identification.eluted import is_saturation_over
from ions.identification.identify import Identification, identify
from ions.identification.unscanned import unscanned
from ions.integration.background import tailing
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.rules.raw_file import check_file
from monitor.qc.rules.saturation import Clipped, check_saturation, saturated_outside_front
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.live import Live
from monitor.qc.verdicts import Basis, JudgedRun
from monitor.quant.ical import ReferenceRun, search_unaided
from monitor.quant.non_targets import non_targets
from monitor.quant.results import Kind, internal_standard_results, quantify


def find_compounds(context: Context, run: Measurement, *, spiked: bool) -> Identification:
    """Searches a run for the method's compounds. `spiked` says that every one of them should be there."""
    method = context.method
    if context.library is None or not context.library.references:
        analytes = method.analytes if spiked and run.is_complete else method.reference_compounds
        return context.memo(search_unaided, run.chromatogram, analytes)
    return context.memo(identify, run.chromatogram, context.library, method.criteria, spiked)


def take_as_reference(context: Context, run: Measurement) -> Identification | None:
    """Under a method with no calibration, makes this run the reference for internal standards if it qualifies.

    Returns the compounds found in it if so, and otherwise None.
    """
    method = context.method
    if method.calibration is not None or not _is_wanted_as_reference(context, run):
        return None
    found = context.memo(search_unaided, run.chromatogram, method.reference_compounds)
    has_them_all = run.is_complete and len(found.hits) == len(method.reference_compounds)
    if not (run.is_acquiring or has_them_all):
        return None
    context.reference = ReferenceRun(run.name, found)
    context.library = found.library
    return found


def _is_wanted_as_reference(context: Context, run: Measurement) -> bool:
    """The profile asks either for the first run that has every reference compound, or for a name pattern."""
    wanted = context.method.reference.run.lower() if context.method.reference else "first"
    if wanted == "first":
        return context.library is None or len(context.library.references) < len(context.method.reference_compounds)
    file = run.path.rpartition("/")[2]
    stem = file.rpartition(".")[0]
    return any(fnmatch.fnmatchcase(name.lower(), wanted) for name in (run.name, file, stem))


def quantify_run(context: Context, judged: JudgedRun, found: Identification, *, spiked: bool) -> None:
    """Gives a run its results, and records what they rest on.

    While it is acquiring it gets only its internal standards. A `spiked` run is not searched for non-targets.
    """
    method = context.method
    run = judged.run
    judged.method = method
    judged.library = found.library
    judged.rt_correction = found.rt_correction
    judged.tailing = context.memo(_median_tailing, method, run, found)
    judged.basis = _basis_for(context, judged.role)
    if run.is_acquiring:
        judged.results = tuple(internal_standard_results(method, found))
        return
    not_scanned = tuple(unscanned_compounds(context, run, found))
    results = context.memo(quantify, method, found, context.calibration, not_scanned)
    if context.calibration and not spiked:
        is_blank = judged.role in BLANKS  # what is column bleed in a sample is contamination in a blank
        results = results + context.memo(non_targets, method, run.chromatogram, found, context.lab.library, is_blank)
    judged.results = tuple(results)


def _median_tailing(method: Method, run: Measurement, found: Identification) -> float | None:
    if not run.is_complete:
        return None
    peaks = [found.hits[name].peak for name in method.internal_standards if name in found.hits]
    factors = [factor for peak in peaks if (factor := tailing(run.chromatogram.times_s, peak))]
    return statistics.median(factors) if factors else None


def _basis_for(context: Context, role: Role) -> Basis:
    """Only samples and blanks keep every QC run. Standards that each pointed back would keep all history in memory."""
    current = context.bench.basis
    if role not in FIELD_SAMPLES | BLANKS:
        return Basis(calibration=context.calibration, ical=current.ical)
    previous = context.previous
    follows_a_rinse = role in FIELD_SAMPLES and previous is not None and previous.role is Role.INSTRUMENT_BLANK
    return replace(current, calibration=context.calibration, rinse=previous if follows_a_rinse else None)


def unscanned_compounds(context: Context, run: Measurement, found: Identification) -> dict[str, str]:
    """The compounds that a run which has ended could not have shown, each with the reason."""
    return {} if run.is_acquiring else context.memo(unscanned, run.chromatogram, found)


def judge_file(context: Context, judged: JudgedRun, found: Identification) -> None:
    """Adds a finding if the raw file is unfinished or unreadable, or lacks the scans for some compound."""
    judged.add(*check_file(judged.run, unscanned_compounds(context, judged.run, found)))


def judge_saturation(
    context: Context, judged: JudgedRun, found: Identification | None, live: Live | None = None
) -> list[Clipped]:
    """Adds the findings on saturation, and returns what saturated. An acquiring run may have `live` results."""
    method = context.method
    if method.saturation is None:
        return []
    if judged.run.is_acquiring:
        clipped = _saturated_so_far(method, judged, found, live)
    else:
        clipped = saturated_outside_front(method, judged.run, found, judged.results)
    judged.add(*check_saturation(method, method.saturation, judged.role, clipped, is_whole=judged.is_whole))
    return clipped


def _saturated_so_far(
    method: Method, judged: JudgedRun, found: Identification | None, live: Live | None
) -> list[Clipped]:
    """The saturated peaks of an acquiring run that are over.

    A standard with no calibration before it has to wait, because its compounds are located only when it has ended.
    """
    run = judged.run
    open_peaks = run.chromatogram.open_peaks
    is_yet_to_be_located = live is None and judged.role not in {Role.SAMPLE, Role.TUNE, *BLANKS}
    if open_peaks is None or not run.chromatogram.saturations or is_yet_to_be_located:
        return []
    results = quantify(method, found, None) if found else []
    if live:
        results += [each for each in live.least if each.kind is Kind.NON_TARGET]
    clipped = saturated_outside_front(method, run, found, results)
    return [each for each in clipped if is_saturation_over(open_peaks, each.stretch)]
