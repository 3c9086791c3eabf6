"""What blanks, samples and spikes have in common."""

import fnmatch
import statistics
from dataclasses import replace
from datetime import datetime

from ions.identify import Identification
from monitor.findings import Finding, Status, acceptable, not_evaluated
from monitor.judge import timing
from monitor.judge.contamination import ITS_OWN_MERITS, track_contamination
from monitor.judge.context import Context
from monitor.judge.levels import stated_level, usual_level
from monitor.lab_list import with_surrogate_amounts
from monitor.learning import search_unaided
from monitor.measurement import Measurement
from monitor.quantify import Kind
from monitor.roles import BLANKS, FIELD_SAMPLES, SPIKES, Role
from monitor.rules.blanks import check_blank, spares
from monitor.rules.holding import check_holding
from monitor.rules.internal_standards import ReferenceRun, check_internal_standards, excuse_one
from monitor.rules.order import ICAL, LCS, METHOD_BLANK, OPENING_CCV, Step, check_order
from monitor.rules.over_range import check_range
from monitor.rules.raw_file import check_file
from monitor.rules.surrogates import check_surrogates
from monitor.verdicts import JudgedRun

_STANDARDS = (Role.CCV, Role.ICV)


def judge_sample(context: Context, judged: JudgedRun, injected: datetime) -> Identification:
    method, run, role = context.method, judged.run, judged.role
    found, is_like_a_standard = _search(context, run, role)
    judged.findings += check_file(run, found)
    if judged.entry.label.with_tune and role in (*_STANDARDS, Role.LCS):
        timing.tune_or_clock(context, judged, injected, may_carry_tune=False)
    elif not (role is Role.INSTRUMENT_BLANK and _needs_no_period(context)):
        timing.judge_clock(context, judged, injected)
    context.quantify(judged, found, spiked=is_like_a_standard)
    verifies = role in (*_STANDARDS, Role.LCS, Role.LCSD) and bool(method.ccv and method.ccv.by_lcs)
    if role is not Role.ICV or verifies:
        _judge_order(context, judged, injected, verifies)
    if method.holding_time and role in FIELD_SAMPLES:
        judged.findings += check_holding(method, method.holding_time, judged.entry.info, injected)
    judged.findings += check_internal_standards(method, run, Role.CCV if verifies else role, found, context.reference)
    if not run.is_acquiring:
        _finish(context, judged, injected, found, is_standard=role is Role.ICV and not verifies)
    return found


def _finish(context: Context, judged: JudgedRun, injected: datetime, found: Identification, is_standard: bool) -> None:
    method, role = context.method, judged.role
    clipped = context.judge_saturation(judged, found)
    if is_standard:
        return
    if method.calibration:
        contents = _judge_contents(context, judged)
        # What part of a run shows can fail it, but what it does not show proves nothing.
        judged.findings += [
            f for f in contents if not judged.of("file") or (f.status is Status.FAIL and f.id != "surrogate")
        ]
    is_clean = not any(result.kind is Kind.TARGET and result.area for result in judged.results)
    if method.is_area and method.is_area.one_may_be_out_if_clean and role is Role.SAMPLE and is_clean:
        judged.findings = excuse_one(judged.findings)
    if role in (Role.MS, Role.MSD) and method.matrix_spike:
        entry = replace(judged.entry, label=replace(judged.entry.label, number=None, ordinal=None))  # the parent's
        judged.level = stated_level(context, entry) or method.matrix_spike.level or usual_level(context)
    if role is Role.METHOD_BLANK:
        context.bench.method_blank = Step(judged.run.name, acceptable(judged.of(*ITS_OWN_MERITS)))
        context.rest_on(method_blank=judged)
        timing.start_after_blank(context, judged, injected)
    if method.carryover:
        track_contamination(context, judged, method.carryover, clipped)


def _search(context: Context, run: Measurement, role: Role) -> tuple[Identification, bool]:
    """With whether it holds most targets. A method with no calibration takes its reference from among the samples."""
    method = context.method
    if method.calibration is None and _is_reference(context, run):
        found = context.memo(search_unaided, run.chromatogram, method.markers)
        if run.is_acquiring or (run.is_complete and len(found.hits) == len(method.markers)):
            context.reference, context.library = ReferenceRun(run.name, found), found.library
            return found, False
    found = context.search(run, spiked=False)
    if role in (*SPIKES, *_STANDARDS) and len(found.hits.keys() & method.targets) > len(method.targets) / 2:
        return context.search(run, spiked=True), True
    return found, False


def _is_reference(context: Context, run: Measurement) -> bool:
    wanted = context.method.reference.run.lower() if context.method.reference else "first"
    if wanted == "first":
        return context.library is None or len(context.library.references) < len(context.method.markers)
    file = run.path.rpartition("/")[2]
    return any(fnmatch.fnmatchcase(name.lower(), wanted) for name in (run.name, file, file.rpartition(".")[0]))


def _needs_no_period(context: Context) -> bool:
    """For a rinse between two standards, where the calibration is what opens the period."""
    clock = context.method.clock
    return context.bench.calibrating and clock is not None and clock.opened_by == "ccv"


def _judge_order(context: Context, judged: JudgedRun, injected: datetime, verifies: bool) -> None:
    method, bench = context.method, context.bench
    is_rinse = judged.role is Role.INSTRUMENT_BLANK
    if is_rinse and bench.calibrating:  # between two standards
        return
    steps = {ICAL: bench.calibration}
    # Once the time has run out, the clock is the one cause. Without a calibration, nothing after it could pass.
    in_time = method.clock is None or (bench.period is not None and injected <= bench.period.end)
    has_failed = bench.verification is not None and not bench.verification.passed
    if bench.calibration and bench.calibration.passed and not verifies:
        if in_time or has_failed:
            steps[LCS if method.ccv and method.ccv.by_lcs else OPENING_CCV] = bench.verification
        if in_time:
            steps[METHOD_BLANK] = _method_blank_for(context, judged)
    if method.sequence:
        judged.findings += check_order(method, method.sequence, judged.role, steps)
    if (icv := bench.basis.icv) and icv.failed("icv") and judged.role in FIELD_SAMPLES:
        message, action = f"The ICV before it ({icv.run.name}) failed", "Report the compounds that failed as estimates."
        judged.findings.append(Finding("icv", Status.WARN, icv.failed("icv")[0].rule, message, action))
    if timing.is_in_period(context, injected) and (bench.verification or not is_rinse):
        timing.await_closing(context, judged)


def _method_blank_for(context: Context, judged: JudgedRun) -> Step | None:
    step, blank, rule = context.bench.method_blank, context.bench.basis.method_blank, context.method.blank
    if step is None or step.passed or blank is None or rule is None or not rule.spares_samples_above:
        return step
    faults = [finding for finding in blank.of(*ITS_OWN_MERITS) if not acceptable([finding])]
    if any(finding.id != "blank" for finding in faults):
        return step
    if judged.run.is_acquiring:
        return replace(step, excuse="whether that touches this sample shows when it ends")
    excuse = f"this sample has none of what it held, or over {rule.spares_samples_above:g} times as much"
    return replace(step, excuse=excuse) if spares(rule, faults, judged.results) else step


def _judge_contents(context: Context, judged: JudgedRun) -> list[Finding]:
    calibration, role, results, entry = context.calibration, judged.role, judged.results, judged.entry
    findings = _learn_surrogate_amounts(context, judged)
    method, prepared = context.method, judged.preparation
    if calibration is None:
        contents = {"blank": method.blank} if role in BLANKS else {"over-range": method.over_range}
        sections = {"surrogate": method.surrogate_recovery, **contents}
        why, action = "no initial calibration came before it", "Calibrate first."
        return [not_evaluated(check, method.rule(r.section), why, action) for check, r in sections.items() if r]
    if rule := method.surrogate_recovery:
        findings += check_surrogates(method, rule, role, results, soil=entry.info.is_soil, share=prepared.spiked_share)
    if method.blank and role in BLANKS:
        findings += check_blank(method, method.blank, role, entry.dilution, results, calibration)
    if method.over_range and role not in BLANKS:
        findings += check_range(method, method.over_range, role, entry.dilution, results, calibration)
    if entry.label.diluted and entry.dilution == 1 and not entry.info.dilution:
        message = "Its name says that it was diluted, but not by how much; concentrations are those on the column"
        action = 'Put the factor in the name ("DL 10X"), or in the sequence table.'
        findings.append(Finding("dilution", Status.WARN, "sample name", message, action))
    if prepared.factor is None:
        findings.append(not_evaluated("matrix", "sample sheet", prepared.basis, "Correct the sample sheet."))
    return findings


def _learn_surrogate_amounts(context: Context, judged: JudgedRun) -> list[Finding]:
    """Where the profile leaves it open and the surrogates followed the level, the first clean water tells."""
    method, calibration = context.method, context.calibration
    unknown = {name for name, surrogate in method.surrogates.items() if surrogate.amount is None}
    seen = [result.on_column for result in judged.results if result.name in unknown and result.on_column]
    if not seen or calibration is None or judged.role in FIELD_SAMPLES or judged.failed("is-area"):
        return []
    context.method = judged.method = context.memo(
        with_surrogate_amounts, method, statistics.median(seen), calibration.levels
    )
    message = (
        f"The surrogates are taken as {context.method.surrogates[min(unknown)].amount:g} {method.units}, after this run"
    )
    return [Finding("level", Status.WARN, "profile", message, "State their amount in a profile.", "surrogates")]
