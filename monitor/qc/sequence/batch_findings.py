"""Gives an extract the finding that follows from the method blank of its extraction batch."""

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import Role
from monitor.methods.rules import BlankRule
from monitor.qc.rules.blanks import spares
from monitor.qc.rules.order import LCS, METHOD_BLANK
from monitor.qc.sequence.extracted_qc import are_of_one_batch, dilution_against
from monitor.qc.sequence.requirements import counts, faults
from monitor.qc.verdicts import JudgedRun
from monitor.qc.wording import STATE_OWN_LIMITS, resolve_findings_of


def from_blank_of_batch(sample: JudgedRun) -> Finding | None:
    """An extract takes the status of its batch's method blank, unless it is spared what that blank contains."""
    rule = sample.method.blank
    if rule is None or sample.method.extraction is None:
        return None
    blanks = [each for each in sample.associated_qc if each.role is Role.METHOD_BLANK]
    unreported = [each for each in blanks if not counts(each) and not is_reported_by_order(sample, each, METHOD_BLANK)]
    failed = [each for each in unreported if are_of_one_batch(sample, each)]
    if not failed:
        return _from_unlisted_blanks(sample.method.rule(rule.section), unreported)
    blank = next((each for each in failed if not _spares(rule, each, sample)), failed[0])
    if _spares(rule, blank, sample):
        status = Status.WARN
        outcome = "failed, on compounds that do not affect this sample"
        action = "No action: this run can still be reported."
    elif blank.verdict is Status.FAIL:
        status = Status.FAIL
        outcome = f"failed: {blank.having(Status.FAIL)[0].message}"
        action = reinject_or_reextract(METHOD_BLANK, blank)
    else:
        status = Status.NOT_EVALUATED
        outcome = "could not be judged"
        action = resolve_findings_of(blank.run.name)
    message = f"The method blank of its batch ({blank.run.name}) {outcome}"
    return Finding(Check.ASSOCIATED_QC, status, sample.method.rule(rule.section), message, action, METHOD_BLANK)


def _from_unlisted_blanks(cited: str, blanks: list[JudgedRun]) -> Finding | None:
    """Warns of a blank that may be the sample's own, and that fell short in something other than its contents."""
    blank = next((each for each in blanks if not counts(each, apart_from=[Check.BLANK])), None)
    if blank is None:
        return None
    message = f"The method blank ({blank.run.name}) did not pass, and may be of this sample's batch"
    action = "Give both runs their extraction batches in the sample sheet, or qualify this sample's results."
    return Finding(Check.ASSOCIATED_QC, Status.WARN, cited, message, action, METHOD_BLANK)


def _spares(rule: BlankRule, blank: JudgedRun, sample: JudgedRun) -> bool:
    if not counts(blank, apart_from=[Check.BLANK]):
        return False
    return spares(rule, faults(blank), sample.results, blank.results, dilution_against(sample, blank))


def is_reported_by_order(sample: JudgedRun, qc: JudgedRun, required: str) -> bool:
    """Whether the `sequence` check already holds a QC run that did not pass against the sample."""
    if not sample.method.extraction:
        return qc is sample.basis.verification if required == LCS else qc.number < sample.number
    is_reported = any(each.subject == required and each.status is not Status.PASS for each in sample.of(Check.SEQUENCE))
    must_come_first = bool(sample.method.sequence and sample.method.sequence.batch_qc_first)
    return is_reported and qc.number < sample.number and (must_come_first or qc is sample.basis.method_blank)


def reinject_or_reextract(what: str, qc: JudgedRun) -> str:
    """The action for an extract whose batch's blank or LCS failed."""
    if all(each.action == STATE_OWN_LIMITS for each in faults(qc)):
        return STATE_OWN_LIMITS
    return f"Inject the {what} again, with RE after its name. If it fails again, re-extract or qualify this sample."
