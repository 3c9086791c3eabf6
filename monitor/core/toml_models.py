"""Validates the contents of a TOML file against a pydantic model, and words the errors for its author."""

import difflib
import re
from collections.abc import Iterator
from enum import EnumType
from functools import reduce
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from monitor.core.text_files import InputError

M = TypeVar("M", bound=BaseModel)


def fold_case(data: Any, kind: Any) -> Any:
    """Corrects the letter case of keys and fixed choices to that of the model or type `kind`, at every depth."""
    origin, arguments = get_origin(kind), get_args(kind)
    if isinstance(kind, type) and issubclass(kind, BaseModel) and isinstance(data, dict):
        return _fold_fields(data, kind)
    if origin is dict and isinstance(data, dict):
        return {fold_case(key, arguments[0]): fold_case(value, arguments[1]) for key, value in data.items()}
    if origin in (tuple, frozenset) and isinstance(data, list):
        return [fold_case(each, arguments[0]) for each in data]
    if isinstance(data, str) and (origin is Literal or isinstance(kind, EnumType)):
        return next((str(word) for word in (arguments or kind) if word == data.lower()), data)
    return reduce(fold_case, arguments, data) if origin in (Annotated, Union, UnionType) else data


def _fold_fields(data: dict[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    fields = model.model_fields
    folded = {}
    for given, value in data.items():
        key = given.lower() if given.lower() in fields and given.lower() not in data else given
        folded[key] = fold_case(value, fields[key].annotation if key in fields else None)
    return folded


def validate(model: type[M], data: dict[str, Any], path: Path) -> M:
    """Builds the model from the data of the file at `path`. Raises InputError with a line for each mistake."""
    try:
        return model.model_validate(fold_case(data, model))
    except ValidationError as error:
        raise InputError("\n".join(f"{path}: {problem}" for problem in _problems(model, error))) from error


def _problems(model: type[BaseModel], error: ValidationError) -> Iterator[str]:
    for problem in error.errors():
        *_, last = problem["loc"] or ("",)
        key = ".".join(_key(part) for part in problem["loc"])
        if problem["type"] == "extra_forbidden":
            known = _keys_at(model, problem["loc"][:-1])
            close = difflib.get_close_matches(str(last).lower(), known, 1)
            yield f"{key}: unknown key; " + (f"did you mean {close[0]}?" if close else f"expected {', '.join(known)}")
        elif problem["type"] == "missing":
            yield f"{key}: is missing; add this key"
        elif problem["type"] == "value_error":
            yield (f"{key}: " if key else "") + problem["msg"].removeprefix("Value error, ")
        else:
            yield f"{key}: {problem['msg'].replace('Input should be', 'expected')}, not {problem['input']!r}"


def _key(part: int | str) -> str:
    """One part of a key's path as the user would write it. Positions in a list count from 1."""
    if isinstance(part, int):
        return f"[{part + 1}]"
    return part if re.fullmatch(r"[\w-]+", part) else f'"{part}"'


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    """The keys that are allowed in the table at this location."""
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            model = next(_models_in(model.model_fields[part].annotation), model)
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yields every model that a type annotation mentions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
