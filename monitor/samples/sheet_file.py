"""Reads the sample sheet, a CSV file or a workbook. docs/samples.md describes its columns."""

import csv
import difflib
import io
import math
import re
from collections.abc import Iterator
from dataclasses import fields, replace
from datetime import date
from pathlib import Path
from typing import Any

from monitor.core.dates import AmbiguousDateError, DateOrder, order_shown_by, parse_date
from monitor.core.text_files import InputError, read_text
from monitor.core.workbook import sheets_as_csv
from monitor.samples.sheet import NO_INFO, Matrix, SampleInfo, Sheet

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
    "extraction_batch": "prepbatch preparationbatch qcbatch",
    "extracted": "extractiondate dateextracted prepdate prepared dateprepared",
    "volume_ml": "volume volumel samplevolume samplevolumeml samplevolumel initialvolume initialvolumeml",
    "final_ml": "finalvolume finalvolumeml",
}
# A sheet of volatiles may have columns of its own by these names, so a mistake in one does not stop it being read.
_OF_EXTRACTION = ("extraction_batch", "extracted", "volume_ml", "final_ml")
_COLUMNS = {
    spelling: column
    for column in (*(each.name for each in fields(SampleInfo) if each.name != "extraction_problem"), "preserved")
    for spelling in (column.replace("_", ""), *_ALSO_CALLED.get(column, "").split())
}
_MATRICES = {
    Matrix.WATER: "water|aqueous|(ground|waste|surface) ?water|w|aq|gw",
    Matrix.SOIL: "(low([ -]level)? )?(soil|sediment|solid)|s",
    Matrix.EXTRACT: "(methanol|meoh)( extract)?|extract|(medium|high)([ -]level)? soil",
}
_TEXTS = ("sample", "file", "parent", "batch", "extraction_batch")
_DATES = ("collected", "received")
_HIGHEST = {"ph": 14, "percent_solids": 100}
_PRESERVED_PH = 2.0  # the methods preserve water with acid to this pH or below
_LITRES_BELOW = 5  # a sample's volume under this is in litres: no bottle is larger, and no sample so few millilitres
_MISSPELT_FROM = 0.85  # difflib's similarity, from which an unknown heading is taken for a misspelt one

_Row = tuple[int, dict[str, str]]  # the line, and the cells that are filled


def read_sheet(path: Path, order: DateOrder | None = None) -> Sheet:
    """Reads a sample sheet. `order` says whether its dates have the day or the month first.

    Raises InputError at the first cell that cannot be understood, because a dropped date could give a false pass.
    """
    rows = list(_rows(path))
    order = order or _order_shown_in(rows, _DATES) or _order_shown_in(rows, (*_DATES, "extracted"))
    samples: dict[str, tuple[int, SampleInfo]] = {}
    for line, cells in rows:
        try:
            info = _sample(cells, order)
        except ValueError as error:
            raise InputError(f"{path}: line {line}: {error}") from error
        earlier, same = samples.setdefault(info.key, (line, info))
        if same != info and _without_extraction(same) == _without_extraction(info):
            problem = f"lines {earlier} and {line} differ on its extraction"
            samples[info.key] = earlier, replace(same, extraction_problem=problem)
        elif same != info:
            name = info.file or info.sample
            raise InputError(
                f"{path}: line {line}: {name} is also on line {earlier}, with different values; keep one row"
            )
    return Sheet(tuple(info for _, info in samples.values()))


def _order_shown_in(rows: list[_Row], columns: tuple[str, ...]) -> DateOrder | None:
    """Whether the day or the month comes first, if the dates in these columns show it and agree."""
    shown = {order_shown_by(cells[column]) for _, cells in rows for column in columns if column in cells} - {None}
    return shown.pop() if len(shown) == 1 else None


def _without_extraction(info: SampleInfo) -> SampleInfo:
    return replace(info, **{column: getattr(NO_INFO, column) for column in (*_OF_EXTRACTION, "extraction_problem")})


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
    columns, problem = _columns(path, headings)
    for line, cells in rows:
        if any(cells[len(columns) :]):
            raise InputError(
                f"{path}: line {line}: has more cells than there are headings; quote cells that have commas"
            )
        filled = {column: cell for column, cell in zip(columns, cells, strict=False) if column and cell}
        if filled.keys() - _OF_EXTRACTION and cells != headings and not cells[0].startswith("#"):
            filled["extraction_problem"] = problem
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


def _columns(path: Path, headings: list[str]) -> tuple[list[str | None], str]:
    """The column that each heading names, or None for one of the lab's own, and any problem with those of extraction.

    Any other heading that is misspelt or repeated is an error.
    """
    if not headings:
        raise InputError(f"{path}: has no row of headings; expected sample or file, and others such as collected")
    columns = [_COLUMNS.get(_key(heading)) for heading in headings]
    deferred = ""
    for heading, column in zip(headings, columns, strict=True):
        close = [_COLUMNS[key] for key in difflib.get_close_matches(_key(heading), _COLUMNS, 1, _MISSPELT_FROM)]
        if column is None and close and close[0] not in columns:
            meant, problem = close[0], f'"{heading}" is not a known column; did you mean {close[0]}?'
        elif column and columns.count(column) > 1:
            meant, problem = column, f"has two columns for {column}; rename or delete one"
        else:
            continue
        if meant not in _OF_EXTRACTION:
            raise InputError(f"{path}: {problem}")
        deferred = problem
    return columns, deferred


def _sample(cells: dict[str, str], order: DateOrder | None) -> SampleInfo:
    if "sample" not in cells and "file" not in cells:
        raise ValueError("expected a sample or a file")
    values: dict[str, Any] = {"extraction_problem": cells.pop("extraction_problem")}
    for column, text in cells.items():
        try:
            values[column] = _value(column, text, order)
        except ValueError as error:
            if column not in _OF_EXTRACTION:
                raise ValueError(f"{column}: {error}") from error
            values["extraction_problem"] = f"{column}: {error}"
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
    if column in (*_DATES, "extracted"):
        return _date(text, order)
    if column == "volume_ml":
        return _volume_ml(text)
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


def _volume_ml(text: str) -> float:
    """Reads a sample's volume, which may be in litres."""
    in_litres = re.fullmatch(r"([\d.,]+)\s*l", text, re.I)
    number = _number("volume_ml", in_litres[1] if in_litres else text)
    is_in_litres = in_litres or (number < _LITRES_BELOW and not text.lower().endswith("ml"))
    return 1000 * number if is_in_litres else number


def _number(column: str, text: str) -> float:
    digits = re.sub(r"^<\s*|\s*(%|x|g|ml|[u\xb5]l)$", "", text, flags=re.I)
    has_thousands_comma = column in ("dilution", "aliquot_ul", "volume_ml") and re.fullmatch(
        r"[1-9]\d{0,2},\d{3}", digits
    )
    digits = digits.replace(",", "" if has_thousands_comma else ".")
    if column in _OF_EXTRACTION and re.search(r"(%|x|g|[u\xb5]l)$", text, re.I):
        raise ValueError(f"expected a volume in mL, not {text!r}")
    highest = _HIGHEST.get(column)
    is_number = re.fullmatch(r"\d{0,9}\.?\d+([eE][+-]?0?\d)?", digits)
    if not is_number or not 0 < float(digits) <= (highest or math.inf):
        at_most = f" and at most {highest}" if highest else ""
        raise ValueError(f"expected a number above 0{at_most}, not {text!r}")
    if column == "percent_solids" and float(digits) < 1 and "%" not in text:
        raise ValueError(f"expected a percentage such as 85, not the fraction {text}")
    return float(digits)
