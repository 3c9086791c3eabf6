"""Provides an array that can be appended to at the cost of the new values, however long it already is."""

from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T", bound=np.generic)


class Buffer(Generic[T]):
    """An array that grows along its last axis by capacity doubling. An array that `values` once gave never changes."""

    def __init__(self, start: NDArray[T]) -> None:
        self._storage = self.values = start

    def __len__(self) -> int:
        return int(self.values.shape[-1])

    def extend(self, more: NDArray[T]) -> NDArray[T]:
        """Appends `more`, and returns all the values so far."""
        used = len(self)
        if not used:
            self._storage = self.values = more
            return more
        needed = used + more.shape[-1]
        if needed > self._storage.shape[-1]:
            self._storage = np.empty((*more.shape[:-1], 2 * needed), self.values.dtype)
            self._storage[..., :used] = self.values
        self._storage[..., used:needed] = more
        self.values = self._storage[..., :needed]
        return self.values
