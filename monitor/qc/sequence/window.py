"""Which earlier runs a new one can still be tied to, or change. All others are final, and can be forgotten."""

from monitor.core.findings import Check, Status
from monitor.core.roles import FIELD_SAMPLES
from monitor.qc.verdicts import JudgedRun

NEAR = 100  # runs, for which every run stays open
FAR = 1000  # and one that has unfinished business


def is_near(age: int) -> bool:
    return age <= NEAR


def stays_open(judged: JudgedRun, age: int) -> bool:
    """`age` is how many runs have come since."""
    if is_near(age):
        return True
    return any(each.awaited for each in judged.of(Check.CLOSING_CCV)) or (age <= FAR and _has_business(judged))


def _has_business(judged: JudgedRun) -> bool:
    is_batch_blank = judged.entry.info.batch and judged.is_travelling_blank
    needs_repeat = judged.role in FIELD_SAMPLES and judged.verdict in (Status.FAIL, Status.NOT_EVALUATED)
    awaits_a_run = any(finding.awaited for finding in judged.findings)
    return bool(is_batch_blank) or (needs_repeat and not judged.repeated) or awaits_a_run
