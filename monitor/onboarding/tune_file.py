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


def tune_section(file: Path, method: Method) -> tuple[list[str], list[str]]:
    """The lines for a profile, and what its user should know."""
    text = read_text(file).replace("\xa0", " ")
    keys = {key.lower(): value for key, value in re.findall(r"^\s*(\w+)\s*=\s*(-?\d+)\s*$", text, re.M)}
    rows = list(_rows(file, text))
    if "base_mass" not in keys or not rows:
        raise InputError(
            f"{file}: holds no tune limits; expected base_mass and [criteria], as bfb.val and dftpp.val have"
        )
    if int(keys.get("num_comparisons", len(rows))) != len(rows):
        raise InputError(f"{file}: states {keys['num_comparisons']} comparisons and has {len(rows)}")
    base = int(keys["base_mass"])
    above = {int(keys.get("other_base", -1)), *(mz for mz, of, _, high in rows if of == base and high > 100)} - {-1, 0}
    criteria = [_criterion(row, base, above) for row in rows]
    own, tables = method.tune if method.tune and method.tune.found_by[0] == base else None, tune_tables()
    table = next((name for name, each in tables.items() if each["found_by"][0] == base), None)
    if table is None:
        raise InputError(f"{file}: its base peak, m/z {base}, is neither BFB's nor DFTPP's")
    checked = validate(TuneRule, tables[table] | {"criteria": criteria}, file)
    notes = list(_wider(own, checked)) if own else [f"{method.name} has no such tune of its own"]
    lines = ["", "[tune]", *[line("table", table)] * (own is None), line("source", file.name), "expanded = []"]
    return [
        *lines,
        *(each for note in notes for each in comment(f"{note}.")),
        *long_list("criteria", [*criteria]),
    ], notes


def _rows(file: Path, text: str) -> Iterator[tuple[int, int, float, float]]:
    for number, each in enumerate(text.split("\n"), 1):
        if match := re.match(r"\s*\d+\s*=(.*)", each):
            cells = match[1].replace(",", ".").split(";") if ";" in match[1] else re.split(r"[,\t]", match[1].strip())
            try:
                if len(cells) > 5:
                    raise ValueError
                mz, of, low, high = map(float, cells[:4])
                yield round(mz), round(of), low, high
            except (ValueError, OverflowError):
                raise InputError(f"{file}: line {number}: expected two masses, a low limit and a high one") from None


def _criterion(row: tuple[int, int, float, float], base: int, above: set[int]) -> dict[str, Any]:
    mz, of, low, high = row
    if mz == of == base:
        return {
            "mz": mz,
            "base_peak": True,
            **({"apart_from": sorted({*above, *(m + 2 for m in above)})} if above else {}),
        }
    return {"mz": mz, "of": of, **({"low": low} if low else {}), "high": high}


def _wider(own: TuneRule, lab: TuneRule) -> Iterator[str]:
    """A tune that the lab's limits pass and the method's do not would be a false pass."""
    theirs = {each.mz: each for each in lab.criteria}

    def is_wider(limit: TuneCriterion, other: TuneCriterion) -> bool:
        too_high = limit.upper is not None and (other.upper or 100) > limit.upper
        return other.of != limit.of or (other.lower or 0) < (limit.lower or 0) or too_high

    for limit in (limit for limit in own.criteria if not limit.base_peak):
        if limit.mz not in theirs:
            yield f"The method limits m/z {limit.mz}, and this file does not"
        elif (other := theirs[limit.mz]).base_peak:  # then the ion that the method compares it with has the limit
            inverse = theirs.get(limit.of or 0)
            if not (inverse and inverse.of == limit.mz and (inverse.lower or 0) >= 1e4 / (limit.upper or 1e9)):
                yield f"The method limits m/z {limit.mz} to {limit.words()} of {limit.of}, and this file does not"
        elif is_wider(limit, other):
            here, there = (f"{each.words()} of {each.of}" for each in (other, limit))
            yield f"m/z {limit.mz} may be {here} here, and {there} in the method"
