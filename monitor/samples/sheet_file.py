"""Reads the sample sheet, a CSV file or a workbook. docs/samples.md describes its columns."""

import csv
import difflib
import io
import math
import re
from collections.abc import Iterator
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any

from monitor.core.dates import AmbiguousDateError, DateOrder, order_shown_by, parse_date
from monitor.core.text_files import InputError, read_text
from monitor.core.workbook import sheets_as_csv
from monitor.samples.sheet import Matrix, SampleInfo, Sheet

_ALSO_CALLED = {
    "sample": "name samplename sampleid",
    "file": "datafile filename",
    "parent": "parentsample",
    "inlet": "purgeinlet port",
    "dilution": "dilutionfactor df",
    "batch": "sdg",
    "collected": "collectiondate datecollected sampled datesampled",
    "received": "receiptdate datereceived vtsr",
    "preserved": "preservation preservative",
    "weight_g": "weight",
    "percent_solids": "solids",
}
_COLUMNS = {
    spelling: column
    for column in (*(each.name for each in fields(SampleInfo)), "preserved")
    for spelling in (column.replace("_", ""), *_ALSO_CALLED.get(column, "").split())
}
_MATRICES = {
    Matrix.WATER: "water|aqueous|(ground|waste|surface) ?water|w|aq|gw",
    Matrix.SOIL: "(low([ -]level)? )?(soil|sediment|solid)|s",
    Matrix.EXTRACT: "(methanol|meoh)( extract)?|extract|(medium|high)([ -]level)? soil",
}
_TEXTS = ("sample", "file", "parent", "batch")
_DATES = ("collected", "received")
_HIGHEST = {"ph": 14, "percent_solids": 100}
_PRESERVED_PH = 2.0  # the methods preserve water with acid to this pH or below
_MISSPELT_FROM = 0.85  # difflib's similarity, from which an unknown heading is taken for a misspelt one

_Row = tuple[int, dict[str, str]]  # the line, and the cells that are filled


def read_sheet(path: Path, order: DateOrder | None = None) -> Sheet:
    """Reads a sample sheet. `order` says whether its dates have the day or the month first.

    Raises InputError at the first cell that cannot be understood, because a dropped date could give a false pass.
    """
    rows = list(_rows(path))
    shown = {order_shown_by(cells[column]) for _, cells in rows for column in _DATES if column in cells} - {None}
    order = order or (shown.pop() if len(shown) == 1 else None)
    samples: dict[str, tuple[int, SampleInfo]] = {}
    for line, cells in rows:
        try:
            info = _sample(cells, order)
        except ValueError as error:
            raise InputError(f"{path}: line {line}: {error}") from error
        earlier, same = samples.setdefault(info.key, (line, info))
        if same != info:
            name = info.file or info.sample
            raise InputError(
                f"{path}: line {line}: {name} is also on line {earlier}, with different values; keep one row"
            )
    return Sheet(tuple(info for _, info in samples.values()))


def _rows(path: Path) -> Iterator[_Row]:
    """Yields the data rows, from whichever worksheet and delimiter give the most known headings."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"{path}: is a workbook of a kind that cannot be read; save it as .xlsx or CSV")
    texts = sheets_as_csv(path) if path.suffix.lower() in (".xlsx", ".xlsm") else [read_text(path)]
    texts = [text.replace("\xa0", " ").replace("\0", "") for text in texts]
    try:
        tables = (_below_headings(text, delimiter) for text in texts for delimiter in ",;\t|")
        headings, rows = max(tables, key=lambda table: sum(_key(heading) in _COLUMNS for heading in table[0]))
    except csv.Error as error:
        raise InputError(f"{path}: is not CSV: {error}; save it again as CSV or .xlsx") from error
    columns = _columns(path, headings)
    for line, cells in rows:
        if any(cells[len(columns) :]):
            raise InputError(
                f"{path}: line {line}: has more cells than there are headings; quote cells that have commas"
            )
        filled = {column: cell for column, cell in zip(columns, cells, strict=False) if column and cell}
        if filled and cells != headings and not cells[0].startswith("#"):
            yield line, {c: cell for c, cell in filled.items() if not re.fullmatch(r"-+|n/?a", cell, re.I)}


def _below_headings(text: str, delimiter: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """Finds the row of headings, and returns it with the numbered rows below it."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    for at, (_, cells) in enumerate(rows):
        known = [_COLUMNS[_key(cell)] for cell in cells if _key(cell) in _COLUMNS]
        if len(known) > 1 and {"sample", "file"} & set(known):
            return cells, rows[at + 1 :]
    return [], []


def _key(heading: str) -> str:
    return re.sub(r"[^a-z]", "", heading.lower())


def _columns(path: Path, headings: list[str]) -> list[str | None]:
    """The column that each heading names, or None for one of the lab's own. A misspelt heading is an error."""
    if not headings:
        raise InputError(f"{path}: has no row of headings; expected sample or file, and others such as collected")
    columns = [_COLUMNS.get(_key(heading)) for heading in headings]
    for heading, column in zip(headings, columns, strict=True):
        close = [_COLUMNS[key] for key in difflib.get_close_matches(_key(heading), _COLUMNS, 1, _MISSPELT_FROM)]
        if column is None and close and close[0] not in columns:
            raise InputError(f'{path}: "{heading}" is not a known column; did you mean {close[0]}?')
        if column and columns.count(column) > 1:
            raise InputError(f"{path}: has two columns for {column}; rename or delete one")
    return columns


def _sample(cells: dict[str, str], order: DateOrder | None) -> SampleInfo:
    if "sample" not in cells and "file" not in cells:
        raise ValueError("expected a sample or a file")
    values: dict[str, Any] = {}
    for column, text in cells.items():
        try:
            values[column] = _value(column, text, order)
        except ValueError as error:
            raise ValueError(f"{column}: {error}") from error
    if values.pop("preserved", False):
        values.setdefault("ph", _PRESERVED_PH)
    info = SampleInfo(**values)
    if info.collected and info.received and info.received.toordinal() < info.collected.toordinal():
        raise ValueError(f"received ({cells['received']}) is before collected ({cells['collected']})")
    if not info.matrix and (info.weight_g or info.percent_solids):
        raise ValueError("matrix: expected soil or methanol extract, since the row has a weight or percent solids")
    return info


def _value(column: str, text: str, order: DateOrder | None) -> object:
    if column == "inlet":
        return re.sub(r"^0*(\d+)(?:[.,]0+)?$", r"\1", text)  # 07 and 7.0 are inlet 7
    if column in _TEXTS:
        return text
    if column in _DATES:
        return _date(text, order)
    if column == "matrix":
        if matrix := next((each for each, words in _MATRICES.items() if re.fullmatch(words, text, re.I)), None):
            return matrix
        raise ValueError(f"expected {', '.join(Matrix)}, not {text!r}")
    if column == "preserved":
        if not (match := re.fullmatch(r"(y|yes|true|1|x|hcl|ph ?< ?2)|n|no|false|0|none|ice|unpreserved", text, re.I)):
            raise ValueError(f"expected yes or no, not {text!r}")
        return bool(match[1])
    return _number(column, text)


def _date(text: str, order: DateOrder | None) -> date:
    try:
        return parse_date(text, order)
    except AmbiguousDateError:
        raise ValueError(
            f'{text} could have its month or its day first; set date_order = "month-first" or "day-first" in the '
            "configuration, or write the year first"
        ) from None
    except ValueError:
        raise ValueError(f"expected a date such as 2026-03-02 or 2026-03-02 14:30, not {text!r}") from None


def _number(column: str, text: str) -> float:
    digits = re.sub(r"^<\s*|\s*(%|x|g|ml|[u\xb5]l)$", "", text, flags=re.I)
    has_thousands_comma = column in ("dilution", "aliquot_ul") and re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits)
    digits = digits.replace(",", "" if has_thousands_comma else ".")
    highest = _HIGHEST.get(column)
    is_number = re.fullmatch(r"\d{0,9}\.?\d+([eE][+-]?0?\d)?", digits)
    if not is_number or not 0 < float(digits) <= (highest or math.inf):
        at_most = f" and at most {highest}" if highest else ""
        raise ValueError(f"expected a number above 0{at_most}, not {text!r}")
    if column == "percent_solids" and float(digits) < 1 and "%" not in text:
        raise ValueError(f"expected a percentage such as 85, not the fraction {text}")
    return float(digits)
