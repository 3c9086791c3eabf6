"""Reads a queue: MassHunter's sequence XML, or a list in a CSV file, a text file or a workbook."""

import re
from pathlib import Path
from xml.etree import ElementTree

from ions.formats.limits import DoctypeGuard, FormatError
from ions.run import Header
from monitor.core.text_files import InputError, read_text
from monitor.core.workbook import sheets_as_csv
from monitor.planning.list_table import Row, rows_of_list
from monitor.planning.other_rows import command_in, is_empty, remark_in
from monitor.planning.queue import Queue, Vial, file_name
from monitor.samples.names import positive_number
from monitor.samples.sheet import file_key

_MOST_VIALS = 1000  # several times the largest autosampler's; more means that the file is something else
_SAVE_AS_LIST = "Save the sequence table as CSV or .xlsx."
_XML_FIELDS = {
    "samplename": "name",
    "datafilename": "file",
    "vial": "vial",
    "sampletype": "type",
    "dilution": "dilution",
    "levelname": "level",
    "comment": "comment",
    "acqmethodfilename": "method",
    "injectionsperposition": "injections",
    "completed": "completed",
    "keyword": "keyword",
}


def read_queue(path: Path) -> Queue:
    """Reads a queue, whose kind is told by its content. Raises InputError if it has no vial or a cell is wrong."""
    rows, notes = _rows(path)
    _reject_points_among_decimal_commas(path, rows)
    vials: list[Vial] = []
    commands: list[Vial] = []
    empty: list[str] = []
    for number, row in enumerate(rows, 1):
        if command := command_in(row):
            commands.append(_vial(path, number, row._replace(cells={"name": command} | row.cells)))
            notes.append(f"Row {number} ({command}) is taken for a command, which injects nothing and lasts no time.")
        elif row.cells.keys().isdisjoint({"name", "file"}) and is_empty(row):
            empty.append(str(number))
        elif remark := remark_in(rows, number - 1):
            notes.append(f"Row {number} ({remark}) is taken for a remark, and not for a vial.")
        elif "name" in row.cells or "file" in row.cells:
            vials += [_vial(path, number, row) for _ in range(_injections(path, row))]
        else:
            raise InputError(f"{path}: {row.place}: has no sample name and no data file. Name it, or delete the row.")
        if len(vials) > _MOST_VIALS:
            raise InputError(f"{path}: has more than {_MOST_VIALS:,} vials. Give only the sequence that is to be run.")
    if not vials:
        raise InputError(f"{path}: holds no vials. Expected a sample name on each line, or MassHunter's sequence XML.")
    if empty:
        notes.append(f"Rows with no sample are left out: {', '.join(empty)}.")
    return Queue(vials, notes, commands)


def _rows(path: Path) -> tuple[list[Row], list[str]]:
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xlsm"):
        return rows_of_list(path, sheets_as_csv(path), is_workbook=True)
    if suffix in (".xls", ".ods", ".s", ".sld", ".qgb"):
        raise InputError(f"{path}: is of a kind that cannot be read. {_SAVE_AS_LIST}")
    text = read_text(path)
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path}: is not a text file. {_SAVE_AS_LIST}")
    if suffix == ".xml" or re.match(r"\s*<[?!A-Za-z][^<>]*>\s*<", text):
        return _rows_of_xml(path, text.strip()), []
    return rows_of_list(path, [text], is_workbook=False)


def _rows_of_xml(path: Path, text: str) -> list[Row]:
    text = re.sub(r"^<\?xml[^>]*>", "", text)  # the text has been decoded, whatever encoding it declares
    try:
        DoctypeGuard().feed(text.encode())
        root = ElementTree.fromstring(text)
    except (FormatError, ElementTree.ParseError) as error:
        raise InputError(f"{path}: cannot be read as XML: {error}. Save the sequence again.") from error
    rows: list[Row] = []
    for element in root.iterfind(".//{*}Sequence"):
        fields = {cell.tag.rpartition("}")[2].lower(): " ".join((cell.text or "").split()) for cell in element}
        if cells := {column: fields[tag] for tag, column in _XML_FIELDS.items() if fields.get(tag)}:
            rows.append(Row(f"row {len(rows) + 1}", cells))
    return rows


def _reject_points_among_decimal_commas(path: Path, rows: list[Row]) -> None:
    """Data systems write no dilution as 1.000. Beside one with a decimal comma, that may mean a thousand."""
    dilutions = {row.place: row.cells.get("dilution", "") for row in rows}
    if any(re.fullmatch(r"\d+,\d\d?", text) for text in dilutions.values()):
        for place, text in dilutions.items():
            if re.fullmatch(r"\d+\.\d{3}", text):
                raise InputError(f"{path}: {place}: dilution: {text} can be read two ways. Write it with no point.")


def _injections(path: Path, row: Row) -> int:
    text = row.cells.get("injections", "1")
    count = positive_number(text)
    if count is None or not count.is_integer() or count > _MOST_VIALS:
        raise InputError(f"{path}: {row.place}: injections: expected a whole number from 1, not {text!r}")
    return int(count)


def _vial(path: Path, number: int, row: Row) -> Vial:
    cells = row.cells
    file = cells.get("file", "")
    header = Header(
        name=cells.get("name") or _without_suffix(file_name(file)),
        comment=cells.get("comment", ""),
        sample_type=cells.get("type", ""),
        level=cells.get("level", ""),
        dilution=_dilution(path, row),
        acquisition_method=cells.get("method", ""),
    )
    is_completed = cells.get("completed", "").lower() == "true"
    position = re.sub(r"(?<=\d)[.,]0$", "", cells.get("vial", ""))
    return Vial(header, number, file, position, is_completed, row.others)


def _without_suffix(name: str) -> str:
    return name[: len(file_key(name))]


def _dilution(path: Path, row: Row) -> float | None:
    text = row.cells.get("dilution", "")
    if re.fullmatch(r"|-+|n/?a|none|neat|0+([.,]0*)?", text, re.I):  # some data systems write 0 for none
        return None
    factor = positive_number(re.sub(r"^(1\s*(?:[:/]|in|to)|[x\xd7])\s*|\s*[x\xd7]$", "", text, flags=re.I))
    if factor is None:
        raise InputError(f"{path}: {row.place}: dilution: expected a factor such as 10, 10x or 1:10, not {text!r}")
    return factor
