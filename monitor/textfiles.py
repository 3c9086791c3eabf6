"""Reads the TOML files that users write, and says what is wrong with one."""

import codecs
import difflib
import locale
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

M = TypeVar("M", bound=BaseModel)


class InputError(Exception):
    """Something that the user gave cannot be used. The text names it and says why."""


def read_text(path: Path) -> str:
    """In whichever encoding Windows' editors saved it."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    encodings = ["utf-8-sig", locale.getencoding(), "cp1252"]  # on Windows, the second is the PC's own code page
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings:
        try:
            return re.sub(r"\r\n?", "\n", data.decode(encoding))
        except UnicodeDecodeError as error:
            readable = data.decode("utf-8", "ignore")
            if encoding == "utf-8-sig" and sum(not c.isascii() for c in readable) > len(data) - len(readable.encode()):
                line = data.count(b"\n", 0, error.start) + 1
                raise InputError(f"{path}: line {line}: has a byte that is not UTF-8, as the rest is") from error
    raise InputError(f"{path}: is not text in UTF-8, UTF-16 or the Windows code page")


def read_toml(path: Path) -> dict[str, Any]:
    # Text that is pasted from a page or a document brings non-breaking spaces.
    text = re.sub(r"^[^=\n]*=\s*", lambda key: key[0].replace("\xa0", " "), read_text(path), flags=re.M)
    # In double quotes TOML reads D:\temp as "D:", a tab and "emp", with no error.
    for number, line in enumerate(text.split("\n"), 1):
        if match := re.match(r'\s*([\w-]+)\s*=\s*"([A-Za-z]:\\[^\\"][^"]*|\\\\\w[^"]*?[^\\]\\[^\\][^"]*)"', line):
            raise InputError(f"{path}: line {number}: a Windows path needs single quotes: {match[1]} = '{match[2]}'")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = " Text with backslashes needs single quotes." if re.search("escape|hex", str(error), re.I) else ""
        raise InputError(f"{path}: is not valid TOML: {error}.{hint}") from error


def validate(model: type[M], data: dict[str, Any], path: Path) -> M:
    try:
        return model.model_validate(data)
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
