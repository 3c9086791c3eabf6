"""Records the run that verifies the calibration, which is the CCV or, under 624.1, the LCS."""

from dataclasses import replace
from datetime import datetime, timedelta

from ions.identification.identify import Identification
from ions.identification.library import Library
from ions.integration.chromatogram import Chromatogram
from monitor.core.findings import TUNE_CHECKS, Check, Finding, Status
from monitor.methods.calibration import CcvRule
from monitor.methods.model import Method
from monitor.qc.keys import REPEATS, SUGGESTED
from monitor.qc.sequence.context import Context, LatePass
from monitor.qc.sequence.requirements import counts, faults, step_of
from monitor.qc.verdicts import JudgedRun
from monitor.quant.ical import ReferenceRun, follow

_USUAL_PERIOD_H = 12  # for a profile with no clock
# A standard that was only injected out of turn, or whose level is in question, has not failed.
_NO_FAULT_OF_THE_STANDARD = (Check.CLOCK, *TUNE_CHECKS, Check.SEQUENCE, Check.LEVEL)


def take_as_verification(context: Context, judged: JudgedRun, found: Identification, injected: datetime) -> None:
    """Makes later runs depend on this one, pass or fail.

    If it counts, they also take their retention times, spectra and internal standards' areas from it.
    """
    method = context.method
    bench = context.bench
    _count_attempt(context, judged, injected)
    step = step_of(judged)
    was_already_verified = bench.verification is not None and bench.verification.passed
    if not (step.passed and was_already_verified):  # a further passing CCV in the period needs no new blank
        bench.method_blank = None
    bench.verification = step
    context.checked_at = injected
    context.update_basis(verification=judged)
    if step.passed and all(name in found.hits for name in method.internal_standards):
        context.last_good_ccv = ReferenceRun(judged.run.name, found)
        if not (method.is_area and method.is_area.against == "calibration"):
            context.reference = context.last_good_ccv
        context.library = context.memo(_updated_library, judged.run.chromatogram, found, judged.mix)


def note_maintenance(context: Context, judged: JudgedRun) -> None:
    """Forgets the QC runs that failed before a run, if an analyst has recorded maintenance on that run."""
    if judged.entry.answer.maintenance:
        context.failed_ccvs = ()
        context.failed_tries = {}
        context.failed_tune_checks = {}
        context.late_pass = None


def _updated_library(chromatogram: Chromatogram, found: Identification, mix: frozenset[str] | None) -> Library:
    """The library with this standard's times and spectra. If it is one `mix` of several, only for what that holds."""
    hits = {
        name: hit for name, hit in found.hits.items() if mix is None or name in mix or hit.analyte.is_reference_compound
    }
    return follow(chromatogram, replace(found, hits=hits))


def _count_attempt(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """A CCV that passes after more failures than the method allows leaves a warning, which lasts for its period."""
    method = context.method
    if not counts(judged):
        is_in_question = any(finding.id is Check.LEVEL for finding in faults(judged))
        if not is_in_question and faults(judged, apart_from=_NO_FAULT_OF_THE_STANDARD):
            context.failed_ccvs += (judged.run.name,)
        return
    failures = len(context.failed_ccvs)
    context.failed_ccvs = ()
    if method.ccv is None:
        return
    if failures > method.ccv.retries:
        hours = method.clock.hours if method.clock else _USUAL_PERIOD_H
        context.late_pass = LatePass(judged.run.name, failures, until=injected + timedelta(hours=hours))
    if context.late_pass and injected <= context.late_pass.until:
        judged.add(_warn_of_late_pass(method, method.ccv, context.late_pass))


def _warn_of_late_pass(method: Method, rule: CcvRule, late: LatePass) -> Finding:
    failed = "a failure" if late.failures == 1 else f"{late.failures} failures"
    allowed = f"allows {rule.retries}" if rule.retries else "then requires a new calibration"
    return Finding(
        Check.CCV,
        Status.WARN,
        method.rule(rule.section),
        message=f"The opening CCV passed only after {failed}, and the method {allowed}",
        action=f"Record the maintenance that was done, as a correction of {late.name}, or recalibrate.",
        subject=REPEATS,
        details={SUGGESTED: {"maintenance": ""}},
    )
