"""Holds what a TOML file says against a model, and says what is wrong with it."""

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
    """The data with the keys and the fixed words of this model or type in their own letter case."""
    origin, arguments = get_origin(kind), get_args(kind)
    if isinstance(kind, type) and issubclass(kind, BaseModel) and isinstance(data, dict):
        fields = kind.model_fields
        keys = {key: key.lower() if key.lower() in fields and key.lower() not in data else key for key in data}
        return {
            own: fold_case(data[key], fields[own].annotation if own in fields else None) for key, own in keys.items()
        }
    if origin is dict and isinstance(data, dict):
        return {fold_case(key, arguments[0]): fold_case(value, arguments[1]) for key, value in data.items()}
    if origin in (tuple, frozenset) and isinstance(data, list):
        return [fold_case(each, arguments[0]) for each in data]
    if isinstance(data, str) and (origin is Literal or isinstance(kind, EnumType)):
        return next((str(word) for word in (arguments or kind) if word == data.lower()), data)
    return reduce(fold_case, arguments, data) if origin in (Annotated, Union, UnionType) else data


def validate(model: type[M], data: dict[str, Any], path: Path) -> M:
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
            yield f"{key}: is missing"
        elif problem["type"] == "value_error":
            yield (f"{key}: " if key else "") + problem["msg"].removeprefix("Value error, ")
        else:
            yield f"{key}: {problem['msg'].replace('Input should be', 'expected')}, not {problem['input']!r}"


def _key(part: int | str) -> str:
    if isinstance(part, int):
        return f"[{part + 1}]"
    return part if re.fullmatch(r"[\w-]+", part) else f'"{part}"'


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            model = next(_models_in(model.model_fields[part].annotation), model)
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
