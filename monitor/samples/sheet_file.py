"""Reads the sample sheet, a CSV file or a workbook. docs/samples.md describes its columns."""

import csv
import difflib
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path

from monitor.core.dates import DateOrder, order_shown_by
from monitor.core.text_files import InputError, read_text
from monitor.core.workbook import sheets_as_csv
from monitor.samples.sheet import NO_INFO, SampleInfo, Sheet
from monitor.samples.sheet_cells import DATES, OF_EXTRACTION, read_row


def _joined(*choices: str) -> str:
    """Every heading that has one word from each of these lists, in which "-" stands for none."""
    return " ".join("".join(words).replace("-", "") for words in itertools.product(*map(str.split, choices)))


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
    "extraction_batch": "qcbatch " + _joined("prep preparation ext extraction", "batch", "- id no number"),
    "extracted": "dateextracted prepared dateprepared " + _joined("prep ext extraction", "date", "- time"),
    "volume_ml": "volume volumel " + _joined("sample initial", "volume vol amount", "- ml l"),
    "final_ml": _joined("final extract", "volume vol amount", "- ml"),
}
_COLUMNS = {
    spelling: column
    for column in (*(each.name for each in fields(SampleInfo) if each.name != "extraction_problem"), "preserved")
    for spelling in (column.replace("_", ""), *_ALSO_CALLED.get(column, "").split())
}
_MISSPELT_FROM = 0.85  # difflib's similarity, from which an unknown heading is taken for a misspelt one

_Row = tuple[int, dict[str, str]]  # the line, and the cells that are filled
_Table = tuple[list[str], list[tuple[int, list[str]]]]  # the headings, and each line below them with its cells


def read_sheet(path: Path, order: DateOrder | None = None) -> Sheet:
    """Reads a sample sheet. `order` says whether its dates have the day or the month first.

    Raises InputError at the first cell that cannot be understood, because a dropped date could give a false pass.
    """
    headings, table = _table(path)
    rows = list(_rows(path, headings, table))
    order = order or _order_shown_in(rows, DATES) or _order_shown_in(rows, (*DATES, "extracted"))
    samples: dict[str, tuple[int, SampleInfo]] = {}
    for line, cells in rows:
        try:
            info = read_row(cells, order, _volume_unit(headings))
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
    return replace(info, **{column: getattr(NO_INFO, column) for column in (*OF_EXTRACTION, "extraction_problem")})


def _volume_unit(headings: list[str]) -> str:
    """The unit that the heading of the sample's volume ends in, or "" if it has none."""
    key = next((key for key in map(_key, headings) if _COLUMNS.get(key) == "volume_ml"), "")
    unit = re.search(r"(?:ume|vol|amount)(m?l)$", key)
    return unit[1] if unit else ""


def _table(path: Path) -> _Table:
    """Reads whichever worksheet, with whichever delimiter, gives the most known headings."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"{path}: is a workbook of a kind that cannot be read; save it as .xlsx or CSV")
    texts = sheets_as_csv(path) if path.suffix.lower() in (".xlsx", ".xlsm") else [read_text(path)]
    texts = [text.replace("\xa0", " ").replace("\0", "") for text in texts]
    try:
        tables = (_below_headings(text, delimiter) for text in texts for delimiter in ",;\t|")
        return max(tables, key=lambda table: sum(_key(heading) in _COLUMNS for heading in table[0]))
    except csv.Error as error:
        raise InputError(f"{path}: is not CSV: {error}; save it again as CSV or .xlsx") from error


def _rows(path: Path, headings: list[str], rows: list[tuple[int, list[str]]]) -> Iterator[_Row]:
    """Yields the rows that hold data."""
    columns, problem = _columns(path, headings)
    for line, cells in rows:
        if any(cells[len(columns) :]):
            raise InputError(
                f"{path}: line {line}: has more cells than there are headings; quote cells that have commas"
            )
        filled = {column: cell for column, cell in zip(columns, cells, strict=False) if column and cell}
        if filled.keys() - OF_EXTRACTION and cells != headings and not cells[0].startswith("#"):
            filled["extraction_problem"] = problem
            yield line, {c: cell for c, cell in filled.items() if not re.fullmatch(r"-+|n/?a", cell, re.I)}


def _below_headings(text: str, delimiter: str) -> _Table:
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
        if meant not in OF_EXTRACTION:
            raise InputError(f"{path}: {problem}")
        deferred = problem
    return columns, deferred
