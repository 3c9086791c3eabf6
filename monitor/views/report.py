"""Puts runs and sequences together into the report that `check` and `status` print."""

import json
from collections.abc import Iterable, Iterator, Sequence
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


def json_pieces(whole: Report) -> Iterator[str]:
    """Yield the text that `json.dumps` would give, without holding more of it than one run's."""
    opening = "{"
    for key, value in whole.items():
        yield f"{opening}{json.dumps(key)}: "
        yield from _runs_pieces(whole["runs"]) if key == "runs" else [json.dumps(value, allow_nan=False)]
        opening = ", "
    yield "}"


def _runs_pieces(runs: Iterable[RunReport]) -> Iterator[str]:
    yield "["
    for position, run in enumerate(runs):
        if position:
            yield ", "
        yield json.dumps(dict(run), allow_nan=False)
    yield "]"


def in_order(runs: Iterable[RunReport]) -> list[RunReport]:
    """Sort runs by injection time. Those that have none come last."""

    def place(run: RunReport) -> tuple[datetime, bool, str]:
        injected = datetime.fromisoformat(run["injected"]) if run["injected"] else _NO_INJECTION_TIME
        return injected, run["state"] != "complete", run["path"]

    return sorted(runs, key=place)
