"""Reads what Agilent's data system prints: a text quantitation report, or the RESULTS.CSV of an integration."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path, PureWindowsPath

from ions.formats.agilent_header import wall_time
from monitor.core.text_files import InputError, read_text
from monitor.quant.results import Kind

_SECTIONS = {
    "internal standards": Kind.INTERNAL_STANDARD,
    "system monitoring compounds": Kind.SURROGATE,
    "surrogate": Kind.SURROGATE,
    "target compounds": Kind.TARGET,
}
_NUMBER = r"-?\d+(?:[.,]\d+)?"
# For example: "4) Dichloromethane   3.170   49   90000m   5.10 ug/L   92"
_ROW = re.compile(
    rf"\s*(?P<number>\d+)\)\s*(?P<name>\S.*?)\s+(?P<rt>\d+[.,]\d{{2,3}})\s+(?:(?P<ion>\d{{1,4}}|TIC)\s+)?(?P<area>-?\d+)(?P<marks>[m+df]*)"
    rf"(?:\s+(?:(?P<amount>{_NUMBER})(?!\S)|N\.\s?D\.|Below Cal|No Calib|Above Cal)(?P<rest>.*))?\s*",
    re.I,
)


class BadRowError(InputError):
    """The file is a vendor's report, but one of its rows cannot be read."""


@dataclass(frozen=True)
class Row:
    """One compound of a quantitation report, or one peak of a TIC integration."""

    number: int
    name: str
    kind: Kind
    rt_min: float | None
    ion: int | None
    """The quantitation ion. It is None for the TIC, and for a compound that was not detected."""
    area: float
    amount: float | None = None
    is_tic: bool = False
    is_manual: bool = False
    is_doubtful: bool = False
    """Whether the report marks it with #, because a qualifier ion was out of range."""
    spiked: float | None = None
    """The amount of a surrogate that was added, as the report gives it."""


@dataclass(frozen=True)
class VendorReport:
    """The data system's report of one run."""

    file: Path
    data_file: str
    injected: datetime | None
    """The local time that the report gives. It has no zone, and is labelled UTC."""
    multiplier: float
    rows: list[Row]


def read_report(file: Path) -> VendorReport:
    """Reads either kind of report. Raises InputError if the file is neither, or has a row that cannot be read."""
    text = read_text(file).replace("\xa0", " ")
    if re.search(r'^"?\[contents]', text, re.I | re.M):
        return _integration_report(file, text)
    return _quantitation_report(file, text)


def _integration_report(file: Path, text: str) -> VendorReport:
    peaks = list(_integrated(file, text))
    if not peaks:
        raise InputError(f"{file}: has no peaks of a TIC; expected them under [INT TIC: ...]")
    name = re.search(r'^"?Name="?[,;\t]\s*"?(.*?)["\s,;]*$', text, re.M | re.I)
    data_file = PureWindowsPath(name[1]).name if name else ""
    return VendorReport(file, data_file, injected=None, multiplier=1, rows=peaks)


def _quantitation_report(file: Path, text: str) -> VendorReport:
    rows = _quantified(file, text)
    if not rows:
        raise InputError(f'{file}: is not a quantitation report; expected numbered rows under "Internal Standards"')
    multiplier = re.search(_NUMBER, _header_field(text, r"Multipl(?:ie)?r"))
    return VendorReport(
        file,
        data_file=PureWindowsPath(_header_field(text, "Data File")).name,
        injected=wall_time(_header_field(text, "Acq On")),
        multiplier=(multiplier and _number(multiplier[0])) or 1,
        rows=rows,
    )


def _header_field(text: str, name: str) -> str:
    """The text after "name :", up to the end of the line or the next field on it."""
    match = re.search(rf"{name}\s*:[ \t]*(.*?)(?:\s{{3,}}[a-z][a-z ]*:.*)?$", text, re.M | re.I)
    return match[1].strip() if match else ""


def _quantified(file: Path, text: str) -> list[Row]:
    rows: list[Row] = []
    kind = None
    for number, line in enumerate(text.split("\n"), 1):
        if heading := next((each for words, each in _SECTIONS.items() if line.strip().lower().startswith(words)), None):
            kind = heading
        elif kind and re.match(r"\s*\d+\)", line):
            if not (match := _ROW.fullmatch(line)):
                raise BadRowError(f"{file}: line {number}: expected a name, a time, an ion, a response and an amount")
            rows.append(_row(match, kind))
        elif rows and (spiked := re.match(rf"\s*Spiked Amount\s+({_NUMBER})", line, re.I)):
            rows[-1] = replace(rows[-1], spiked=_number(spiked[1]) or None)
    return rows


def _row(match: re.Match[str], kind: Kind) -> Row:
    ion = (match["ion"] or "").upper()
    return Row(
        int(match["number"]),
        match["name"],
        kind,
        _number(match["rt"]) or None,
        int(ion) if ion.isdecimal() else None,
        max(float(match["area"]), 0),  # A range that was summed below its baseline has a negative area.
        _number(match["amount"]) if match["amount"] else None,
        is_tic=ion == "TIC",
        is_manual="m" in match["marks"].lower(),
        is_doubtful="#" in (match["rest"] or ""),
    )


def _integrated(file: Path, text: str) -> Iterator[Row]:
    """Yields the TIC peaks of a RESULTS.CSV, whichever delimiter it was saved with."""
    after_header = re.search(r'Header="?([,;\t])', text, re.I)
    delimiter = after_header[1] if after_header else ","
    headings: list[str] = []
    is_tic = False
    for number, cells in enumerate(csv.reader(text.split("\n"), delimiter=delimiter), 1):
        cells = [cell.strip().lower() for cell in cells] or [""]
        if cells[0].startswith("["):
            is_tic = cells[0].startswith("[int tic")
        elif cells[0] == "header=":
            headings = cells
        elif is_tic and re.fullmatch(r"\d+=", cells[0]):
            own = dict(zip(headings, cells, strict=False))
            try:
                rt_min = _number(own["r.t."])
                area = _number(own["area"])
            except (KeyError, ValueError):
                raise BadRowError(f"{file}: line {number}: expected a peak with its R.T. and Area") from None
            is_manual = "m" in own.get("pk  ty", "")
            yield Row(
                number,
                f"TIC at {rt_min:.1f} min",
                Kind.NON_TARGET,
                rt_min,
                None,
                area,
                is_tic=True,
                is_manual=is_manual,
            )


def _number(text: str) -> float:
    return float(text.replace(",", "."))
