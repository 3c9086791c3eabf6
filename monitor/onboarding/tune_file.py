"""Reads a lab's tune limits from Agilent's bfb.val or dftpp.val."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from monitor.core.text_files import InputError, read_text
from monitor.core.toml_models import validate
from monitor.methods.load import tune_tables
from monitor.methods.model import Method
from monitor.methods.rules import TuneCriterion, TuneRule
from monitor.onboarding.toml_text import comment, line, long_list

_Row = tuple[int, int, float, float]
"""One criterion: an m/z, the m/z that it is compared with, and its low and high limits in percent."""
_MAX_CELLS = 5  # those four and a flag; more means that decimal commas have split the numbers


def tune_section(file: Path, method: Method) -> tuple[list[str], list[str]]:
    """The lines of a profile's [tune] section, and a warning for each limit that is wider than the method's."""
    base, criteria = _read_criteria(file)
    tables = tune_tables()
    table = next((name for name, each in tables.items() if each["found_by"][0] == base), None)
    if table is None:
        raise InputError(f"{file}: its base peak, m/z {base}, is neither BFB's nor DFTPP's")
    imported = validate(TuneRule, tables[table] | {"criteria": criteria}, file)
    lines = ["", "[tune]"]
    if method.tune and method.tune.found_by[0] == base:
        notes = list(_wider(method.tune, imported, base))
    else:
        notes = [f"{method.name} has no limits of its own for this tune compound"]
        lines.append(line("table", table))
    lines += [line("source", file.name), "expanded = []"]
    for note in notes:
        lines += comment(f"{note}.")
    return [*lines, *long_list("criteria", [*criteria])], notes


def _read_criteria(file: Path) -> tuple[int, list[dict[str, Any]]]:
    """The m/z of the file's base peak, and its criteria as a profile states them."""
    text = read_text(file).replace("\xa0", " ")
    keys = {key.lower(): value for key, value in re.findall(r"^\s*(\w+)\s*=\s*(-?\d+)\s*$", text, re.M)}
    rows = list(_rows(file, text))
    if "base_mass" not in keys or not rows:
        raise InputError(
            f"{file}: holds no tune limits; expected base_mass and [criteria], as bfb.val and dftpp.val have"
        )
    if int(keys.get("num_comparisons", len(rows))) != len(rows):
        raise InputError(f"{file}: states {keys['num_comparisons']} comparisons and has {len(rows)}; get a fresh copy")
    base = int(keys["base_mass"])
    may_exceed_base = {mz for mz, of, _, high in rows if of == base and high > 100}
    may_exceed_base.add(int(keys.get("other_base", -1)))
    may_exceed_base -= {-1, 0}  # the file's ways of saying that there is none
    return base, [_criterion(row, base, may_exceed_base) for row in rows]


def _rows(file: Path, text: str) -> Iterator[_Row]:
    for number, each in enumerate(text.split("\n"), 1):
        if match := re.match(r"\s*\d+\s*=(.*)", each):
            cells = match[1].replace(",", ".").split(";") if ";" in match[1] else re.split(r"[,\t]", match[1].strip())
            try:
                if len(cells) > _MAX_CELLS:
                    raise ValueError
                mz, of, low, high = map(float, cells[:4])
                yield round(mz), round(of), low, high
            except (ValueError, OverflowError):
                raise InputError(f"{file}: line {number}: expected two masses, a low limit and a high one") from None


def _criterion(row: _Row, base: int, may_exceed_base: set[int]) -> dict[str, Any]:
    mz, of, low, high = row
    if mz != base or of != base:
        limits = {"low": low, "high": high} if low else {"high": high}
        return {"mz": mz, "of": of, **limits}
    criterion: dict[str, Any] = {"mz": mz, "base_peak": True}
    if may_exceed_base:
        isotopes = {ion + 2 for ion in may_exceed_base}  # bromine makes m/z 176 as strong as 174
        criterion["apart_from"] = sorted(may_exceed_base | isotopes)
    return criterion


def _wider(own: TuneRule, lab: TuneRule, base: int) -> Iterator[str]:
    """Describes each limit of the method's `own` that the lab's file widens or omits, which could give a false pass."""
    theirs = {each.mz: each for each in lab.criteria}

    def is_wider(limit: TuneCriterion, other: TuneCriterion) -> bool:
        too_high = limit.upper is not None and (other.upper or 100) > limit.upper
        return other.of != (limit.of or base) or (other.lower or 0) < (limit.lower or 0) or too_high

    for limit in (limit for limit in own.criteria if not limit.base_peak):
        if limit.mz not in theirs:
            yield f"The method limits m/z {limit.mz}, and this file does not"
            continue
        other = theirs[limit.mz]
        if limit.above == 0 and not (other.base_peak or other.lower):
            yield f"The method requires m/z {limit.mz} to be present, and this file does not"
        if limit.asks_only_presence:
            continue
        if other.base_peak:  # then the ion that the method compares it with has the limit
            inverse = theirs.get(limit.of or 0)
            if not (inverse and inverse.of == limit.mz and (inverse.lower or 0) >= 1e4 / (limit.upper or 1e9)):
                yield f"The method limits m/z {limit.mz} to {limit.words()} of {limit.of}, and this file does not"
        elif is_wider(limit, other):
            here, there = (f"{each.words()} of {each.of or 'the base peak'}" for each in (other, limit))
            yield f"m/z {limit.mz} may be {here} here, and {there} in the method"
