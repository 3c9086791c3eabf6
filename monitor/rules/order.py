"""What must have passed before a blank or a sample."""

from collections.abc import Iterator
from dataclasses import dataclass

from monitor.findings import Finding, Status
from monitor.methods.model import Method
from monitor.methods.rules import SequenceRule
from monitor.roles import Role

ICAL, OPENING_CCV, LCS, METHOD_BLANK = "initial calibration", "opening CCV", "LCS", "method blank"
_NEED_NO_METHOD_BLANK = (Role.METHOD_BLANK, Role.INSTRUMENT_BLANK, Role.LCS, Role.LCSD, Role.CCV, Role.ICV)


@dataclass(frozen=True)
class Step:
    """The latest run of a kind that others depend on."""

    name: str
    passed: bool
    excuse: str = ""
    """Why it serves this run although it did not pass."""


def check_order(method: Method, rule: SequenceRule, role: Role, steps: dict[str, Step | None]) -> Iterator[Finding]:
    """`steps` has, by name, each thing that is required; None where there has been none."""
    for what, step in steps.items():
        if what == METHOD_BLANK and role in _NEED_NO_METHOD_BLANK:
            continue
        cited = method.rule((rule.method_blank_section if what == METHOD_BLANK else "") or rule.section)
        if step and step.passed:
            yield Finding("sequence", Status.PASS, cited, f"Follows a passing {what} ({step.name})", subject=what)
        elif step and step.excuse:
            message = f"The {what} before it ({step.name}) did not pass, but {step.excuse}"
            yield Finding("sequence", Status.WARN, cited, message, "None for this run.", subject=what)
        else:
            message = f"The {what} before it ({step.name}) did not pass" if step else f"No {what} came before it"
            action = f"Stop the sequence. Run a passing {what}, then repeat this run."
            yield Finding(
                "sequence", Status.FAIL, cited, message, action, subject=what, details={"missing": step is None}
            )
