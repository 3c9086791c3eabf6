"""What blanks, samples and spikes have in common."""

import fnmatch
from dataclasses import replace
from datetime import datetime

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import BLANKS, FIELD_SAMPLES, SPIKES, Role
from monitor.measurement import Measurement
from monitor.qc.rules.blanks import check_blank
from monitor.qc.rules.holding import check_holding
from monitor.qc.rules.identification import check_identification
from monitor.qc.rules.internal_standards import check_internal_standards, excuse_one
from monitor.qc.rules.order import ICAL, LCS, METHOD_BLANK, OPENING_CCV, check_order
from monitor.qc.rules.over_range import check_range
from monitor.qc.rules.raw_file import check_file
from monitor.qc.rules.surrogates import check_surrogates
from monitor.qc.sequence import blanks, timing
from monitor.qc.sequence.associated import far_outside_limits
from monitor.qc.sequence.contamination import track_contamination
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.levels import level_of, spike_rule, spiked_compounds
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import JudgedRun
from monitor.quant.ical import ReferenceRun, search_unaided
from monitor.quant.results import Kind

_STANDARDS = (Role.CCV, Role.ICV, Role.LLOQ)


def judge_sample(context: Context, judged: JudgedRun, injected: datetime) -> Identification:
    method, run, role = context.method, judged.run, judged.role
    verifies = method.verifies_by_lcs(role)
    is_standard = role in (Role.ICV, Role.LLOQ) and not verifies
    found, holds_most_targets = _search(context, run, role)
    judged.add(*check_file(run, context.unscanned(run, found)))
    if judged.entry.label.with_tune and role in (*_STANDARDS, Role.LCS):
        timing.tune_or_clock(context, judged, injected, found, may_carry_tune=False)
    elif not (is_standard and method.clock and method.clock.opened_by == "ccv"):  # those may come before the CCV
        timing.judge_clock(context, judged, injected)
    context.quantify(judged, found, spiked=holds_most_targets)
    _note_what_was_added(context, judged)
    if not is_standard:
        _judge_order(context, judged, injected, verifies)
    if method.holding_time and role in FIELD_SAMPLES:
        judged.add(*check_holding(method, method.holding_time, judged.entry.info, injected))
    judged.add(*check_internal_standards(method, run, Role.CCV if verifies else role, found, context.reference))
    if run.is_acquiring:
        return found
    clipped = context.judge_saturation(judged, found)
    if not is_standard:
        _finish(context, judged)
        if role in BLANKS:
            blanks.take_as_blank(context, judged, injected)
        if method.carryover:
            track_contamination(context, judged, method.carryover, found, clipped)
    return found


def _note_what_was_added(context: Context, judged: JudgedRun) -> None:
    role = judged.role
    if context.method.calibration and role in (*SPIKES, *_STANDARDS):
        if level := level_of(context, judged.entry):
            judged.level, judged.is_level_assumed = level.value, level.is_assumed
        if rule := spike_rule(context.method, role):
            judged.spiked = spiked_compounds(context, role, rule)


def _finish(context: Context, judged: JudgedRun) -> None:
    method = context.method
    if method.calibration:
        contents = _judge_contents(context, judged)
        if judged.of(Check.FILE):  # what part of a run shows can fail it, but what it does not show proves nothing
            contents = [each for each in contents if each.status is Status.FAIL and each.id is not Check.SURROGATE]
        judged.add(*contents)
    is_clean = not any(result.kind is Kind.TARGET and result.area for result in judged.results)
    if method.is_area and method.is_area.one_may_be_out_if_clean and judged.role is Role.SAMPLE and is_clean:
        judged.findings = excuse_one(judged.findings)


def _search(context: Context, run: Measurement, role: Role) -> tuple[Identification, bool]:
    """With whether it holds most targets. A method with no calibration takes its reference from among the samples."""
    method = context.method
    if method.calibration is None and _is_reference(context, run):
        found = context.memo(search_unaided, run.chromatogram, method.reference_compounds)
        if run.is_acquiring or (run.is_complete and len(found.hits) == len(method.reference_compounds)):
            context.reference, context.library = ReferenceRun(run.name, found), found.library
            return found, False
    found = context.search(run, spiked=False)
    if role in (*SPIKES, *_STANDARDS) and len(found.hits.keys() & method.targets) > len(method.targets) / 2:
        return context.search(run, spiked=True), True
    return found, False


def _is_reference(context: Context, run: Measurement) -> bool:
    wanted = context.method.reference.run.lower() if context.method.reference else "first"
    if wanted == "first":
        return context.library is None or len(context.library.references) < len(context.method.reference_compounds)
    file = run.path.rpartition("/")[2]
    return any(fnmatch.fnmatchcase(name.lower(), wanted) for name in (run.name, file, file.rpartition(".")[0]))


def _judge_order(context: Context, judged: JudgedRun, injected: datetime, verifies: bool) -> None:
    method, bench = context.method, context.bench
    steps = {ICAL: bench.calibration}
    # Once the time has run out, the clock is the one cause. Without a calibration, nothing after it could pass.
    in_time = method.clock is None or (bench.period is not None and injected <= bench.period.end)
    has_failed = bench.verification is not None and not bench.verification.passed
    if bench.calibration and bench.calibration.passed and not verifies:
        if in_time or has_failed:
            steps[LCS if method.verifies_by_lcs(Role.LCS) else OPENING_CCV] = bench.verification
        if in_time and not (bench.method_blank and (has_failed or bench.verification is None)):
            steps[METHOD_BLANK] = blanks.method_blank_for(context, judged)
    if method.sequence:
        judged.add(*check_order(method, method.sequence, judged.role, steps))
    if judged.role in FIELD_SAMPLES and bench.calibration and bench.calibration.passed:
        judged.add(*_judge_icv(context))
    # A rinse with no method blank before it belongs to no sample, so nothing hangs on its closing CCV.
    if timing.is_in_period(context, injected) and (bench.method_blank or judged.role is not Role.INSTRUMENT_BLANK):
        timing.await_closing(context, judged)


def _judge_icv(context: Context) -> list[Finding]:
    """What the calibration's ICV means for a sample."""
    rule, icv = context.method.icv, context.bench.basis.icv
    if rule is None:
        return []
    cited = context.method.rule(rule.section)
    if icv is None and rule.expected:
        message, action = "Its calibration has had no ICV", "Inject a standard from a second source, if you have one."
    elif icv and not counts(icv):
        message, action = f"The ICV before it ({icv.run.name}) did not pass", "Report its results as estimates."
    elif icv and (far_out := far_outside_limits(context.method, icv)):
        message, action = f"The ICV before it ({icv.run.name}): {far_out[0].message}", "Check the two sources."
    else:
        return []
    return [Finding(Check.ICV, Status.WARN, cited, message, action)]


def _judge_contents(context: Context, judged: JudgedRun) -> list[Finding]:
    calibration, role, results, entry = context.calibration, judged.role, judged.results, judged.entry
    method, prepared = context.method, judged.preparation
    if calibration is None:
        contents = {Check.BLANK: method.blank} if role in BLANKS else {Check.OVER_RANGE: method.over_range}
        sections = {Check.SURROGATE: method.surrogate_recovery, **contents}
        why, action = "no initial calibration came before it", "Calibrate first."
        return [not_evaluated(check, method.rule(r.section), why, action) for check, r in sections.items() if r]
    findings = _judge_surrogates(context, judged)
    if method.blank and role in BLANKS:
        findings += check_blank(method, method.blank, role, entry.dilution, results, calibration)
    if method.over_range and role not in BLANKS:
        findings += check_range(method, method.over_range, role, entry.dilution, results, calibration)
    if role is Role.SAMPLE:
        findings += check_identification(method, results, calibration)
    if (entry.label.diluted or entry.label.dilution_in_comment) and entry.dilution == 1 and not entry.info.dilution:
        said = (
            "name says that it was diluted, but not by how much"
            if entry.label.diluted
            else "comment may give a dilution"
        )
        message = f"Its {said}; concentrations are those on the column"
        action = 'Correct its dilution, or put the factor in the name ("DL 10X") or the sequence table.'
        findings.append(Finding(Check.DILUTION, Status.WARN, "sample name", message, action))
    if prepared.factor is None:
        findings.append(not_evaluated(Check.MATRIX, "sample sheet", prepared.basis, "Correct the sample sheet."))
    return findings


def _judge_surrogates(context: Context, judged: JudgedRun) -> list[Finding]:
    method, rule, calibration = context.method, context.method.surrogate_recovery, context.calibration
    if rule is None or calibration is None or not context.profile.surrogates:
        return []
    if not method.surrogates:
        action = "Add surrogates to the standards, or list yours in a profile."
        return [not_evaluated(Check.SURROGATE, method.rule(rule.section), "the calibration has no surrogate", action)]
    soil, share = judged.entry.info.is_soil, judged.preparation.spiked_share
    if judged.role is Role.CCV and judged.level and not calibration.constant_surrogates:  # it is made like a standard
        first, own = next(iter(method.surrogates.items()))
        share = method.amount_at(first, judged.level) / (own.amount or 1)
    findings = list(check_surrogates(method, rule, judged.role, judged.results, soil=soil, share=share))
    unstated = [name for name in method.surrogates if context.profile.surrogates[name].amount is None]
    if calibration.constant_surrogates or not unstated:
        return findings
    # They followed the level in the standards, so nothing shows how much of them goes into a sample.
    taken = f"The surrogates are taken as {method.surrogates[unstated[0]].amount:g} {method.units}"
    action = "State their amount in a profile."
    question = Finding(
        Check.LEVEL, Status.WARN, "profile", f"{taken}, like the internal standards", action, "surrogates"
    )
    if all(each.status is Status.FAIL and each.value for each in findings):
        return [replace(each, status=Status.NOT_EVALUATED, action=f"{taken}. {action}") for each in findings] + [
            question
        ]
    return [*findings, question] if judged.role is Role.METHOD_BLANK else findings
