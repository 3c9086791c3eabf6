"""Warns samples of a tune or a breakdown check that failed, where the method did not require it and no period ends.

8270E asks for the tune only before a calibration (11.4.1), but a later one that fails still tells of the system.
"""

from monitor.core.findings import TUNE_CHECKS, Check, Finding, Status
from monitor.qc.sequence.context import Context
from monitor.qc.verdicts import JudgedRun


def note_tune(context: Context, tune: JudgedRun, *, ends_period: bool) -> None:
    """Records each check that a tune failed, and forgets an earlier failure of each that it passed."""
    if not (context.method.tailing or context.method.breakdown):
        return
    for check in TUNE_CHECKS:
        failures = tune.failed(check)
        if failures and not ends_period:
            context.failed_tune_checks[check] = f"In {tune.run.name}: {failures[0].message}"
        elif any(each.status is Status.PASS for each in tune.of(check)):
            context.failed_tune_checks.pop(check, None)


def warn_of_failed_tune(context: Context) -> list[Finding]:
    """Gives a sample a warning if some check of the tune has not passed since it last failed."""
    method = context.method
    message = next(iter(context.failed_tune_checks.values()), None)
    if message is None or method.tune is None:
        return []
    action = "Correct the cause, and inject the tune solution again. Repeat this sample, or report it as estimated."
    return [Finding(Check.SEQUENCE, Status.WARN, method.rule(method.tune.section), message, action, subject="tune")]
