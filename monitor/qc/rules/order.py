"""What must have passed before a blank or a sample."""

from collections.abc import Iterator
from dataclasses import dataclass

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import Role
from monitor.methods.model import Method
from monitor.methods.rules import SequenceRule

ICAL, OPENING_CCV, LCS, METHOD_BLANK = "initial calibration", "opening CCV", "LCS", "method blank"
_SINCE = {METHOD_BLANK: "between the last calibration or its verification and this run"}
_NEED_NO_METHOD_BLANK = (Role.METHOD_BLANK, Role.INSTRUMENT_BLANK, Role.LCS, Role.LCSD, Role.CCV, Role.ICV, Role.LLOQ)


@dataclass(frozen=True)
class Step:
    """The latest run of a kind that others depend on."""

    name: str
    passed: bool
    excuse: str = ""
    """How it falls short, and why it serves this run all the same."""
    in_doubt: bool = False
    """It failed nothing, and an answer from the analyst may yet let it pass."""


def check_order(method: Method, rule: SequenceRule, role: Role, steps: dict[str, Step | None]) -> Iterator[Finding]:
    """`steps` has, by name, each thing that is required; None where there has been none."""
    for what, step in steps.items():
        if what == METHOD_BLANK and role in _NEED_NO_METHOD_BLANK:
            continue
        cited = method.rule((rule.method_blank_section if what == METHOD_BLANK else "") or rule.section)
        if step and step.passed:
            yield Finding(Check.SEQUENCE, Status.PASS, cited, f"Follows a passing {what} ({step.name})", subject=what)
        elif step and step.in_doubt:
            why = f"the {what} before it ({step.name}) could not be judged"
            yield not_evaluated(Check.SEQUENCE, cited, why, f"Do what the findings on {step.name} ask.", what)
        elif step and step.excuse:
            message = f"The {what} before it ({step.name}) {step.excuse}"
            yield Finding(Check.SEQUENCE, Status.WARN, cited, message, "None for this run.", subject=what)
        else:
            message = (
                f"The {what} before it ({step.name}) did not pass"
                if step
                else f"No {what} came {_SINCE.get(what, 'before it')}"
            )
            action = f"Stop the sequence. Run a passing {what}, then repeat this run."
            yield Finding(
                Check.SEQUENCE, Status.FAIL, cited, message, action, subject=what, details={"missing": step is None}
            )
