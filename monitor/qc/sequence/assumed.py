"""Says what is assumed of a planned run: that it meets every check which needs its scans, and no other."""

from monitor.core.findings import Check, Finding, Status
from monitor.qc.sequence.levels import spike_rule
from monitor.qc.sequence.requirements import unevaluated
from monitor.qc.verdicts import JudgedRun

_ASSUMED = "assumed"  # the subject of every such finding
NEED_NO_SCANS = (
    Check.CLOCK,
    Check.SEQUENCE,
    Check.CLOSING_CCV,
    Check.FREQUENCY,
    Check.HOLDING_TIME,
    Check.ASSOCIATED_QC,
)
"""The checks that follow from names, times and other runs alone. They are never assumed."""
_RECOVERIES = (Check.ICV, Check.LLOQ, Check.LCS, Check.MATRIX_SPIKE)


def assumed(check: Check) -> Finding:
    """Stands for the findings of a check that cannot be made yet. No report shows it as a check that passed."""
    return Finding(check, Status.PASS, rule="", message="Not measured yet", subject=_ASSUMED)


def is_assumed(finding: Finding) -> bool:
    """Whether a finding only stands for a measurement that is still to be made."""
    return finding.subject == _ASSUMED


def assume_measured_checks(judged: JudgedRun) -> None:
    """Assumes each measured check that the run's role requires. A spike that the method has no limits for gets none."""
    has_recovery_limits = spike_rule(judged.method, judged.role) is not None
    for check in (finding.id for finding in unevaluated(judged)):
        if check not in NEED_NO_SCANS and (has_recovery_limits or check not in _RECOVERIES):
            judged.add(assumed(check))
