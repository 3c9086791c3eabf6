"""Reads an Excel workbook as the text that its cells show, and writes one whose cells are all text."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

from ions.formats.limits import FormatError
from ions.formats.sharing import read_shared
from monitor.core.text_files import InputError

# These limits are far above any sample sheet. They keep a wrong file from using up the memory.
_MAX_UNPACKED_BYTES = 50_000_000
_MAX_ROWS = 50_000
_MAX_COLUMNS = 200


def sheets_as_csv(path: Path) -> list[str]:
    """Each visible sheet as CSV text, the active sheet first. Excel may have the workbook open meanwhile."""
    import openpyxl  # slow to import, and most labs have CSV

    try:
        file = io.BytesIO(read_shared(path))
    except (OSError, FormatError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from error
    try:
        if sum(each.file_size for each in zipfile.ZipFile(file).infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: is too large for a list of samples. Save the list alone in a new workbook.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
            return [_as_csv(path, sheet) for sheet in sheets if sheet.sheet_state == "visible"] or [""]
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type that covers its failures
        raise InputError(
            f"{path}: cannot be read as a workbook. It may be damaged or have a password: save it again without one."
        ) from error


def text_workbook(rows: Iterable[Sequence[str]]) -> bytes:
    """A workbook of one sheet, in which no cell is a formula, a number or a date, even after it has been edited."""
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.active
    for number, row in enumerate(rows, 1):
        for column, text in enumerate(row, 1):
            cell = sheet.cell(number, column, text)
            cell.data_type = "s"
            cell.number_format = "@"
            size = sheet.column_dimensions[cell.column_letter]
            size.width = max(size.width, len(text) + 2)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _as_csv(path: Path, sheet: Any) -> str:
    text = io.StringIO()
    sheet.reset_dimensions()  # some programs state them wrongly
    writer = csv.writer(text, lineterminator="\n")
    # A cell that is only formatted may be a million rows down, so the empty rows before it must cost almost nothing.
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number <= _MAX_ROWS:
            writer.writerow(map(_shown, row[:_MAX_COLUMNS]))
        elif row and any(cell.value is not None for cell in row):
            raise InputError(f"{path}: has more than {_MAX_ROWS:,} rows. Delete those of old samples.")
    return text.getvalue()


def _shown(cell: Any) -> str:
    """The text that a cell shows, with dates written year first."""
    value = cell.value
    if isinstance(value, date):
        return f"{value:%Y-%m-%d %H:%M:%S}" if isinstance(value, datetime) else value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if "%" in cell.number_format:
        return f"{100 * value:.10g}%"
    digits = cell.number_format
    return f"{value:.15g}".zfill(len(digits) if set(digits) == {"0"} else 0)  # 007 is kept as 7, with the format 000
