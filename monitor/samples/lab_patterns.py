"""Tries the lab's own regular expressions, with a time limit.

A pattern that repeats a repeat can take years to reject an ordinary name. The `regex` library is quick on most of
those, and unlike `re` it can be stopped on the others.
"""

import re
from collections.abc import Mapping
from enum import Enum, auto
from functools import lru_cache

import regex

_TIME_LIMIT_S = 0.05  # A sound pattern takes a few microseconds.
_ATTEMPTS = 3  # A busy PC can hold up one attempt.
_REMEMBERED_SEARCHES = 4096  # The latest runs are labelled again at each change.


class Outcome(Enum):
    """Why a search has no groups to give."""

    NO_MATCH = auto()
    TOO_SLOW = auto()


def check_pattern(pattern: str) -> None:
    """Raise ValueError unless the pattern is a regular expression in Python's syntax."""
    try:
        re.compile(pattern)
        regex.compile(pattern)
    except (re.error, regex.error, OverflowError, RecursionError) as error:
        raise ValueError(f"pattern is not a valid regular expression: {error}") from error


@lru_cache(_REMEMBERED_SEARCHES)
def search(pattern: str, text: str) -> Mapping[str, str | None] | Outcome:
    """The named groups of the pattern's first match in the text, in any letter case."""
    for _ in range(_ATTEMPTS):
        try:
            match = regex.search(pattern, text, regex.IGNORECASE, timeout=_TIME_LIMIT_S, concurrent=False)
        except (TimeoutError, MemoryError):
            continue
        return match.groupdict() if match else Outcome.NO_MATCH
    return Outcome.TOO_SLOW
