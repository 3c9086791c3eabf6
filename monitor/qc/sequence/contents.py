"""Judges what a sample, blank or spike contains: its surrogates, and its targets against their limits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import BLANKS, Role
from monitor.methods.model import Method
from monitor.qc.rules.blanks import check_blank
from monitor.qc.rules.identification import check_identification
from monitor.qc.rules.over_range import check_range
from monitor.qc.rules.surrogates import DILUTED_OUT, check_surrogates, surrogates_added
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.levels import level_of_surrogates
from monitor.qc.sequence.live import Live
from monitor.qc.verdicts import JudgedRun
from monitor.qc.wording import not_calibrated
from monitor.quant.calibration import Calibration
from monitor.quant.results import Result
from monitor.samples.entry import Entry
from monitor.samples.label import Vague


def judge_contents(context: Context, judged: JudgedRun) -> None:
    """Adds the findings that need concentrations."""
    if not context.method.calibration:
        return
    if context.calibration is None:
        findings = list(_without_calibration(context.method, judged.role))
    else:
        findings = list(_with_calibration(context, judged, context.calibration))
    if not judged.is_whole:  # what part of a run shows can fail it, but what it does not show proves nothing
        findings = [each for each in findings if each.status is Status.FAIL and each.id is not Check.SURROGATE]
    judged.add(*findings)


def judge_contents_so_far(context: Context, judged: JudgedRun, live: Live) -> None:
    """Adds the findings on the surrogates and the targets that have eluted from an acquiring run."""
    surrogates = live.outside_limits(partial(_judge_surrogates, context, judged, live.calibration))
    judged.add(*(finding for finding in surrogates if finding.id is Check.SURROGATE))
    judged.add(*live.too_high(partial(_check_targets, context.method, judged, live.calibration)))


def _without_calibration(method: Method, role: Role) -> Iterator[Finding]:
    if method.surrogate_recovery and method.has_surrogates_in(role):
        yield not_calibrated(Check.SURROGATE, method.rule(method.surrogate_recovery.section))
    if method.blank and role in BLANKS:
        yield not_calibrated(Check.BLANK, method.rule(method.blank.section))
    if method.over_range and role not in BLANKS:
        yield not_calibrated(Check.OVER_RANGE, method.rule(method.over_range.section))


def _with_calibration(context: Context, judged: JudgedRun, calibration: Calibration) -> Iterator[Finding]:
    method = context.method
    yield from _judge_surrogates(context, judged, calibration, judged.results)
    yield from _check_targets(method, judged, calibration, judged.results)
    if judged.role is Role.SAMPLE:
        yield from check_identification(method, judged.results, calibration)
    yield from _ask_if_method_blank(judged)
    yield from check_preparation(judged)


def _ask_if_method_blank(judged: JudgedRun) -> Iterator[Finding]:
    """Warns if a plain blank that was taken for solvent has the surrogates of an extract."""
    method = judged.method
    if judged.entry.label.role is not Vague.BLANK or method.has_surrogates_in(judged.role):
        return
    added = surrogates_added(method, share=1, level=None)
    if any((each.on_column or 0.0) > DILUTED_OUT * added[each.name] for each in judged.results if each.name in added):
        message = "It is taken for a solvent blank, but has surrogates"
        action = "If it is a method blank, correct its role or give it its batch in the sample sheet."
        yield Finding(Check.LEVEL, Status.WARN, "sample name", message, action, subject="role")


def check_preparation(judged: JudgedRun) -> Iterator[Finding]:
    """Gives a finding if the name or the sample sheet leaves open how to turn results into the sample's."""
    yield from _warn_of_unknown_dilution(judged.entry)
    if judged.preparation.factor is None:
        yield not_evaluated(Check.MATRIX, "sample sheet", judged.preparation.basis, "Correct the sample sheet.")


def _check_targets(
    method: Method, judged: JudgedRun, calibration: Calibration, results: Sequence[Result]
) -> Iterator[Finding]:
    """Holds a blank to the blank limits, and any other run to the top standard."""
    role = judged.role
    dilution = judged.entry.dilution
    if method.blank and role in BLANKS:
        yield from check_blank(method, method.blank, role, dilution, results, calibration)
    if method.over_range and role not in BLANKS:
        yield from check_range(method, method.over_range, role, dilution, results, calibration)


def _warn_of_unknown_dilution(entry: Entry) -> Iterator[Finding]:
    if entry.dilution != 1 or entry.info.dilution:
        return
    if entry.label.diluted:
        message = "The name marks a dilution but gives no factor, so none is applied"
    elif entry.label.dilution_in_comment:
        message = "The comment may give a dilution, but none is applied"
    else:
        return
    action = 'Correct the run\'s dilution, or put the factor in its name ("DL 10X") or the sequence table.'
    yield Finding(Check.DILUTION, Status.WARN, "sample name", message, action)


def _judge_surrogates(
    context: Context, judged: JudgedRun, calibration: Calibration, results: Sequence[Result]
) -> list[Finding]:
    method = context.method
    rule = method.surrogate_recovery
    if rule is None or not context.profile.surrogates or not method.has_surrogates_in(judged.role):
        return []
    if not method.surrogates:
        action = "Add surrogates to the standards, or list yours in a profile."
        return [not_evaluated(Check.SURROGATE, method.rule(rule.section), "no surrogate was calibrated", action)]
    soil = judged.entry.info.is_soil
    share = judged.preparation.spiked_share
    level = level_of_surrogates(method, judged, calibration)
    findings = list(check_surrogates(method, rule, judged.role, results, soil=soil, share=share, level=level))
    unstated = [name for name in method.surrogates if context.profile.surrogates[name].amount is None]
    if calibration.constant_surrogates or not unstated:
        return findings
    return _with_assumed_amount(method, judged.role, findings, method.surrogates[unstated[0]].amount)


def _with_assumed_amount(method: Method, role: Role, findings: list[Finding], amount: float | None) -> list[Finding]:
    """Qualifies the recoveries where neither the standards nor the profile show how much surrogate a sample gets.

    None is evaluated if the assumed `amount` is the likelier fault. Otherwise the method blank warns, and so does every
    extract, in which too low an amount would hide the losses.
    """
    assumption = f"The surrogates are taken as {amount:g} {method.units}"
    action = "State their amount in a profile."
    message = f"{assumption}, like the internal standards"
    question = Finding(Check.LEVEL, Status.WARN, "profile", message, action, subject="surrogates")
    is_extract = method.extraction is not None and role not in (Role.CCV, Role.ICV)
    if _all_fail_alike(findings) or (is_extract and _fail_only_high(findings)):
        doubted = [replace(each, status=Status.NOT_EVALUATED, action=f"{assumption}. {action}") for each in findings]
        return [*doubted, question]
    return [*findings, question] if is_extract or role is Role.METHOD_BLANK else findings


def _all_fail_alike(findings: list[Finding]) -> bool:
    """Whether every surrogate that was measured is present, and fails."""
    measured = [each for each in findings if each.value is not None]
    return bool(measured) and all(each.status is Status.FAIL and each.value for each in measured)


def _fail_only_high(findings: list[Finding]) -> bool:
    """Whether some surrogates fail and all of those are too high, which no loss in an extraction explains."""
    failures = [each for each in findings if each.status is Status.FAIL]
    return bool(failures) and all(each.value and each.high and each.value > each.high for each in failures)
