"""A cache that spares the watcher from identifying every old run again whenever a new scan arrives."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, TypeVarTuple

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Memo:
    """Caches the results of pure functions of immutable objects, which it tells apart by identity.

    A round is one evaluation of the sequence. A result is dropped after a whole round in which nothing asked for it.
    """

    def __init__(self) -> None:
        self._last_round: dict[Hashable, tuple[Any, object]] = {}
        self._this_round: dict[Hashable, tuple[Any, object]] = {}

    def __call__(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Returns `function(*arguments)`, from the cache if this round or the last has computed it."""
        key = _key((function, *arguments))
        # The arguments are kept with the result, so that their ids are not given to other objects.
        self._this_round[key] = (
            self._this_round.get(key) or self._last_round.get(key) or (function(*arguments), arguments)
        )
        result: T = self._this_round[key][0]
        return result

    def next_round(self) -> None:
        """Starts a new round, and drops the results that the round just ended did not use."""
        self._last_round, self._this_round = self._this_round, {}


def _key(value: object) -> Hashable:
    if isinstance(value, tuple):
        return tuple(map(_key, value))
    return value if isinstance(value, str | int | float | None) else ("id", id(value))
