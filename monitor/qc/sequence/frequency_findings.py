"""Words the findings on whether a QC run covers a sample."""

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import NAMES, Role
from monitor.methods.batches import FrequencyRule
from monitor.methods.model import Method


def covered(method: Method, role: Role, rule: FrequencyRule, qc_name: str) -> Finding:
    """The finding of a sample that a QC run covers."""
    what = NAMES[role]
    return Finding(
        Check.FREQUENCY, Status.PASS, method.rule(rule.section), f"Covered by {what} {qc_name}", subject=what
    )


def still_to_come(method: Method, role: Role, rule: FrequencyRule) -> Finding:
    """The finding of a sample whose QC run can still come."""
    what = NAMES[role]
    message = f"The {what} for this sample is still to come"
    action = f"Run one {what} {_how_often(rule)}."
    return Finding(Check.FREQUENCY, Status.WARN, method.rule(rule.section), message, action, subject=what, awaited=True)


def not_covered(method: Method, role: Role, rule: FrequencyRule, batch: str) -> Finding:
    """It only warns if the QC run belongs to a batch that is not known, since it may have been run elsewhere."""
    what = NAMES[role]
    return Finding(
        Check.FREQUENCY,
        Status.WARN if rule.advisory or (rule.per_batch and not batch) else Status.FAIL,
        method.rule(rule.section),
        message=f"No {what} covers this sample; the method asks for one {_how_often(rule)}",
        action=f"Run the {what} now." if rule.advisory else f"Run the {what} now, and repeat or qualify this sample.",
        subject=what,
    )


def _how_often(rule: FrequencyRule) -> str:
    return f"for every {rule.every} samples" if rule.every else "for each batch"
