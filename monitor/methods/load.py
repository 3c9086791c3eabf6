"""Loads a built-in profile or a lab's own."""

import csv
from functools import cache
from pathlib import Path
from typing import Any

from monitor.core.text_files import InputError, read_toml
from monitor.core.toml_models import fold_case, validate
from monitor.methods.compounds import Compound
from monitor.methods.model import RULE_SETS, Method
from monitor.methods.rule_set import RuleSet
from monitor.methods.synonyms import Names

_HERE = Path(__file__).parent
_COMPOUND_TABLES = ("internal_standards", "other_internal_standards", "surrogates", "targets")
# Keys that are read before the model is. "bystanders" is another spelling of "known_interferents".
_TOP_KEYS = {"extends": "extends", "without": "without", "bystanders": "known_interferents"}
_NO_COMPOUNDS = ("name", "title", "cite", "tune", "reference")


def built_in_methods() -> list[str]:
    return sorted(path.stem for path in (_HERE / "profiles").glob("*.toml"))


def load_method(name: str, folder: Path = Path(), validation: str | None = None) -> Method:
    """`name` is a built-in profile, or the path of a TOML file, relative to `folder`. Raises InputError.

    `validation` names a rule set in place of the profile's.
    """
    path = _find(name, folder)
    data = {"name": path.stem, **_with_ancestors(path, ())}
    for table in _COMPOUND_TABLES:
        if isinstance(compounds := data.get(table), dict):
            data[table] = {name: _with_known_facts(name, entry) for name, entry in compounds.items()}
    if isinstance(others := data.get("other_internal_standards"), dict):  # one that the lab has made a usual one
        for name in others.keys() & _keys(data.get("internal_standards")):
            del others[name]
    method = validate(Method, data, path)
    if validation := validation or method.validation:
        method = method.changed(validation=validation.lower(), rule_set=_rule_set(validation.lower()))
    return (
        method.changed(known_interferents=_known_interferents(method) | method.known_interferents)
        if method.has_open_list
        else method
    )


def _keys(table: object) -> set[str]:
    return set(table) if isinstance(table, dict) else set()


def _rule_set(name: str) -> RuleSet:
    if name not in RULE_SETS:
        raise InputError(f"{name}: no such rule set for validation; expected {' or '.join(RULE_SETS)}")
    path = _HERE / "rule_sets" / f"{name}.toml"
    data = read_toml(path)
    if nearly := data.get("nearly_tuned"):
        tables = read_toml(_HERE / "tunes.toml")
        nearly["tables"] = [tables[table] for table in nearly["tables"]]
    return validate(RuleSet, data, path)


def _known_interferents(method: Method) -> dict[str, Compound]:
    listed = {analyte.name for analyte in method.analytes}
    return {
        name: Compound(ions=sorted(facts["spectrum"], key=facts["spectrum"].get, reverse=True)[:3], **facts)
        for name, facts in known_compounds().items()
        if name not in listed
    }


@cache
def known_compounds() -> dict[str, dict[str, Any]]:
    """What compounds.tsv has on each compound, by its name."""
    lines = [line for line in (_HERE / "compounds.tsv").read_text("utf-8").splitlines() if not line.startswith("#")]
    return {
        row["name"]: {
            "typical_min": float(row["minutes"]) if row["minutes"] else None,
            "aromatic": row["aromatic"] == "yes",
            "spectrum": {int(ion): float(size) for ion, size in (pair.split(":") for pair in row["spectrum"].split())},
        }
        for row in csv.DictReader(lines, delimiter="\t")
    }


def _with_known_facts(name: str, entry: object) -> object:
    return known_compounds().get(name, {}) | entry if isinstance(entry, dict) else entry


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
    data = {_TOP_KEYS.get(key.lower(), key): each for key, each in read_toml(path).items()}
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
    names = Names(
        [*(name for table in _COMPOUND_TABLES for name in sorted(_keys(base.get(table)))), *known_compounds()]
    )
    data = {
        key: each if key in _NO_COMPOUNDS else _respelt(each, names) for key, each in fold_case(data, Method).items()
    }
    for name in without:
        if not _remove(base, name.lower() if name.lower() in base else names.exactly(name) or name):
            raise InputError(f'{path}: without: "{name}" is no section or compound of the profile that this extends')
    if isinstance(tune := data.get("tune"), dict):
        for key in [key for key in tune if key.lower() == "table"]:
            base["tune"] = _tune_table(tune.pop(key), path)
    return _merge(base, data)


def _respelt(data: Any, names: Names) -> Any:
    """With each compound under the name that the methods use, whichever synonym or letter case it was given in."""
    if isinstance(data, dict):
        own = {key: name if (name := _respelt(key, names)) not in data else key for key in data}
        return {own[key]: each if key == "label" else _respelt(each, names) for key, each in data.items()}
    if isinstance(data, list):
        return [_respelt(each, names) for each in data]
    return (names.exactly(data) or data) if isinstance(data, str) else data


def _remove(table: dict[str, Any], name: str, depth: int = 0) -> bool:
    """Takes a section, or a compound and every mention of it, out of a profile. Returns whether there was one."""
    if depth == 0 and name in table:  # a section's name may be a key elsewhere
        del table[name]
        return True
    found = table.pop(name, None) is not None
    for key, value in list(table.items()):
        if isinstance(value, dict):
            found = _remove(value, name, depth + 1) or found
        elif key == "surrogate" and value == name:
            del table[key]
        elif isinstance(value, list):  # a holding time that was for this compound alone goes with it
            kept = (each for each in value if not (isinstance(each, dict) and each.get("compounds") == [name]))
            table[key] = [each for each in kept if each != name]
            for each in table[key]:
                if isinstance(each, dict):
                    _remove(each, name, depth + 1)
    return found


def tune_tables() -> dict[str, dict[str, Any]]:
    """Those of tunes.toml, and of the built-in methods."""
    tables = read_toml(_HERE / "tunes.toml")
    for name in built_in_methods():
        profile = read_toml(_find(name, _HERE))
        if tune := profile.get("tune"):
            tables[name] = tune | {"source": f"{profile['cite']} {tune['section']}"}
    return tables


def _tune_table(name: object, path: Path) -> dict[str, Any]:
    tables = tune_tables()
    if str(name).lower() not in tables:
        raise InputError(f"{path}: tune.table: expected one of {', '.join(tables)}, not {name!r}")
    return tables[str(name).lower()]


def _merge(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    both = {key for key in over if isinstance(over[key], dict) and isinstance(base.get(key), dict)}
    return base | over | {key: _merge(base[key], over[key]) for key in both}
