"""Reads the cells of one row of the sample sheet."""

import math
import re
from datetime import date
from typing import Any

from monitor.core.dates import AmbiguousDateError, DateOrder, parse_date
from monitor.samples.sheet import Matrix, SampleInfo

# A sheet of volatiles may have columns of its own by these names, so a mistake in one does not stop it being read.
OF_EXTRACTION = ("extraction_batch", "extracted", "volume_ml", "final_ml")
_MATRICES = {
    Matrix.WATER: "water|aqueous|(ground|waste|surface) ?water|w|aq|gw",
    Matrix.SOIL: "(low([ -]level)? )?(soil|sediment|solid)|s",
    Matrix.EXTRACT: "(methanol|meoh)( extract)?|extract|(medium|high)([ -]level)? soil",
}
_TEXTS = ("sample", "file", "parent", "batch", "extraction_batch")
DATES = ("collected", "received")
_HIGHEST = {"ph": 14, "percent_solids": 100}
_PRESERVED_PH = 2.0  # the methods preserve water with acid to this pH or below
_LITRES_BELOW = 5  # a sample's volume under this is in litres: no bottle is larger, and no sample so few millilitres
# A volume outside these was probably typed in another unit.
_MOST_VOLUME_ML = 10_000
_FINAL_ML_RANGE = (0.05, 50)


def read_row(cells: dict[str, str], order: DateOrder | None, volume_unit: str = "") -> SampleInfo:
    """Reads a row from its filled cells, by column. Raises ValueError, naming the column, if one is not understood.

    `volume_unit` is "l" or "ml" if the heading of the sample's volume says so.
    """
    if "sample" not in cells and "file" not in cells:
        raise ValueError("expected a sample or a file")
    values: dict[str, Any] = {"extraction_problem": cells.pop("extraction_problem")}
    for column, text in cells.items():
        try:
            values[column] = _volume_ml(text, volume_unit) if column == "volume_ml" else _value(column, text, order)
        except ValueError as error:
            if column not in OF_EXTRACTION:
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
    if column in (*DATES, "extracted"):
        return _date(text, order)
    if column == "final_ml":
        return _final_ml(text)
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


def _volume_ml(text: str, unit_in_heading: str) -> float:
    """Reads a sample's volume. Its unit is that in the cell, else that in the heading, else the likelier one."""
    own = re.fullmatch(r"([\d.,]+)\s*(m?l)", text.lower())
    digits, unit = own.groups() if own else (text, unit_in_heading)
    number = _number("volume_ml", digits.replace(",", ".") if unit == "l" else digits)
    is_small = number < _LITRES_BELOW
    if is_small and unit == "ml" and not own:
        raise ValueError(f"{text} may be in litres, although the heading says mL; write {text} L or {text} mL")
    volume_ml = 1000 * number if unit == "l" or (is_small and not unit) else number
    if volume_ml > _MOST_VOLUME_ML:
        raise ValueError(f"expected at most {_MOST_VOLUME_ML / 1000:g} L, not {volume_ml / 1000:g} L")
    return volume_ml


def _final_ml(text: str) -> float:
    final_ml = _number("final_ml", text)
    least, most = _FINAL_ML_RANGE
    if not least <= final_ml <= most:
        raise ValueError(f"expected an extract of {least:g} to {most:g} mL, not {text!r}")
    return final_ml


def _number(column: str, text: str) -> float:
    digits = re.sub(r"^<\s*|\s*(%|x|g|ml|[u\xb5]l)$", "", text, flags=re.I)
    has_thousands_comma = column in ("dilution", "aliquot_ul", "volume_ml") and re.fullmatch(
        r"[1-9]\d{0,2},\d{3}", digits
    )
    digits = digits.replace(",", "" if has_thousands_comma else ".")
    if column in OF_EXTRACTION and re.search(r"(%|x|g|[u\xb5]l)$", text, re.I):
        raise ValueError(f"expected a volume in mL, not {text!r}")
    highest = _HIGHEST.get(column)
    is_number = re.fullmatch(r"\d{0,9}\.?\d+([eE][+-]?0?\d)?", digits)
    if not is_number or not 0 < float(digits) <= (highest or math.inf):
        at_most = f" and at most {highest}" if highest else ""
        raise ValueError(f"expected a number above 0{at_most}, not {text!r}")
    if column == "percent_solids" and float(digits) < 1 and "%" not in text:
        raise ValueError(f"expected a percentage such as 85, not the fraction {text}")
    return float(digits)
