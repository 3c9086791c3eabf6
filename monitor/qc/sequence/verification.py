"""What follows from the run that verifies the calibration: a CCV or, under some methods, the LCS."""

from dataclasses import replace
from datetime import datetime, timedelta

from ions.identification.identify import Identification
from ions.identification.library import Library
from ions.integration.chromatogram import Chromatogram
from monitor.core.findings import Check, Finding, Status
from monitor.core.report.details import CheckDetails
from monitor.qc.sequence.context import Context, LatePass
from monitor.qc.sequence.requirements import counts, faults, step_of
from monitor.qc.verdicts import JudgedRun
from monitor.quant.ical import ReferenceRun, follow

REPEATS = "repeats"
# A standard that was only injected out of turn, or whose level is in question, has not failed.
_NO_FAULT_OF_THE_STANDARD = (Check.CLOCK, Check.TUNE, Check.SEQUENCE, Check.LEVEL)


def take_as_verification(context: Context, judged: JudgedRun, found: Identification, injected: datetime) -> None:
    """If it counts, later runs take their times, their spectra and their internal standards' areas from it."""
    method, bench = context.method, context.bench
    _count_attempt(context, judged, injected)
    step = step_of(judged)
    if not (step.passed and bench.verification and bench.verification.passed):  # one more needs no new blank
        bench.method_blank = None
    bench.verification, context.checked_at = step, injected
    context.rest_on(verification=judged)
    if step.passed and all(name in found.hits for name in method.internal_standards):
        context.last_good_ccv = ReferenceRun(judged.run.name, found)
        if not (method.is_area and method.is_area.against == "calibration"):
            context.reference = context.last_good_ccv
        context.library = context.memo(_follow, judged.run.chromatogram, found, judged.mix)


def note_maintenance(context: Context, judged: JudgedRun) -> None:
    """Maintenance that someone has recorded accounts for the CCVs that failed before it."""
    if judged.entry.answer.maintenance:
        context.failed_ccvs, context.failed_tries, context.late_pass = (), {}, None


def _follow(chromatogram: Chromatogram, found: Identification, mix: frozenset[str] | None) -> Library:
    hits = {
        name: hit for name, hit in found.hits.items() if mix is None or name in mix or hit.analyte.is_reference_compound
    }
    return follow(chromatogram, replace(found, hits=hits))


def _count_attempt(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """A CCV that passes after more failures than the method allows leaves a warning, which lasts for its period."""
    method, rule = context.method, context.method.ccv
    if not counts(judged):
        is_question = any(finding.id is Check.LEVEL for finding in faults(judged))
        if not is_question and faults(judged, apart_from=_NO_FAULT_OF_THE_STANDARD):
            context.failed_ccvs += (judged.run.name,)
        return
    if rule and len(context.failed_ccvs) > rule.retries:
        hours = timedelta(hours=method.clock.hours if method.clock else 12)
        context.late_pass = LatePass(judged.run.name, len(context.failed_ccvs), injected + hours)
    context.failed_ccvs = ()
    if rule and (late := context.late_pass) and injected <= late.until:
        allowed = f"allows {rule.retries} more try" if rule.retries else "asks for a new calibration"
        failed = "a CCV" if late.failures == 1 else f"{late.failures} CCVs"
        message = f"This period began with {failed} that did not pass, and after a failure the method {allowed}"
        action = f"Record the maintenance that was done, as a correction of {late.name}, or calibrate again."
        details: CheckDetails = {"suggested": {"maintenance": ""}}
        judged.add(
            Finding(Check.CCV, Status.WARN, method.rule(rule.section), message, action, REPEATS, details=details)
        )
