"""Decides how long a run stays open, so that later runs can be tied to it or change its findings."""

from monitor.core.findings import Check, Status
from monitor.core.roles import FIELD_SAMPLES
from monitor.qc.verdicts import JudgedRun

# These bound the memory of a watcher that runs for months.
NEAR = 100  # every run stays open for this many later runs
FAR = 1000  # a run that still waits for something stays open for this many


def is_near(age: int) -> bool:
    """Whether a run that `age` later runs have followed is recent enough to be open in any case."""
    return age <= NEAR


def stays_open(judged: JudgedRun, age: int) -> bool:
    """Whether a run is still open after `age` later runs. One that waits for its closing CCV always is."""
    if is_near(age) or any(finding.awaited for finding in judged.of(Check.CLOSING_CCV)):
        return True
    return age <= FAR and _is_waiting(judged)


def _is_waiting(judged: JudgedRun) -> bool:
    """Whether a run waits for more samples of its batch, for its repeat, or for a QC run."""
    is_batch_blank = bool(judged.entry.info.batch) and judged.is_travelling_blank
    is_batch_qc = bool(judged.method.extraction and judged.preparation.batch) and judged.role not in FIELD_SAMPLES
    needs_repeat = judged.role in FIELD_SAMPLES and judged.verdict in (Status.FAIL, Status.NOT_EVALUATED)
    awaits_qc = any(finding.awaited for finding in judged.findings)
    return is_batch_blank or is_batch_qc or (needs_repeat and not judged.repeated) or awaits_qc
