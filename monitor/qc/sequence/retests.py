"""Takes the second of two check standards in a row as a retest of the compounds that failed in the first.

624.1 8.4.3 allows that for an LCS, and 625.1 for an LCS and for a CCV (7.3.2). Neither allows a third.
"""

from dataclasses import replace
from datetime import timedelta

from monitor.core.findings import Status
from monitor.core.roles import Role
from monitor.qc.keys import EXCUSED
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.extracted_qc import may_be_of_one_batch
from monitor.qc.sequence.levels import RECOVERY_CHECKS, spike_rule
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import JudgedRun

# The methods want the two in succession, with nothing adjusted between them. This leaves time to review the first.
_LONGEST_PAUSE = timedelta(hours=1)


def first_of_retest(context: Context, second: JudgedRun) -> JudgedRun | None:
    """The run that this one retests, if any."""
    method = context.method
    first = context.previous
    if first is None or first.parent or not _are_in_succession(first, second):
        return None
    if method.extraction and not may_be_of_one_batch(first, second):
        return None
    if method.verifies_by_recovery(second.role):
        is_allowed = first is context.bench.basis.verification
    else:
        rule = spike_rule(method, second.role)
        is_allowed = rule is not None and rule.retest
    if method.ccv and method.ccv.by_icv and second.role in (Role.CCV, Role.ICV):
        is_alike = first.role in (Role.CCV, Role.ICV)
    else:
        is_alike = first.role is Role.LCS and second.role in (Role.LCS, Role.LCSD)
    return first if is_allowed and is_alike else None


def _are_in_succession(first: JudgedRun, second: JudgedRun) -> bool:
    if first.run.injected is None or second.run.injected is None:
        return False
    ended = first.run.injected + timedelta(seconds=first.run.chromatogram.last_s)
    return second.run.injected - ended <= _LONGEST_PAUSE


def take_as_retest(judged: JudgedRun, first: JudgedRun) -> None:
    """Excuses the failures of the compounds that passed in the `first` run, if nothing else was wrong with that."""
    judged.parent = first
    check = RECOVERY_CHECKS[first.role]
    if not counts(first, apart_from=[check]):
        return
    passed = {finding.subject for finding in first.of(check) if finding.status is Status.PASS}
    action = f"No action: this compound passed in {first.run.name}."
    for finding in judged.failed(RECOVERY_CHECKS[judged.role]):
        if finding.subject in passed:
            details = finding.details | {EXCUSED: True}
            judged.replace_finding(replace(finding, status=Status.WARN, action=action, details=details))
