"""Compares a loaded profile, rule set or tune table with the limits transcribed from its text."""

from pydantic import BaseModel

from monitor.methods.base import Bound
from monitor.methods.compounds import Compound
from monitor.methods.load import built_in_methods, tune_tables
from monitor.methods.model import RULE_SETS
from monitor.methods.rules import TuneCriterion, TuneRule
from tests.builders import built_in
from tests.monitor.methods.transcribed import transcribed

_WORDING = {"name", "title", "cite", "source", "label", "section", "compound", "short_name"}
_HOW_A_COMPOUND_IS_MEASURED = {"ions", "found_by", "spectrum", "typical_min", "standard", "known_interferents"}
_HOW_A_COMPOUND_IS_FOUND = {"own_ion", "in_mixes"}
_TESTED_ON_THEIR_OWN = {"rule_set", "aromatic", "fraction"}
_NAMES_ITS_ROW = {"mz"}
_NOT_COMPARED = (
    _WORDING | _HOW_A_COMPOUND_IS_MEASURED | _HOW_A_COMPOUND_IS_FOUND | _TESTED_ON_THEIR_OWN | _NAMES_ITS_ROW
)

SOURCES = [
    *(f"profiles/{name}" for name in built_in_methods()),
    *(f"rule_sets/{name}" for name in RULE_SETS),
    *(f"tunes/{name}" for name in tune_tables() if name not in built_in_methods()),
]


def loaded(source):
    """One of the SOURCES, as the monitor loads it."""
    kind, name = source.split("/")
    if kind == "profiles":
        return built_in(name)
    if kind == "rule_sets":
        return built_in("8260d", validation=name).rule_set
    return TuneRule.model_validate(tune_tables()[name])


def is_limit(key):
    """Every key is a limit unless it is known not to be, so a new key cannot go unnoticed."""
    return key not in _NOT_COMPARED and not key.endswith("_section")


def members(table):
    """The keys and values of a section, a dictionary or a list of sections; None for a single value."""
    if isinstance(table, BaseModel) and not isinstance(table, Bound):
        return [(key, getattr(table, key)) for key in type(table).model_fields if is_limit(key)]
    if isinstance(table, dict):
        return list(table.items())
    if isinstance(table, tuple) and table and isinstance(table[0], BaseModel):
        return [(str(each.mz if isinstance(each, TuneCriterion) else at), each) for at, each in enumerate(table)]
    return None


def differences(table, stated, path=""):
    """Yields a sentence for each key on which a loaded table and its transcribed limits disagree."""
    found = members(table)
    for key, value in found:
        where = f"{path}{key}"
        is_table = members(value) is not None
        if key in stated:
            if is_table and isinstance(stated[key], dict):
                yield from differences(value, stated[key], f"{where}.")
            elif not _is_same(value, stated[key]):
                yield f"{where} is {_in_words(value)}, but the transcribed limit is {stated[key]!r}."
        elif is_table and _needs_no_mention(table, key, value):
            yield from differences(value, {}, f"{where}.")
        elif is_table or not _is_at_default(table, key, value):
            yield f"{where} is {_in_words(value)}, but has no transcribed limit. Add it from the method's text."
    for key in sorted(stated.keys() - dict(found).keys()):
        yield f"{path}{key} is missing, but the transcribed limit is {stated[key]!r}."


def _needs_no_mention(table, key, value):
    """Whether a table sets no limit by merely being there, as a compound and a section that is always there do not."""
    if isinstance(value, dict | Compound):
        return True
    return isinstance(table, BaseModel) and isinstance(type(table).model_fields[key].default, BaseModel)


def _is_at_default(table, key, value):
    """Defaults that set something are transcribed too, so that one cannot be loosened in the code."""
    if not isinstance(table, BaseModel):
        return False
    if key in transcribed("defaults"):
        return _is_same(value, transcribed("defaults")[key])
    return not value and value == type(table).model_fields[key].default


def _is_same(value, stated):
    """The order of a list of names does not matter, but that of a list of levels does."""
    if isinstance(stated, list) and isinstance(value, tuple | frozenset):
        if all(isinstance(each, str) for each in value):
            return sorted(value) == sorted(stated)
        return [list(each) if isinstance(each, tuple) else each for each in value] == stated
    return _as_written(value) == stated


def _as_written(value):
    if isinstance(value, Bound):
        return f"{value.sign}{value.value:g}" if value.excluded else value.value
    return value


def _in_words(value):
    if value is None:
        return "missing"
    if members(value) is not None:
        return "present"
    return repr(_as_written(value))
