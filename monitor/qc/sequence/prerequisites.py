"""Checks that a sample, a blank or a spike follows the QC runs that it needs."""

from datetime import datetime

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.qc.rules.order import ICAL, LCS, METHOD_BLANK, OPENING_CCV, Step, check_order
from monitor.qc.sequence import periods
from monitor.qc.sequence.associated_findings import far_outside_limits
from monitor.qc.sequence.blanks import method_blank_for
from monitor.qc.sequence.closing_ccv import await_closing
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.extraction_batches import steps_for_extract
from monitor.qc.sequence.later_tunes import warn_of_failed_tune
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import JudgedRun


def judge_prerequisites(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Adds the findings on the calibration, ICV, CCV and method blank before a run, and on the closing CCV to come."""
    method = context.method
    bench = context.bench
    if method.sequence:
        judged.add(*check_order(method, method.sequence, judged.role, _required_steps(context, judged, injected)))
    if judged.role in FIELD_SAMPLES and bench.basis.ical and bench.calibration and bench.calibration.passed:
        judged.add(*_warn_of_icv(context), *warn_of_failed_tune(context))
    # A rinse with no method blank before it applies to no sample, so it needs no closing CCV.
    is_early_rinse = judged.role is Role.INSTRUMENT_BLANK and not bench.method_blank
    if periods.is_in_period(context, injected) and not is_early_rinse:
        await_closing(context, judged)


def _required_steps(context: Context, judged: JudgedRun, injected: datetime) -> dict[str, Step | None]:
    """The QC runs to hold a run to. One is left out if an earlier fault explains it, so that one cause is told once."""
    method = context.method
    bench = context.bench
    steps = {ICAL: bench.calibration}
    if not (bench.calibration and bench.calibration.passed) or method.verifies_by_recovery(judged.role):
        return steps
    is_in_time = method.clock is None or (bench.period is not None and injected <= bench.period.end)
    is_verified = bench.verification is not None and bench.verification.passed
    verification_failed = bench.verification is not None and not is_verified
    if is_in_time or verification_failed:
        steps[LCS if method.verifies_by_recovery(Role.LCS) else OPENING_CCV] = bench.verification
    if is_in_time and (is_verified or not bench.method_blank):
        steps[METHOD_BLANK] = method_blank_for(context, judged)
    return steps_for_extract(context, judged, steps) if method.extraction else steps


def _warn_of_icv(context: Context) -> list[Finding]:
    """Warns a sample if its calibration's ICV is missing, did not pass, or passed with a compound far out."""
    method = context.method
    icv = context.bench.basis.icv
    if method.icv is None:
        return []
    if icv is None and method.icv.expected:
        message = "No ICV has been run for this calibration"
        action = "Inject a standard from a second source, if you have one."
    elif icv and not counts(icv):
        message = f"The ICV ({icv.run.name}) did not pass"
        action = "Report this sample's results as estimated."
    elif icv and (far_out := far_outside_limits(method, icv)):
        message = f"In the ICV ({icv.run.name}): {far_out[0].message}"
        action = "Find out whether the ICV or the calibration standards are wrong."
    else:
        return []
    return [Finding(Check.ICV, Status.WARN, method.rule(method.icv.section), message, action)]
