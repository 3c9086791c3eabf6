"""Loads a built-in profile or a lab's own."""

import csv
import os
from functools import cache
from pathlib import Path
from typing import Any, get_args

from monitor.core.text_files import InputError, read_toml
from monitor.core.toml_models import fold_case, validate
from monitor.methods.compounds import Compound
from monitor.methods.model import RULE_SETS, CompoundTable, Method
from monitor.methods.rule_set import RuleSet
from monitor.methods.synonyms import Names

_HERE = Path(__file__).parent
_COMPOUND_TABLES = ("internal_standards", "other_internal_standards", "surrogates", "targets")
# These keys are read before validation. A profile may also write `known_interferents` as `bystanders`.
_TOP_KEYS = {"extends": "extends", "without": "without", "bystanders": "known_interferents"}
_KEYS_WITHOUT_COMPOUNDS = ("name", "title", "cite", "tune", "reference")
_IONS_PER_INTERFERENT = 3  # as a method gives a target: one quantitation ion and two secondary ions


def built_in_methods() -> list[str]:
    """The names of the profiles that come with the package."""
    return sorted(path.stem for path in (_HERE / "profiles").glob("*.toml"))


def load_method(name: str, folder: Path = Path(), validation: str | None = None) -> Method:
    """Loads a built-in profile by its name, or a TOML profile by its path relative to `folder`.

    `validation` names a rule set to use in place of the profile's. Raises InputError if the profile cannot be used.
    """
    path = profile_path(name, folder)
    data = {"name": path.stem, **_with_ancestors(path, ())}
    known = _compounds_known_to(data)
    for table in _COMPOUND_TABLES:
        if isinstance(compounds := data.get(table), dict):
            data[table] = {name: _with_known_facts(known.get(name, {}), entry) for name, entry in compounds.items()}
    if isinstance(others := data.get("other_internal_standards"), dict):
        for name in others.keys() & _keys(data.get("internal_standards")):  # the lab has made it a usual one
            del others[name]
    method = validate(Method, data, path)
    if validation := validation or method.validation:
        method = method.changed(validation=validation.lower(), rule_set=_rule_set(validation.lower()))
    if method.extraction and method.rule_set and not method.rule_set.extracts:
        raise InputError(
            f"{method.validation}: this rule set is for volatiles; validate {method.name} by guidelines-1988"
        )
    if method.has_open_list:
        method = method.changed(known_interferents=_known_interferents(method) | method.known_interferents)
    return method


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
    """Every compound of the method's table that it does not list, with its strongest ions."""
    listed = {analyte.name for analyte in method.analytes}
    return {
        name: Compound(
            ions=sorted(facts["spectrum"], key=facts["spectrum"].get, reverse=True)[:_IONS_PER_INTERFERENT], **facts
        )
        for name, facts in known_compounds(method.compound_table).items()
        if name not in listed
    }


@cache
def known_compounds(table: CompoundTable = "volatiles") -> dict[str, dict[str, Any]]:
    """What a table of compounds says of each, by name, under the keys of a compound's entry in a profile."""
    lines = [line for line in (_HERE / f"{table}.tsv").read_text("utf-8").splitlines() if not line.startswith("#")]
    return {
        row["name"]: {
            "typical_min": float(row["minutes"]) if row["minutes"] else None,
            "aromatic": row.get("aromatic") == "yes",
            "fraction": row.get("fraction"),
            "in_mixes": row.get("in_mixes"),
            "spectrum": {int(ion): float(size) for ion, size in (pair.split(":") for pair in row["spectrum"].split())},
        }
        for row in csv.DictReader(lines, delimiter="\t")
    }


def _compounds_known_to(profile: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The table that a profile names. If it names none that exists, this is the default, and validation says so."""
    table = profile.get("compound_table")
    return known_compounds(table) if table in get_args(CompoundTable) else known_compounds()


def _with_known_facts(facts: dict[str, Any], entry: object) -> object:
    """A compound's entry, with defaults from its table."""
    return facts | entry if isinstance(entry, dict) else entry


def profile_path(name: str, folder: Path = Path()) -> Path:
    """Finds the file of a built-in method, or of a profile relative to `folder`. Raises InputError if there is none."""
    if name.lower() in built_in_methods():
        return _HERE / "profiles" / f"{name.lower()}.toml"
    if not os.path.isfile(folder / name):  # noqa: PTH113 (`Path.is_file` raises on a name that is too long)
        raise InputError(f"{name}: no such method; expected {', '.join(built_in_methods())} or a TOML profile's path")
    return folder / name


def _with_ancestors(path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    """Reads a profile and merges it over the one that it `extends`. `children` are the profiles that extend it."""
    if path.resolve() in children:
        raise InputError(f"{path}: extends: this profile ends up extending itself; name a built-in method instead")
    data = {_TOP_KEYS.get(key.lower(), key): each for key, each in read_toml(path).items()}
    without = data.pop("without", [])
    if not isinstance(without, list) or not all(isinstance(name, str) for name in without):
        raise InputError(f"{path}: without: expected a list of section and compound names")
    base = _parent_profile(data.pop("extends", None), path, children)
    inherited = [name for table in _COMPOUND_TABLES for name in sorted(_keys(base.get(table)))]
    data = fold_case(data, Method)
    names = Names([*inherited, *_compounds_known_to(base | data)])
    data = {
        key: each if key in _KEYS_WITHOUT_COMPOUNDS else _with_standard_names(each, names) for key, each in data.items()
    }
    _apply_without(base, without, names, path)
    if isinstance(tune := data.get("tune"), dict):
        for key in [key for key in tune if key.lower() == "table"]:
            base["tune"] = _tune_table(tune.pop(key), path)
    return _merge(base, data)


def _parent_profile(extends: object, path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    """What the profile at `path` inherits: everything in the profile that it extends but the name."""
    if extends is None:
        return {}
    if not isinstance(extends, str):
        raise InputError(f"{path}: extends: expected a method's name or a profile's path")
    try:
        parent_path = profile_path(extends, path.parent)
    except InputError as error:
        raise InputError(f"{path}: extends: {error}") from error
    parent = _with_ancestors(parent_path, (*children, path.resolve()))
    parent.pop("name", None)
    return parent


def _with_standard_names(data: Any, names: Names) -> Any:
    """Replaces each compound's synonym, at any depth and in any letter case, with the name that the methods use."""
    if isinstance(data, dict):
        renamed = {}
        for given, value in data.items():
            name = _with_standard_names(given, names)
            key = given if name in data else name
            renamed[key] = value if given == "label" else _with_standard_names(value, names)
        return renamed
    if isinstance(data, list):
        return [_with_standard_names(each, names) for each in data]
    return (names.exactly(data) or data) if isinstance(data, str) else data


def _apply_without(base: dict[str, Any], without: list[str], names: Names, path: Path) -> None:
    """Removes from the inherited profile the sections and compounds that `without` lists."""
    for given in without:
        name = given.lower() if given.lower() in base else names.exactly(given) or given
        if name in base:  # a section, whose name may also be a key inside another
            del base[name]
        elif not _remove_compound(base, name):
            raise InputError(
                f'{path}: without: "{given}" is not a section or a compound of the profile that this one extends; '
                "correct its spelling or remove it"
            )


def _remove_compound(table: dict[str, Any], name: str) -> bool:
    """Removes a compound and every mention of it from a table. Returns whether it had an entry."""
    found = table.pop(name, None) is not None
    for key, value in list(table.items()):
        if isinstance(value, dict):
            found = _remove_compound(value, name) or found
        elif key == "surrogate" and value == name:
            del table[key]
        elif isinstance(value, list):  # a holding time that was for this compound alone goes with it
            kept = (each for each in value if not (isinstance(each, dict) and each.get("compounds") == [name]))
            table[key] = [each for each in kept if each != name and not (key == "pairs" and name in each)]
            for each in table[key]:
                if isinstance(each, dict):
                    _remove_compound(each, name)
    return found


def tune_tables() -> dict[str, dict[str, Any]]:
    """The tables that `tune.table` can name: those in tunes.toml, and each built-in method's own."""
    tables = read_toml(_HERE / "tunes.toml")
    for name in built_in_methods():
        profile = read_toml(profile_path(name, _HERE))
        if tune := profile.get("tune"):
            tables[name] = tune | {"source": f"{profile['cite']} {tune['section']}"}
    return tables


def _tune_table(name: object, path: Path) -> dict[str, Any]:
    tables = tune_tables()
    if str(name).lower() not in tables:
        raise InputError(f"{path}: tune.table: expected one of {', '.join(tables)}, not {name!r}")
    return tables[str(name).lower()]


def _merge(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Merges two profiles table by table. Where both have a value, that of `over` is kept."""
    both = {key for key in over if isinstance(over[key], dict) and isinstance(base.get(key), dict)}
    return base | over | {key: _merge(base[key], over[key]) for key in both}
