"""Finds the requirements that were not checked for a sample, because no sample sheet gives what they need."""

from dataclasses import replace
from datetime import date

from monitor.core.findings import Check
from monitor.core.report.runs import UncheckedReport
from monitor.core.roles import NAMES, Role
from monitor.qc.rules.holding import holdings
from monitor.qc.verdicts import JudgedRun


def unchecked(judged: JudgedRun) -> list[UncheckedReport]:
    """Each holding time with no date to count from, and each QC run that is due per batch if the batch is unknown."""
    if judged.role is not Role.SAMPLE:
        return []
    method = judged.method
    found: list[UncheckedReport] = [
        {"id": Check.HOLDING_TIME, "subject": None, "column": column} for column in _missing_dates(judged)
    ]
    if not judged.preparation.batch:
        column = "extraction_batch" if method.extraction else "batch"
        roles = [role for role, rule in method.frequency.items() if rule.per_batch]
        found += [{"id": Check.FREQUENCY, "subject": NAMES[role], "column": column} for role in roles]
    return found


def _missing_dates(judged: JudgedRun) -> list[str]:
    """The sheet's columns from which a holding time of this sample counts, and which are empty."""
    rule = judged.method.holding_time
    if rule is None:
        return []
    info = judged.entry.info
    with_every_date = replace(info, collected=date.min, received=date.min, extracted=date.min)
    columns = dict.fromkeys(each.limit.since for each in holdings(judged.method, rule.limits, with_every_date, None))
    return [column for column in columns if getattr(info, column) is None]
