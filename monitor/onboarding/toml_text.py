"""Writes TOML for people to read and edit."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from datetime import datetime

from monitor.views.text import printable

_COMMENT_WIDTH = 118


def value(given: object) -> str:
    """Writes a value as TOML. Text with backslashes gets single quotes, so that a Windows path stays readable."""
    if isinstance(given, str):
        is_literal = "\\" in given and "'" not in given and given.isprintable()
        if is_literal:
            return f"'{given}'"
        return json.dumps(given, ensure_ascii=not given.isprintable()).replace("\x7f", "\\u007f")
    if isinstance(given, Mapping):
        return "{ " + ", ".join(line(name, each) for name, each in given.items()) + " }"
    if isinstance(given, list | tuple):
        return f"[{', '.join(map(value, given))}]"
    if isinstance(given, datetime):
        return given.isoformat()
    return f"{given:g}" if isinstance(given, float) else json.dumps(given)


def line(key: str, given: object, remark: str = "") -> str:
    """Writes `key = value`, with the remark as a comment after it."""
    name = key if re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", key) else value(key)
    assignment = f"{name} = {value(given)}"
    return f"{assignment} # {printable(remark)}" if remark else assignment


def comment(words: str) -> Iterator[str]:
    """Yields the text as wrapped comment lines."""
    yield from textwrap.wrap(
        printable(words), _COMMENT_WIDTH, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False
    )


def long_list(key: str, items: list[object]) -> list[str]:
    """Writes a list with one item on each line. An empty list gives no lines."""
    return [f"{key} = [", *(f"    {value(item)}," for item in items), "]"] if items else []
