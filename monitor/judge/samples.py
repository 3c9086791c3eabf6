"""Blanks, samples and spikes."""

import fnmatch
from datetime import datetime

from ions.identify import Identification
from monitor.findings import Finding, Status, acceptable, not_evaluated
from monitor.judge import timing
from monitor.judge.context import Context
from monitor.learning import search_unaided
from monitor.measurement import Measurement
from monitor.methods.rules import CarryoverRule
from monitor.roles import BLANKS, FIELD_SAMPLES, SPIKES, Role
from monitor.rules import carryover
from monitor.rules.blanks import check_blank
from monitor.rules.internal_standards import ReferenceRun, check_internal_standards
from monitor.rules.order import ICAL, METHOD_BLANK, OPENING_CCV, Step, check_order
from monitor.rules.over_range import check_range
from monitor.rules.raw_file import check_file
from monitor.rules.saturation import Clipped
from monitor.rules.surrogates import check_surrogates
from monitor.verdicts import JudgedRun

_ITS_OWN_MERITS = ("file", "is-area", "is-rt", "surrogate", "blank", "saturation")


def judge_sample(context: Context, judged: JudgedRun, injected: datetime) -> None:
    method, run, role = context.method, judged.run, judged.role
    found = _search(context, run)
    judged.findings += check_file(run, found)
    timing.judge_clock(context, judged, injected)
    if role is not Role.ICV:
        _judge_order(context, judged, injected)
    judged.findings += check_internal_standards(method, run, role, found, context.reference)
    context.quantify(judged, found, spiked=False)
    if run.is_acquiring:
        return
    clipped = context.judge_saturation(judged, found)
    if method.calibration and role is not Role.ICV:
        contents = _judge_contents(context, judged)
        # What part of a run shows can fail it, but what it does not show proves nothing.
        judged.findings += [
            f for f in contents if not judged.of("file") or (f.status is Status.FAIL and f.id != "surrogate")
        ]
    if role is Role.METHOD_BLANK:
        context.bench.method_blank = Step(run.name, acceptable(judged.of(*_ITS_OWN_MERITS)))
    if method.carryover and role is not Role.ICV:
        _track_contamination(context, judged, method.carryover, clipped)


def _search(context: Context, run: Measurement) -> Identification:
    """A method with no calibration takes its reference from among the samples."""
    method = context.method
    if method.calibration is None and _is_reference(context, run):
        found = context.memo(search_unaided, run.chromatogram, method.markers)
        if run.is_acquiring or (run.is_complete and len(found.hits) == len(method.markers)):
            context.reference, context.library = ReferenceRun(run.name, found), found.library
            return found
    return context.search(run, spiked=False)


def _is_reference(context: Context, run: Measurement) -> bool:
    wanted = context.method.reference.run.lower() if context.method.reference else "first"
    if wanted == "first":
        return context.library is None or len(context.library.references) < len(context.method.markers)
    file = run.path.rpartition("/")[2]
    return any(fnmatch.fnmatchcase(name.lower(), wanted) for name in (run.name, file, file.rpartition(".")[0]))


def _judge_order(context: Context, judged: JudgedRun, injected: datetime) -> None:
    method, bench = context.method, context.bench
    is_rinse = judged.role is Role.INSTRUMENT_BLANK
    if is_rinse and bench.calibrating:  # between two standards
        return
    steps = {ICAL: bench.calibration}
    # Once the time has run out, the clock is the one cause. Without a calibration, nothing after it could pass.
    in_time = method.clock is None or (bench.period is not None and injected <= bench.period.end)
    if in_time and bench.calibration and bench.calibration.passed:
        steps |= {OPENING_CCV: bench.verification, METHOD_BLANK: bench.method_blank}
    if method.sequence:
        judged.findings += check_order(method, method.sequence, judged.role, steps)
    if timing.is_in_period(context, injected) and (bench.verification or not is_rinse):
        timing.await_closing(context, judged)


def _judge_contents(context: Context, judged: JudgedRun) -> list[Finding]:
    method, calibration, role, results = context.method, context.calibration, judged.role, judged.results
    dilution = judged.entry.dilution
    findings: list[Finding] = []
    if calibration is None:
        sections = (
            {"surrogate": method.surrogate_recovery},
            {"blank": method.blank} if role in BLANKS else {"over-range": method.over_range},
        )
        why, action = "no initial calibration came before it", "Calibrate first."
        return [
            not_evaluated(c, method.rule(r.section), why, action) for part in sections for c, r in part.items() if r
        ]
    if method.surrogate_recovery:
        findings += check_surrogates(method, method.surrogate_recovery, role, results)
    if method.blank and role in BLANKS:
        findings += check_blank(method, method.blank, role, dilution, results, calibration)
    if method.over_range and role not in BLANKS:
        findings += check_range(method, method.over_range, role, dilution, results, calibration)
    if judged.entry.label.diluted and not judged.entry.label.dilution:
        message = "Its name says that it was diluted, but not by how much; concentrations are those on the column"
        action = 'Put the factor in the name ("DL 10X"), or in the sequence table.'
        findings.append(Finding("dilution", Status.WARN, "sample name", message, action))
    return findings


def _track_contamination(context: Context, judged: JudgedRun, rule: CarryoverRule, clipped: list[Clipped]) -> None:
    method, bench, calibration = context.method, context.bench, context.calibration
    role, results, name = judged.role, judged.results, judged.run.name
    left = carryover.contaminants(method, rule, name, results, clipped, calibration)
    is_whole = not judged.of("file")
    if role in FIELD_SAMPLES | SPIKES:
        findings = list(carryover.check_carryover(method, rule, bench.contaminants, results, calibration))
        judged.findings += [finding for finding in findings if is_whole or finding.status is Status.FAIL]
        judged.findings += carryover.warn_of_non_targets(method, rule, left)
        is_clean = is_whole and acceptable(findings)
    else:
        seen = [carryover.remains(rule, contaminant, results, calibration) for contaminant in bench.contaminants]
        is_clean = acceptable(judged.of(*_ITS_OWN_MERITS)) and all(s is not None and s[0] < s[1] for s in seen)
    if role is Role.INSTRUMENT_BLANK:
        dirty = {finding.subject for finding in judged.of("blank") if finding.status is Status.FAIL}
        known = {contaminant.result.name for contaminant in (*bench.contaminants, *left)}
        left += [carryover.Contaminant(r, name, "above the blank limit") for r in results if r.name in dirty - known]
    still = [] if is_clean else bench.contaminants
    bench.contaminants = list({contaminant.result.name: contaminant for contaminant in (*still, *left)}.values())
