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
_ROW = re.compile(
    rf"\s*(?P<number>\d+)\)\s*(?P<name>\S.*?)\s+(?P<rt>\d+[.,]\d{{2,3}})\s+(?:(?P<ion>\d{{1,4}}|TIC)\s+)?(?P<area>\d+)(?P<marks>[m+df]*)"
    rf"(?:\s+(?:(?P<amount>{_NUMBER})(?!\S)|N\.\s?D\.|Below Cal|No Calib|Above Cal)(?P<rest>.*))?\s*",
    re.I,
)


@dataclass(frozen=True)
class Row:
    number: int
    name: str
    kind: Kind
    rt_min: float | None
    ion: int | None
    """None for the TIC, and for what was not detected."""
    area: float
    amount: float | None = None
    is_tic: bool = False
    is_manual: bool = False
    is_doubtful: bool = False
    """A qualifier ion was out of range."""
    spiked: float | None = None


@dataclass(frozen=True)
class VendorReport:
    file: Path
    data_file: str
    injected: datetime | None
    """By the wall clock, labelled UTC."""
    multiplier: float
    rows: list[Row]


def read_report(file: Path) -> VendorReport:
    text = read_text(file).replace("\xa0", " ")
    if re.search(r'^"?\[contents]', text, re.I | re.M):
        name = re.search(r'^"?Name="?[,;\t]\s*"?(.*?)["\s,;]*$', text, re.M | re.I)
        if not (peaks := list(_integrated(file, text))):
            raise InputError(f"{file}: has no peaks of a TIC; expected them under [INT TIC: ...]")
        return VendorReport(file, PureWindowsPath(name[1]).name if name else "", None, 1, peaks)
    rows = _quantified(file, text)
    if not rows:
        raise InputError(f'{file}: is no quantitation report: it has no numbered compounds under "Internal Standards"')

    def field(name: str) -> str:
        return (
            match[1].strip()
            if (match := re.search(rf"{name}\s*:[ \t]*(.*?)(?:\s{{3,}}[a-z][a-z ]*:.*)?$", text, re.M | re.I))
            else ""
        )

    multiplier = re.search(_NUMBER, field(r"Multipl(?:ie)?r"))
    facts = PureWindowsPath(field("Data File")).name, wall_time(field("Acq On"))
    return VendorReport(file, *facts, (multiplier and _number(multiplier[0])) or 1, rows)


def _quantified(file: Path, text: str) -> list[Row]:
    rows, kind = list[Row](), None
    for number, line in enumerate(text.split("\n"), 1):
        if heading := next((each for words, each in _SECTIONS.items() if line.strip().lower().startswith(words)), None):
            kind = heading
        elif kind and re.match(r"\s*\d+\)", line):
            if not (match := _ROW.fullmatch(line)):
                raise InputError(f"{file}: line {number}: expected a name, a time, an ion, a response and an amount")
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
        float(match["area"]),
        _number(match["amount"]) if match["amount"] else None,
        is_tic=ion == "TIC",
        is_manual="m" in match["marks"].lower(),
        is_doubtful="#" in (match["rest"] or ""),
    )


def _integrated(file: Path, text: str) -> Iterator[Row]:
    """The peaks of its TIC."""
    headings, is_tic, mark = list[str](), False, re.search(r'Header="?([,;\t])', text, re.I)
    for number, cells in enumerate(csv.reader(text.split("\n"), delimiter=mark[1] if mark else ","), 1):
        cells = [cell.strip().lower() for cell in cells] or [""]
        if cells[0].startswith("["):
            is_tic = cells[0].startswith("[int tic")
        elif cells[0] == "header=":
            headings = cells
        elif is_tic and re.fullmatch(r"\d+=", cells[0]):
            own = dict(zip(headings, cells, strict=False))
            try:
                rt_min, area = _number(own["r.t."]), _number(own["area"])
            except (KeyError, ValueError):
                raise InputError(f"{file}: line {number}: expected a peak with its R.T. and Area") from None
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
