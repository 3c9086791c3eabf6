"""Writes results and findings as CSV that Excel opens without changing a value or running a name as a formula."""

import codecs
import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain

from monitor.core.csv_text import kept_as_text
from monitor.core.findings import Check
from monitor.core.report.runs import CheckReport, CompoundReport, RunReport, ValidationReport
from monitor.views.text import printable

_RUN_KEYS = ("instrument", "method", "path", "name", "injected", "role", "dilution", "verdict")
_CHECK_KEYS = ("status", "value", "low", "high", "unit", "rule", "message", "action")
_COMPOUND_KEYS = ("kind", "rt_min", "area", "concentration", "quantitation_limit")
_VALIDATION_HEADINGS = ("qualifier", "validated", "judgement", "reasons")


def findings_csv(runs: Iterable[RunReport], *, decimal_comma: bool) -> Iterator[bytes]:
    """Write one row for each check of each run."""
    rows = ([*_run_cells(run), *_check_cells(check)] for run in runs for check in run["checks"])
    return _csv([*_RUN_KEYS, "check", "subject", *_CHECK_KEYS], rows, decimal_comma)


def results_csv(runs: Iterable[RunReport], *, decimal_comma: bool) -> Iterator[bytes]:
    """Write one row for each compound of each run."""
    headings = [*_RUN_KEYS, "compound", *_COMPOUND_KEYS, "units", "basis", "flags", *_VALIDATION_HEADINGS]
    headings += ["on_column", "column_units", "extraction_batch"]
    rows = ([*_run_cells(run), *_compound_cells(run, compound)] for run in runs for compound in run["compounds"])
    return _csv(headings, rows, decimal_comma)


def _run_cells(run: RunReport) -> list[object]:
    injected = datetime.fromisoformat(run["injected"]) if run["injected"] else None
    return [injected if key == "injected" else run.get(key) for key in _RUN_KEYS]


def _check_cells(check: CheckReport) -> list[object]:
    subject = check["subject"]
    if subject and check["id"] == Check.TUNE:
        subject = f"m/z {subject}"
    return [check["id"], subject, *(check.get(key) for key in _CHECK_KEYS)]


def _compound_cells(run: RunReport, compound: CompoundReport) -> list[object]:
    is_from_the_sample = compound["kind"] in ("target", "non-target")
    return [
        compound["name"],
        *(compound.get(key) for key in _COMPOUND_KEYS),
        run["units"] if is_from_the_sample else None,
        run["basis"] if is_from_the_sample else None,
        " ".join(compound["flags"]),
        *_validation_cells(compound.get("validation")),
        compound.get("on_column", compound["concentration"]),
        run.get("column_units", run["units"]),
        run.get("extraction_batch"),
    ]


def _validation_cells(validation: ValidationReport | None) -> list[object]:
    if validation is None:
        return [None for _ in _VALIDATION_HEADINGS]
    reasons = "; ".join(reason["message"] for reason in validation["reasons"])
    return [validation["qualifier"], validation["value"], "yes" if validation["judgement"] else None, reasons]


def _csv(headings: Sequence[str], rows: Iterable[Sequence[object]], decimal_comma: bool) -> Iterator[bytes]:
    """Encode a table in UTF-8 with a byte-order mark, without which Excel assumes the PC's code page."""
    file = io.StringIO()
    # Everything is quoted, so that no text is split, whichever separator the PC expects.
    writer = csv.writer(file, delimiter=";" if decimal_comma else ",", quoting=csv.QUOTE_ALL)
    yield codecs.BOM_UTF8
    for row in chain([headings], ([_cell_text(value, decimal_comma) for value in row] for row in rows)):
        writer.writerow(row)
        yield file.getvalue().encode("utf-8", "replace")
        file.seek(0)
        file.truncate()


def _cell_text(value: object, decimal_comma: bool) -> str:
    if isinstance(value, datetime):  # the instrument's local time, since Excel has no time zones
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, int | float):
        return f"{value:.10g}".replace(".", "," if decimal_comma else ".")
    return kept_as_text(printable(str(value or "")))
