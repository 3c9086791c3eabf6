"""Changing, removing or adding any one limit makes the comparison with the texts fail.

The changes are made to what the TOML files hold, so they do not depend on what the comparison chooses to look at.
Only the section or the compound that changed is loaded again, which keeps thousands of changes to a few seconds.
"""

import tomllib
from pathlib import Path

import pytest
from pydantic import BaseModel, ValidationError

import monitor.methods
from monitor.methods.compounds import Compound
from monitor.methods.load import tune_tables
from tests.monitor.methods.differences import SOURCES, differences, is_limit, loaded, members
from tests.monitor.methods.transcribed import transcribed

OPPOSITE_KIND_OF_END = {"low": "above", "above": "low", "high": "below", "below": "high"}


def written(source):
    """What the TOML file holds, with the tune tables that a rule set names filled in."""
    kind, name = source.split("/")
    if kind == "tunes":
        return tune_tables()[name]
    data = tomllib.loads((Path(monitor.methods.__file__).parent / f"{source}.toml").read_text("utf-8"))
    if nearly := data.get("nearly_tuned"):
        nearly["tables"] = [tune_tables()[table] for table in nearly["tables"]]
    return data


def parts(source):
    """Each piece that can be loaded by itself: its name, its class, what is written, and its transcribed limits."""
    data, whole, stated = written(source), loaded(source), transcribed(source)
    if not source.startswith("profiles/"):
        yield source, type(whole), data, stated
        return
    for key, section in members(whole):
        if isinstance(section, dict):
            for name, member in section.items():
                yield f"{key}.{name}", type(member), data[key][name], stated.get(key, {}).get(name, {})
        elif isinstance(section, BaseModel) and key in data:
            yield key, type(section), data[key], stated[key]


def changes(value):
    """Yields every copy of a written value that has one thing changed or removed, with words for the change."""
    if isinstance(value, dict):
        for key in filter(is_limit, value):
            others = {other: member for other, member in value.items() if other != key}
            yield f".{key} removed", others
            if key in OPPOSITE_KIND_OF_END:
                opposite = OPPOSITE_KIND_OF_END[key]
                yield f".{key} as {opposite}", others | {opposite: value[key]}
            for words, changed in changes(value[key]):
                yield f".{key}{words}", others | {key: changed}
    elif isinstance(value, list):
        for at, member in enumerate(value):
            yield f".{at} removed", [*value[:at], *value[at + 1 :]]
            for words, changed in changes(member):
                yield f".{at}{words}", [*value[:at], changed, *value[at + 1 :]]
    else:
        for changed in other_values(value):
            yield f" = {changed!r}", changed


def other_values(value):
    """A little more and a little less, and the same bound with its end included or excluded."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1, value - 1, f"<{value}", f">{value}"]
    if isinstance(value, float):
        return [value * 1.001, value * 0.999, f"<{value}", f">{value}"]
    if value[0] in "<>":
        return [float(value[1:]), f"{value[0]}{float(value[1:]) * 1.001}"]
    return [f"not {value}"]


def sections(table, stated, path=""):
    """Every section at any depth of a loaded table, with its transcribed limits."""
    if isinstance(table, BaseModel):
        yield path, table, stated
    for key, value in members(table):
        if members(value) is not None:
            yield from sections(value, stated.get(key, {}), f"{path}{key}.")


@pytest.mark.parametrize("source", SOURCES)
def test_any_written_limit_that_is_changed_or_removed_is_noticed(source):
    noticed = {}
    for name, kind, data, stated in parts(source):
        original = kind.model_validate(data)
        assert list(differences(original, stated)) == []
        for words, changed in changes(data):
            try:
                part = kind.model_validate(changed)
            except ValidationError:
                continue  # Such a profile does not load.
            if part != original:  # Removing a key that states its default changes nothing.
                noticed[name + words] = any(differences(part, stated))
    assert noticed
    assert [change for change, was_noticed in noticed.items() if not was_noticed] == []


@pytest.mark.parametrize("source", SOURCES)
def test_any_key_that_is_given_another_value_is_noticed_even_if_it_was_not_written(source):
    noticed = {}
    for path, section, stated in sections(loaded(source), transcribed(source)):
        for key in filter(is_limit, type(section).model_fields):
            changed = section.model_copy(update={key: 12345})
            noticed[path + key] = any(each.startswith(f"{key} is 12345") for each in differences(changed, stated))
    assert noticed
    assert [key for key, was_noticed in noticed.items() if not was_noticed] == []


@pytest.mark.parametrize("source", [source for source in SOURCES if source.startswith("profiles/")])
def test_any_section_or_compound_with_limits_that_is_removed_is_noticed(source):
    method, stated, data = loaded(source), transcribed(source), written(source)
    noticed = {}
    for key, section in members(method):
        if isinstance(section, dict):
            for name, member in section.items():
                if not isinstance(member, Compound) or any(map(is_limit, data[key][name])):
                    others = {other: each for other, each in section.items() if other != name}
                    noticed[f"{key}.{name}"] = any(differences(others, stated[key]))
        elif key in data:
            noticed[key] = any(differences(method.changed(**{key: None}), stated))
    assert noticed
    assert [key for key, was_noticed in noticed.items() if not was_noticed] == []
