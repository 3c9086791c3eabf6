"""Keeps a run from passing while something that the lab has said about it cannot be read."""

from collections.abc import Iterator

from monitor.core.findings import Check, Finding, not_evaluated
from monitor.core.roles import FIELD_SAMPLES, SPIKES
from monitor.samples.entry import Entry
from monitor.samples.lab import Lab

_ROLES_ON_THE_SHEET = FIELD_SAMPLES | SPIKES


def check_lab_inputs(lab: Lab, entry: Entry) -> Iterator[Finding]:
    """Yields a `not-evaluated` finding for a name pattern that could not be tried, and for an unread sample sheet."""
    if entry.label.slow_pattern and not entry.answer.role:
        why = f"the role of {entry.run.name} is in doubt, because the pattern {entry.label.slow_pattern} takes too long"
        action = "Simplify that pattern under [[names]], so that it repeats no repeat, or correct the run's role."
        yield not_evaluated(Check.LEVEL, "configuration", why, action, subject="role")
    if lab.lacks_sheet and entry.role in _ROLES_ON_THE_SHEET:
        why = "the sample sheet cannot be read, and it may give this run a dilution, a matrix or a holding time"
        yield not_evaluated(Check.MATRIX, "sample sheet", why, "Correct the sample sheet.", subject="sample sheet")
