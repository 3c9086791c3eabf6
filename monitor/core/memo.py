"""Spares a watcher from identifying every old run again each time that a new scan arrives."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, TypeVarTuple

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Memo:
    """Remembers the results of pure functions of immutable objects, for as long as each round asks for them."""

    def __init__(self) -> None:
        self._last: dict[Hashable, tuple[Any, object]] = {}
        self._now: dict[Hashable, tuple[Any, object]] = {}

    def __call__(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        key = _key((function, *arguments))
        # The arguments are kept with the result, so that their ids are not given to other objects.
        self._now[key] = self._now.get(key) or self._last.get(key) or (function(*arguments), arguments)
        result: T = self._now[key][0]
        return result

    def next_round(self) -> None:
        self._last, self._now = self._now, {}


def _key(value: object) -> Hashable:
    if isinstance(value, tuple):
        return tuple(map(_key, value))
    return value if isinstance(value, str | int | float | None) else ("id", id(value))
