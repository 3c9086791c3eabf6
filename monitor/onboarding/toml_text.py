"""Writes TOML for people to read and edit."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from datetime import datetime

from monitor.views.text import printable


def value(given: object) -> str:
    if isinstance(given, str):
        is_literal = "\\" in given and "'" not in given and given.isprintable()
        return (
            f"'{given}'"
            if is_literal
            else json.dumps(given, ensure_ascii=not given.isprintable()).replace("\x7f", "\\u007f")
        )
    if isinstance(given, Mapping):
        return "{ " + ", ".join(line(name, each) for name, each in given.items()) + " }"
    if isinstance(given, list | tuple):
        return f"[{', '.join(map(value, given))}]"
    if isinstance(given, datetime):
        return given.isoformat()
    return f"{given:g}" if isinstance(given, float) else json.dumps(given)


def line(key: str, given: object, remark: str = "") -> str:
    name = key if re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", key) else value(key)
    return f"{name} = {value(given)}" + f" # {printable(remark)}" * bool(remark)


def comment(words: str) -> Iterator[str]:
    yield from textwrap.wrap(printable(words), 118, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def long_list(key: str, items: list[object]) -> list[str]:
    return [f"{key} = [", *(f"    {value(item)}," for item in items), "]"] if items else []
