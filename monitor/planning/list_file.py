"""Writes a queue as a new list, which `queue_file` reads back and from which a sequence table can be filled."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from monitor.core.csv_text import kept_as_text
from monitor.core.text_files import InputError, write_whole
from monitor.core.workbook import text_workbook
from monitor.planning.queue import Vial

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_WORKBOOK = ".xlsx"
_NUMBER_COLUMNS = ("Vial", "Dilution", "Level")


def check_destination(out: Path, inputs: Sequence[Path]) -> None:
    """Raises InputError unless `out` is a list, and is none of the files that the plan is made from."""
    if out.suffix.lower() not in (*_DELIMITERS, _WORKBOOK):
        raise InputError(f"{out}: --out writes a list, never the vendor's file. End its name in .csv, .txt or .xlsx.")
    if out.exists() and any(each.exists() and out.samefile(each) for each in inputs):
        raise InputError(f"{out}: is read by this command, and is never written. Give --out a new name.")


def write_list(out: Path, vials: Sequence[Vial]) -> None:
    """Writes one row for each vial, with the columns that any of them fills."""
    rows = [_cells(vial) for vial in vials]
    if not any(vial.header.acquisition_method for vial in vials if vial.row):  # only the added vials have one
        rows = [row | {"Method": ""} for row in rows]
    every_heading = dict.fromkeys(heading for row in rows for heading in row)
    headings = [heading for heading in every_heading if any(row.get(heading) for row in rows)] or ["Name"]
    if out.suffix.lower() == _WORKBOOK:
        write_whole(out, text_workbook([headings, *([row.get(each, "") for each in headings] for row in rows)]))
        return
    text = io.StringIO()
    delimiter = _DELIMITERS[out.suffix.lower()]
    # With every cell in quotes, no name is split, whichever separator the PC expects.
    writer = csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL if delimiter == "," else csv.QUOTE_MINIMAL)
    writer.writerow(map(kept_as_text, headings))
    writer.writerows([_csv_cell(heading, row.get(heading, "")) for heading in headings] for row in rows)
    write_whole(out, text.getvalue().encode("utf-8-sig", "replace"))


def _cells(vial: Vial) -> dict[str, str]:
    header = vial.header
    known = {
        "Name": header.name,
        "Vial": vial.position,
        "Data file": vial.file,
        "Type": header.sample_type,
        "Dilution": f"{header.dilution:g}" if header.dilution else "",
        "Level": header.level,
        "Method": header.acquisition_method,
        "Comment": header.comment,
    }
    others = {heading or "Other": text for heading, text in vial.other_cells if heading not in known}
    return {heading: "".join(filter(str.isprintable, text)) for heading, text in (known | others).items()}


def _csv_cell(heading: str, text: str) -> str:
    is_number = heading in _NUMBER_COLUMNS and text.replace(".", "", 1).isdecimal()
    return text if is_number else kept_as_text(text)
