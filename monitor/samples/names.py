"""Reads a run's role, level and dilution from its name and header. `arrange.py` adds what the sequence shows."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from pydantic import field_validator, model_validator

from ions.run import Header
from monitor.core.roles import Role
from monitor.methods.base import Positive, Strict
from monitor.methods.batches import ExtractionRule
from monitor.samples import extract_names
from monitor.samples import name_patterns as patterns
from monitor.samples.lab_patterns import Outcome, check_pattern, search
from monitor.samples.label import Label, Vague
from monitor.samples.name_roles import further_roles, role_of

_CLP_KINDS = {"ICCC": "ICAL", "ICC": "ICAL", "IC": "ICAL", "CCC": "CCV", "ICV": "ICV"}
_MAX_LEVEL_DIGITS = 3  # before the decimal point; a longer number is a date or a lab's ID
_MAX_NUMBER = 1e9  # far above any level or dilution


class NamePattern(Strict):
    """A lab's own naming rule. Groups named `level` and `dilution` in the regular expression give those numbers."""

    pattern: str
    role: Role | Vague | None = None
    level: Positive | None = None
    dilution: Positive | None = None

    @field_validator("role", mode="before")
    @classmethod
    def _is_a_role(cls, role: object) -> object:
        if role not in (roles := [*Role, *Vague]):
            raise ValueError(f"expected one of {', '.join(roles)}, not {role!r}")
        return role

    @model_validator(mode="after")
    def _compiles(self) -> Self:
        check_pattern(self.pattern)
        return self


def read_label(
    header: Header, path: str, lab_patterns: Sequence[NamePattern] = (), extraction: ExtractionRule | None = None
) -> Label:
    """Reads what a run is. The lab's patterns outrank the name, and the name outranks the vendor's sample type."""
    as_typed = plain_name(header.name)
    name = extract_names.restated(as_typed) if extraction else as_typed
    name = patterns.CLP_KIND.sub(lambda match: f"{_CLP_KINDS[match[1]]} VSTD", name)
    own_name = patterns.POSITION.sub("", name)
    role = role_of(own_name, header)
    typed_dilution = header.dilution if header.dilution != 1 else None
    label = Label(
        role=role,
        dilution=typed_dilution or _dilution(name),
        dilution_in_comment=bool(patterns.DILUTION_IN_COMMENT.search(plain_name(header.comment))),
        diluted=bool(patterns.DILUTION_SUFFIX.search(name)),
        with_tune=bool(patterns.TUNE.search(own_name)),
        field_blank=bool(patterns.FIELD_BLANK.search(name)),
        also=further_roles(own_name, role),
        series=_series(name),
        parent=_parent(name),
    )
    label = _with_level(label, name)
    label = _with_vendor_level(label, header)
    if extraction:
        label = _with_marks_of_extracts(label, as_typed)
    for pattern in reversed(lab_patterns):  # the first is applied last, so that it wins
        label = _with_lab_pattern(label, pattern, header.name, path)
    return label


def plain_name(text: str) -> str:
    """The form in which names are compared: upper case, with single spaces in place of underscores."""
    for sign, letter in (("_", " "), ("\N{MICRO SIGN}", "u"), ("\N{GREEK SMALL LETTER MU}", "u"), ("\xd7", "x")):
        text = text.replace(sign, letter)
    return " ".join(text.upper().split())


def positive_number(text: str) -> float | None:
    """Reads a number above 0, or returns None. A comma is a decimal comma, except as in "1,000"."""
    thousands = re.fullmatch(r"[1-9]\d{0,2},\d{3}", text)
    try:
        value = float(text.replace(",", "" if thousands else "."))
    except ValueError:
        return None
    return value if 0 < value < _MAX_NUMBER else None


def _series(name: str) -> str:
    for pattern in (patterns.REPEAT_SUFFIX, patterns.LEVEL_WITH_UNIT, patterns.ORDINAL, patterns.TUNE):
        name = pattern.sub(" ", name)
    # The number of a mix is part of its name. Any other is a level, a count or a date.
    return " ".join(re.findall(r"MIX ?\d(?![\d.,])|[A-Z]+", name))


def _dilution(name: str) -> float | None:
    for pattern in patterns.DILUTIONS:
        if match := pattern.search(name):
            return positive_number(match[1])
    return None


def _parent(name: str) -> str:
    for pattern in (*patterns.DILUTIONS, patterns.REPEAT_SUFFIX, patterns.MATRIX_SPIKE, patterns.LEVEL_WITH_UNIT):
        name = pattern.sub("", name)
    return name.strip(" -()[],@")


def _with_level(label: Label, name: str) -> Label:
    """Adds the clearest thing that the name says about its level: a concentration, a position or a bare number."""
    if stated := patterns.CLP_LEVEL.search(name) or patterns.LEVEL_WITH_UNIT.search(name):
        return replace(label, level=positive_number(stated[1]))
    if ordinal := patterns.ORDINAL.search(name):
        return replace(label, ordinal=int(ordinal[1]) or None)
    if pair := patterns.COUNT_AND_NUMBER.search(name):
        return replace(label, number=positive_number(pair[1]), second_number=positive_number(pair[2]))
    for pattern in (patterns.METHOD_WORD, patterns.DATE, patterns.LOT_NUMBER):
        name = pattern.sub(" ", name)
    for number in patterns.BARE_NUMBER.findall(name):
        if len(re.sub(r"[.,].*", "", number)) <= _MAX_LEVEL_DIGITS:
            return replace(label, number=positive_number(number), padded=bool(re.fullmatch(r"0\d", number)))
    return label


def _with_vendor_level(label: Label, header: Header) -> Label:
    """Takes the level from the data system's own field, unless the name states a concentration."""
    if label.level is None and header.level:
        stated = _with_level(Label(), plain_name(header.level))
        if stated.level or stated.number or stated.ordinal:
            return replace(label, level=stated.level, number=stated.number, ordinal=stated.ordinal, padded=False)
    return label


def _with_marks_of_extracts(label: Label, name: str) -> Label:
    return replace(
        label,
        level_per=extract_names.level_per(name),
        reextracted=extract_names.is_reextraction(name),
        reinjected=extract_names.is_reinjection(name),
        probes_only=extract_names.is_probe_check(name),
    )


def _with_lab_pattern(label: Label, pattern: NamePattern, name: str, path: str) -> Label:
    outcome = search(pattern.pattern, name)
    if outcome is Outcome.NO_MATCH:
        outcome = search(pattern.pattern, path)
    if outcome is Outcome.TOO_SLOW:
        return replace(label, slow_pattern=pattern.pattern)
    if outcome is Outcome.NO_MATCH:
        return label
    groups = {key: positive_number(text) for key, text in outcome.items() if text}
    level = pattern.level or groups.get("level")
    return replace(
        label,
        role=pattern.role or label.role,
        level=level or label.level,
        level_per="" if level else label.level_per,
        probes_only=label.probes_only and pattern.role is None,
        dilution=pattern.dilution or groups.get("dilution") or label.dilution,
    )
