"""Loads a built-in profile or a lab's own."""

import csv
from functools import cache
from pathlib import Path
from typing import Any

from monitor.methods.model import Method
from monitor.textfiles import InputError, read_toml, validate

_HERE = Path(__file__).parent
_COMPOUND_TABLES = ("internal_standards", "surrogates", "targets")


def built_in_methods() -> list[str]:
    return sorted(path.stem for path in (_HERE / "profiles").glob("*.toml"))


def load_method(name: str, folder: Path = Path()) -> Method:
    """`name` is a built-in profile, or the path of a TOML file, relative to `folder`. Raises InputError."""
    path = _find(name, folder)
    data = {"name": path.stem, **_with_ancestors(path, ())}
    for table in _COMPOUND_TABLES:
        if isinstance(compounds := data.get(table), dict):
            data[table] = {name: _with_known_facts(name, entry) for name, entry in compounds.items()}
    return validate(Method, data, path)


@cache
def known_compounds() -> dict[str, dict[str, Any]]:
    """The typical time and rough spectrum of each compound in compounds.tsv, by its name in lower case."""
    lines = [line for line in (_HERE / "compounds.tsv").read_text("utf-8").splitlines() if not line.startswith("#")]
    return {
        row["name"].lower(): {
            "typical_min": float(row["minutes"]) if row["minutes"] else None,
            "spectrum": {int(ion): float(size) for ion, size in (pair.split(":") for pair in row["spectrum"].split())},
        }
        for row in csv.DictReader(lines, delimiter="\t")
    }


def _with_known_facts(name: str, entry: object) -> object:
    return known_compounds().get(name.lower(), {}) | entry if isinstance(entry, dict) else entry


def _find(name: str, folder: Path) -> Path:
    if name.lower() in built_in_methods():
        return _HERE / "profiles" / f"{name.lower()}.toml"
    if not (folder / name).is_file():
        raise InputError(f"{name}: no such method; expected {', '.join(built_in_methods())} or a TOML profile's path")
    return folder / name


def _with_ancestors(path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    """The profile laid over the one that it `extends`, less what it does `without`."""
    if path.resolve() in children:
        raise InputError(f"{path}: extends: this profile ends up extending itself")
    data = read_toml(path)
    parent, without = data.pop("extends", None), data.pop("without", [])
    if not isinstance(without, list) or not all(isinstance(name, str) for name in without):
        raise InputError(f"{path}: without: expected a list of section and compound names")
    if not isinstance(parent, str | None):
        raise InputError(f"{path}: extends: expected a method's name or a profile's path")
    base: dict[str, Any] = {}
    if parent is not None:
        try:
            parent_path = _find(parent, path.parent)
        except InputError as error:
            raise InputError(f"{path}: extends: {error}") from error
        base = _with_ancestors(parent_path, (*children, path.resolve()))
        base.pop("name", None)
    for name in without:
        tables = [base, *(base.get(table) for table in _COMPOUND_TABLES), base.get("blank", {}).get("multiples")]
        if not [table.pop(name) for table in tables if isinstance(table, dict) and name in table]:
            raise InputError(f'{path}: without: "{name}" is no section or compound of the profile that this extends')
    return _merge(base, data)


def _merge(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    both = {key for key in over if isinstance(over[key], dict) and isinstance(base.get(key), dict)}
    return base | over | {key: _merge(base[key], over[key]) for key in both}
