"""Turns a graph of dataclasses and pydantic models into plain JSON data and back, exactly.

Each object becomes one numbered record, and whatever refers to the object holds its number. An object that is shared
is therefore stored once and is shared again when it is loaded, and a long chain or a cycle needs no recursion:

    {"root": ["tuple", ["record", 0], ["record", 0]],
     "records": [["monitor.qc.verdicts.Period", "BFB", ["datetime", "2026-03-02T07:00:00-05:00"], ...]]}

A record is its class's name and then its fields, in order. Text, whole numbers, finite floats, booleans and None stand
for themselves. Any other value is a list that starts with a tag.

Loading imports nothing, and calls no constructor of a record's class. It fills in the fields of the classes that the
caller allows, and rejects any other.
"""

import base64
import dataclasses
import math
import typing
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, timedelta, timezone
from enum import Enum
from functools import cache
from typing import Any

import numpy as np
from pydantic import BaseModel
from typing_extensions import is_typeddict

_PLAIN = frozenset({str, int, bool, type(None)})
_COLLECTIONS: dict[str, Callable[[Iterable[Any]], object]] = {
    "list": list,
    "tuple": tuple,
    "set": set,
    "frozenset": frozenset,
}
# What a pydantic model holds besides its fields.
_MODEL_ATTRIBUTES = ("__pydantic_fields_set__", "__pydantic_extra__", "__pydantic_private__")


class UnstorableError(TypeError):
    """A value cannot be stored so that it would be loaded exactly as it was."""


class UnloadableError(ValueError):
    """The data is malformed, or names a class that is not allowed."""


def classes_named_by(roots: Iterable[type], *, leaving_out: Iterable[type] = ()) -> set[type]:
    """The dataclasses, models and enums among `roots`, and all that their fields' annotations lead to."""
    found: set[type] = set()
    seen = set(leaving_out)
    annotations: list[Any] = list(roots)
    while annotations:
        annotation = annotations.pop()
        annotations += typing.get_args(annotation)
        if isinstance(annotation, type) and annotation not in seen:
            seen.add(annotation)
            annotations += field_annotations(annotation).values()
            if issubclass(annotation, Enum | BaseModel) or dataclasses.is_dataclass(annotation):
                found.add(annotation)
    return found


def field_annotations(kind: type) -> dict[str, Any]:
    """The annotation of each field of a dataclass, a model or a TypedDict. Any other type has none."""
    if issubclass(kind, BaseModel):
        return {name: field.annotation for name, field in kind.model_fields.items()}
    if dataclasses.is_dataclass(kind) or is_typeddict(kind):
        return typing.get_type_hints(kind)
    return {}


def to_records(root: object, classes: Iterable[type], external_name: Callable[[object], str | None]) -> dict[str, Any]:
    """`root` and all that it refers to, as JSON data. Raises UnstorableError.

    An object for which `external_name` gives a name is left out, and must be supplied when the data is loaded.
    """
    return _Encoder(classes, external_name).document(root)


def from_records(document: Any, classes: Iterable[type], externals: Mapping[str, object]) -> Any:
    """The root that `to_records` was given, with `externals` in place of what it left out. Raises UnloadableError."""
    try:
        return _Decoder(classes, externals).root(document)
    except (LookupError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise UnloadableError(f"The records cannot be loaded: {error!r}") from error


class _Encoder:
    def __init__(self, classes: Iterable[type], external_name: Callable[[object], str | None]) -> None:
        self._names = {each: _name_of(each) for each in classes}
        self._external_name = external_name
        self._objects: list[object] = []
        self._references: dict[int, list[object]] = {}
        """What stands for each object that has been met, by the object's id."""

    def document(self, root: object) -> dict[str, Any]:
        encoded_root = self._encode(root)
        records = []
        for each in self._objects:  # The list grows as the fields lead to further objects: a breadth-first search.
            kind: type = type(each)
            fields = [self._encode(getattr(each, name)) for name in _field_names(kind)]
            records.append([self._names[kind], *fields])
        return {"root": encoded_root, "records": records}

    def _encode(self, value: Any) -> object:
        kind = type(value)
        if kind in _PLAIN:
            return value
        if kind is float:
            return value if math.isfinite(value) else ["float", repr(value)]
        if reference := self._references.get(id(value)):
            return reference
        if kind in (list, tuple):
            return [kind.__name__, *map(self._encode, value)]
        if kind in (set, frozenset):
            return [kind.__name__, *map(self._encode_key, value)]
        if kind is dict:
            return ["dict", list(map(self._encode_key, value)), list(map(self._encode, value.values()))]
        if name := self._external_name(value):
            return ["external", name]
        if kind in self._names:
            return self._new_reference(value)
        return _encode_time_or_array(value)

    def _new_reference(self, value: object) -> list[object]:
        if isinstance(value, Enum):
            reference: list[object] = ["enum", self._names[type(value)], value.name]
        else:
            reference = ["record", len(self._objects)]
            self._objects.append(value)
        self._references[id(value)] = reference
        return reference

    def _encode_key(self, key: object) -> object:
        """Encode a dict's key or a set's member. On loading it is hashed before any record is sure to be filled in."""
        kind: Any = type(key)
        if kind in (tuple, frozenset):
            return [kind.__name__, *map(self._encode_key, typing.cast(Iterable[object], key))]
        if kind in self._names and not isinstance(key, Enum) and kind.__hash__ is not object.__hash__:
            raise UnstorableError(f"{_name_of(kind)} is hashed by its fields, so it cannot be a key or be in a set.")
        return self._encode(key)


def _encode_time_or_array(value: Any) -> list[object]:
    kind = type(value)
    # ISO 8601 keeps an offset but not a zone's rules, under which the same arithmetic can give another time.
    if kind is date or (kind is datetime and isinstance(value.tzinfo, timezone | None)):
        return [kind.__name__, value.isoformat()]
    if kind is timedelta:
        return ["timedelta", value.days, value.seconds, value.microseconds]
    if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in "biuf":
        shape = list(value.shape) if kind is np.ndarray else None
        return ["numpy", value.dtype.str, shape, base64.b64encode(value.tobytes()).decode()]
    raise UnstorableError(
        f"A value of type {_name_of(kind)} cannot be stored: {value!r:.80}. Use plain data, or a dataclass that a "
        f"field's annotation names, or add the type to {__name__}."
    )


class _Decoder:
    def __init__(self, classes: Iterable[type], externals: Mapping[str, object]) -> None:
        self._classes: dict[str, Any] = {_name_of(each): each for each in classes}
        self._externals = externals
        self._objects: list[object] = []

    def root(self, document: Any) -> object:
        """Make every object empty first, so that a field can refer to any of them, and then fill them in."""
        records = document["records"]
        self._objects = [object.__new__(self._classes[record[0]]) for record in records]
        for each, (class_name, *fields) in zip(self._objects, records, strict=True):
            for name, field in zip(_field_names(self._classes[class_name]), fields, strict=True):
                object.__setattr__(each, name, self._decode(field))  # as a frozen dataclass sets its own fields
        return self._decode(document["root"])

    def _decode(self, value: Any) -> Any:
        if type(value) is not list:
            return value
        match value:
            case ["record", number]:
                return self._objects[number]
            case ["enum", class_name, member]:
                return self._classes[class_name][member]
            case [tag, *items] if tag in _COLLECTIONS:
                return _COLLECTIONS[tag](map(self._decode, items))
            case ["dict", keys, values]:
                return dict(zip(map(self._decode, keys), map(self._decode, values), strict=True))
            case ["external", name]:
                return self._externals[name]
            case ["float", text]:
                return float(text)
            case ["date", text]:
                return date.fromisoformat(text)
            case ["datetime", text]:
                return datetime.fromisoformat(text)
            case ["timedelta", days, seconds, microseconds]:
                return timedelta(days, seconds, microseconds)
            case ["numpy", dtype, shape, data]:
                numbers = np.frombuffer(base64.b64decode(data), dtype)
                return numbers[0] if shape is None else numbers.reshape(shape).copy()
        raise ValueError(f"unknown tag in {value!r:.80}")


def _name_of(kind: type) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"


@cache
def _field_names(kind: Any) -> tuple[str, ...]:
    """The attributes that a record holds. Cached properties are not among them, and are worked out again."""
    if issubclass(kind, BaseModel):
        return (*kind.model_fields, *_MODEL_ATTRIBUTES)
    return tuple(field.name for field in dataclasses.fields(kind))
