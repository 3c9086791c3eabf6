"""A blank or a sample must follow a passing calibration, CCV and method blank."""

from collections.abc import Iterator
from dataclasses import dataclass

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import Role
from monitor.methods.model import Method
from monitor.methods.rules import SequenceRule
from monitor.qc.keys import MISSING
from monitor.qc.wording import resolve_findings_of

# The required runs, as the subjects of findings.
ICAL = "initial calibration"
OPENING_CCV = "opening CCV"
LCS = "LCS"
METHOD_BLANK = "method blank"

_NEED_NO_METHOD_BLANK = (Role.METHOD_BLANK, Role.INSTRUMENT_BLANK, Role.LCS, Role.LCSD, Role.CCV, Role.ICV, Role.LLOQ)


@dataclass(frozen=True)
class Step:
    """The outcome of a QC run that later runs depend on, such as the opening CCV."""

    name: str
    passed: bool
    excuse: str = ""
    """How it falls short and why it is accepted for this run all the same, in words that follow its name."""
    in_doubt: bool = False
    """Whether it failed nothing, so that an answer from the analyst may yet let it pass."""


def check_order(method: Method, rule: SequenceRule, role: Role, steps: dict[str, Step | None]) -> Iterator[Finding]:
    """Gives a finding for each required QC run. `steps` has the latest of each, or None if there has been none."""
    for required, step in steps.items():
        if required != METHOD_BLANK:
            section = rule.method_blank_section if rule.batch_qc_first and required == LCS else rule.section
            yield _check_step(method.rule(section), rule, required, step)
        elif role not in _NEED_NO_METHOD_BLANK:
            yield _check_step(method.rule(rule.method_blank_section or rule.section), rule, required, step)


def _check_step(cited: str, rule: SequenceRule, required: str, step: Step | None) -> Finding:
    if step is None:
        return _failure(cited, required, f"No {required} was run {_when_due(rule, required)}", is_missing=True)
    if step.passed:
        message = f"Follows a passing {required} ({step.name})"
        return Finding(Check.SEQUENCE, Status.PASS, cited, message, subject=required)
    if step.in_doubt:
        why = f"the {required} ({step.name}) could not be judged"
        return not_evaluated(Check.SEQUENCE, cited, why, resolve_findings_of(step.name), required)
    if step.excuse:
        message = f"The {required} ({step.name}) {step.excuse}"
        action = "No action: this run can still be reported."
        return Finding(Check.SEQUENCE, Status.WARN, cited, message, action, subject=required)
    return _failure(cited, required, f"The {required} ({step.name}) did not pass", is_missing=False)


def _when_due(rule: SequenceRule, required: str) -> str:
    if rule.batch_qc_first and required in (LCS, METHOD_BLANK):
        return "for this extraction batch before this run"
    return "since the last calibration or its verification" if required == METHOD_BLANK else "before this run"


def _failure(cited: str, required: str, message: str, *, is_missing: bool) -> Finding:
    action = f"Stop the sequence. Run a passing {required}, then repeat this run."
    return Finding(Check.SEQUENCE, Status.FAIL, cited, message, action, subject=required, details={MISSING: is_missing})
