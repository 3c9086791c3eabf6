"""Finds the rows and the columns of a list of vials, with or without headings, however it was saved."""

import csv
import difflib
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from monitor.core.csv_text import as_first_written
from monitor.core.text_files import InputError
from monitor.planning.queue import is_raw_file
from monitor.samples.names import positive_number

# Where a table has two headings for one column, the one that comes first here is used.
_HEADINGS = {
    "name": "samplename name samplenames names sample samples sampleid labid labsampleid id",
    "file": "datafile datafilename filename file datafiles",
    "vial": "vial vialposition vialno vialnumber position pos location als",
    "type": "sampletype type",
    "dilution": "dilution dilutionfactor dil dilfactor df",
    "level": "level levelname callevel calibrationlevel",
    "comment": "comment comments miscinfo miscinformation note notes",
    "method": "acqmethod acquisitionmethod acqmethodfile methodfile method methodname",
    "injections": "injections injectionsperposition injvial",
    "keyword": "keyword",
}
_SPELLINGS = {spelling: column for column, spellings in _HEADINGS.items() for spelling in spellings.split()}
_DELIMITERS = "\t;,|"
_MISSPELT_FROM = 0.85  # difflib's similarity, from which an unknown heading is taken for a misspelt one
_LIST_MARK = re.compile(r"\d{1,3}[.):]\s+|[-*\u2022]\s+")  # as in "1. BFB" or "- BFB"
_FEWEST_NAMES_IN_ONE_LINE = 3

_Line = tuple[int, list[str]]  # its number, and its cells


class Row(NamedTuple):
    """One row of a queue."""

    place: str
    """Where it is in the file, as an error names it."""
    cells: dict[str, str]
    """The text of each known column that is filled."""
    others: tuple[tuple[str, str], ...] = ()


def rows_of_list(path: Path, sheets: Sequence[str], *, is_workbook: bool) -> tuple[list[Row], list[str]]:
    """The rows of the first sheet that has headings or, if none has, of the first that is not empty. Adds notes."""
    sheets = [re.sub(r"\A\"?sep=.\"?\n", "\n", text.rstrip("\0\x1a")) for text in sheets]
    filled = [text for text in sheets if text.strip(' \n,"')]
    for text in filled:
        tables = [_lines(path, text, delimiter) for delimiter in ("," if is_workbook else _DELIMITERS)]
        at, lines = max(((_line_of_headings(lines), lines) for lines in tables), key=lambda table: _known(*table))
        if at is not None:
            rows, notes = _below_headings(path, lines[at][1], lines[at + 1 :])
            above = (" ".join(filter(None, cells)) for _, cells in lines[:at])
            notes[:0] = [f'"{each}" is above the headings, and is not read as a vial.' for each in above]
            break
    else:
        text = next(iter(filled), "")
        rows, notes = _without_headings(_lines(path, text, "," if is_workbook else _delimiter(path, text)))
    if filled[1:]:
        notes.append(f"The workbook has {len(filled)} sheets that are filled, and only one is read.")
    return rows, notes


def is_row_number(text: str) -> bool:
    """Whether a cell may only count the rows of a form."""
    return bool(re.fullmatch(r"\d{1,3}\.?", text))


def _lines(path: Path, text: str, delimiter: str) -> list[_Line]:
    """Splits the text into cells, and leaves out empty lines and remarks."""
    reader = csv.reader(io.StringIO(f"{text}\n"), delimiter=delimiter, skipinitialspace=True)
    try:
        as_read = [(reader.line_num, cells) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}: is not CSV: {error}; save it again as CSV or .xlsx") from error
    last_cell = "".join(as_read[-1][1][-1:])
    if last_cell.endswith("\n") and len(last_cell.split()) > 1:  # it would swallow every later vial
        raise InputError(f"{path}: the quotation mark before {last_cell.split()[0]} is never closed. Delete it.")
    lines = [(number, [_tidy(cell) for cell in cells]) for number, cells in as_read]
    return [(number, cells) for number, cells in lines if any(cells) and not re.match(r"# ", cells[0])]


def _tidy(cell: str) -> str:
    visible = "".join(letter for letter in " ".join(cell.split()) if letter.isprintable())
    return as_first_written(re.sub(r'^="(.*)"$', r"\1", visible))


def _key(heading: str) -> str:
    return re.sub(r"[^a-z0-9]", "", heading.lower())


def _line_of_headings(lines: list[_Line]) -> int | None:
    """The first line that heads a column of names or files. "Sample" beside unknown cells may be a vial's type."""
    for at, (_, cells) in enumerate(lines):
        filled = [cell for cell in cells if cell]
        known = [_key(cell) for cell in filled if _key(cell) in _SPELLINGS]
        if not {_SPELLINGS[key] for key in known} & {"name", "file"}:
            continue
        is_first_of_words = at == 0 and not any(letter.isdigit() for cell in filled for letter in cell)
        if len(set(known)) > 1 or known[0] != "sample" or is_first_of_words:
            return at
    return None


def _known(at: int | None, lines: list[_Line]) -> tuple[int, int]:
    """Ranks a way to split the text by how many of its headings are known, and then by how many there are."""
    headings = [] if at is None else lines[at][1]
    return sum(_key(cell) in _SPELLINGS for cell in headings), len(headings)


def _below_headings(path: Path, headings: list[str], lines: list[_Line]) -> tuple[list[Row], list[str]]:
    """A row with no name takes one from any other column of names, such as the lab's ID."""
    keys = [_key(heading) for heading in headings]
    places: dict[str, int] = {}
    for spelling, column in _SPELLINGS.items():
        if spelling in keys:
            places.setdefault(column, keys.index(spelling))
    for heading, key in zip(headings, keys, strict=True):
        close = [_SPELLINGS[each] for each in difflib.get_close_matches(key, _SPELLINGS, 1, _MISSPELT_FROM)]
        if close and close[0] in ("name", "dilution", "level") and close[0] not in places:
            raise InputError(f'{path}: "{heading}" is not a known column; did you mean {close[0]}?')
    name_places = [at for at, key in enumerate(keys) if _SPELLINGS.get(key) == "name"]
    rows = []
    named_otherwise: dict[str, list[str]] = {}
    for number, cells in lines:
        if any(cells[len(headings) :]):
            raise InputError(f"{path}: line {number}: has more cells than there are headings; put its name in quotes")
        filled = {at: cell for at, cell in enumerate(cells) if cell}
        known = {column: filled[at] for column, at in places.items() if at in filled}
        others = tuple((headings[at], cell) for at, cell in filled.items() if at not in places.values())
        other_names = [at for at in name_places if at in filled and not is_row_number(filled[at])]
        if "name" not in known and other_names:
            known["name"] = filled[other_names[0]]
            named_otherwise.setdefault(headings[other_names[0]], []).append(known["name"])
        if cells != headings:
            rows.append(Row(f"line {number}", known, others))
    return rows, [
        f'Named by "{heading}", since "{headings[places["name"]]}" is empty: {"; ".join(names)}.'
        for heading, names in named_otherwise.items()
    ]


def _delimiter(path: Path, text: str) -> str:
    """The delimiter that nearly every line has. With none, each line is one name, commas and all."""
    for delimiter in _DELIMITERS:
        lines = _lines(path, text, delimiter)
        split = sum(len(cells) > 1 for _, cells in lines)
        if split and split >= len(lines) - 1 and 2 * split > len(lines):
            return delimiter
    return "\t"


def _without_headings(lines: list[_Line]) -> tuple[list[Row], list[str]]:
    """Takes the names from the column that has the most different texts, and the files from one of raw files."""
    if len(lines) == 1 and len(names := list(filter(None, lines[0][1]))) >= _FEWEST_NAMES_IN_ONE_LINE:
        lines = [(lines[0][0], [name]) for name in names] if not any(map(is_raw_file, names)) else lines
    if all(_LIST_MARK.match(cells[0]) for _, cells in lines):
        lines = [(number, [_LIST_MARK.sub("", cells[0], count=1), *cells[1:]]) for number, cells in lines]
    columns: dict[int, list[str]] = {}
    for _, cells in lines:
        for at, cell in enumerate(cells):
            if cell:
                columns.setdefault(at, []).append(cell)
    files = [at for at, cells in columns.items() if all(map(is_raw_file, cells))]
    places = {"file": files[0]} if files else {}
    if rest := [at for at in sorted(columns) if at not in places.values()]:
        places["name"] = max(rest, key=lambda at: _likeness_to_names(columns[at]))
    rows = [
        Row(f"line {number}", {column: cells[at] for column, at in places.items() if any(cells[at : at + 1])})
        for number, cells in lines
    ]
    notes = []
    if len(columns) > len(places):
        notes.append(
            f"The list has no headings, so column {places['name'] + 1} is read as the names. "
            "Add headings such as Name, Type and Dilution to have the others read."
        )
    return rows, notes


def _likeness_to_names(cells: list[str]) -> tuple[bool, int]:
    """Vial positions and dilutions have no word in them, and sample types repeat themselves."""
    texts = {cell for cell in cells if positive_number(cell) is None}
    return any(re.search(r"[^\W\d]{2}", text) for text in texts), len(texts)
