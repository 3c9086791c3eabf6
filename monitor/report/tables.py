"""Results and findings as CSV that Excel opens as it is meant."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from monitor.core.report.runs import CheckReport, RunReport, ValidationReport
from monitor.views.text import printable

_OF_THE_RUN = ("instrument", "method", "path", "name", "injected", "role", "dilution", "verdict")
_OF_A_FINDING = ("id", "subject", "status", "value", "low", "high", "unit", "rule", "message", "action")
_OF_A_RESULT = ("kind", "rt_min", "area", "concentration", "quantitation_limit")
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# What Excel would run, or turn into a number, a date or a truth value.
_NOT_KEPT = re.compile(
    rf"\s*[=+\-@].*|[\s\d.,:/%$()-]*\d[\s\d.,:/%$()-]*(e[+-]?\d+|[ap]m?)?|true|false|#.*[!?]|#n/a"
    rf"|[\d\s/-]*\d[\s/-]*({_MONTH})[a-z]*[\d\s/-]*|({_MONTH})[a-z]*[\s/.-]*\d[\d\s,/-]*",
    re.I,
)


def findings_csv(runs: Iterable[RunReport], *, decimal_comma: bool) -> bytes:
    rows = ([*_about(run), *(_value(check, key) for key in _OF_A_FINDING)] for run in runs for check in run["checks"])
    return _csv([*_OF_THE_RUN, "check", *_OF_A_FINDING[1:]], rows, decimal_comma)


def results_csv(runs: Iterable[RunReport], *, decimal_comma: bool) -> bytes:
    more = "units", "basis", "flags", "qualifier", "validated", "judgement", "reasons"
    rows = (row for run in runs for row in _results(run))
    return _csv([*_OF_THE_RUN, "compound", *_OF_A_RESULT, *more], rows, decimal_comma)


def _results(run: RunReport) -> Iterator[list[object]]:
    for compound in run["compounds"]:
        validation, is_in_sample = compound.get("validation"), compound["kind"] in ("target", "non-target")
        yield [
            *_about(run),
            *(compound.get(key) for key in ("name", *_OF_A_RESULT)),
            *((run["units"], run["basis"]) if is_in_sample else (None, None)),
            " ".join(compound["flags"]),
            *_validation_cells(validation),
        ]


def _validation_cells(validation: ValidationReport | None) -> list[object]:
    if validation is None:
        return [None, None, None, None]
    reasons = "; ".join(reason["message"] for reason in validation["reasons"])
    return [validation["qualifier"], validation["value"], "yes" if validation["judgement"] else None, reasons]


def _about(run: RunReport) -> list[object]:
    injected = run["injected"] and datetime.fromisoformat(run["injected"])
    return [injected if key == "injected" else run.get(key) for key in _OF_THE_RUN]


def _value(check: CheckReport, key: str) -> object:
    return f"m/z {check.get(key)}" if key == "subject" and check["id"] == "tune" and check.get(key) else check.get(key)


def _csv(headings: Sequence[str], rows: Iterable[Sequence[object]], decimal_comma: bool) -> bytes:
    """With a byte-order mark, without which Excel takes it for the PC's code page."""

    def cell(value: object) -> str:
        if isinstance(value, datetime):  # the instrument's own time: Excel knows no zones
            return f"{value:%Y-%m-%d %H:%M:%S}"
        if isinstance(value, int | float):
            return f"{value:.10g}".replace(".", "," if decimal_comma else ".")
        words = printable(str(value or ""))
        return f"'{words}" if _NOT_KEPT.fullmatch(words) else words

    file = io.StringIO()
    # Everything is quoted, so that no text is split, whichever separator the PC expects.
    writer = csv.writer(file, delimiter=";" if decimal_comma else ",", quoting=csv.QUOTE_ALL)
    writer.writerow(headings)
    writer.writerows(map(cell, row) for row in rows)
    return file.getvalue().encode("utf-8-sig")
