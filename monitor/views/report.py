"""Puts runs and sequences together into the report that `check` and `status` print."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from monitor.core.report import SCHEMA
from monitor.core.report.runs import RunReport
from monitor.core.report.sequences import Report, SequenceReport

_NO_INJECTION_TIME = datetime.max.replace(tzinfo=UTC)


def report(sequences: Sequence[SequenceReport], runs: Iterable[RunReport], notes: Iterable[str] = ()) -> Report:
    """Build the report. The keys of the first sequence are repeated at its top."""
    whole: Report = {
        "schema": SCHEMA,
        "method": None,
        "runs": in_order(runs),
        "sequences": list(sequences),
        "notes": list(notes),
    }
    return {**whole, **sequences[0]} if sequences else whole


def in_order(runs: Iterable[RunReport]) -> list[RunReport]:
    """Sort runs by injection time. Those that have none come last."""

    def place(run: RunReport) -> tuple[datetime, bool, str]:
        injected = datetime.fromisoformat(run["injected"]) if run["injected"] else _NO_INJECTION_TIME
        return injected, run["state"] != "complete", run["path"]

    return sorted(runs, key=place)
