"""An array that is added to at the cost of what is added, however long it already is."""

from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T", bound=np.generic)


class Buffer(Generic[T]):
    """It grows along its last axis. What `values` once gave never changes."""

    def __init__(self, start: NDArray[T]) -> None:
        self._room = self.values = start

    def __len__(self) -> int:
        return int(self.values.shape[-1])

    def extend(self, more: NDArray[T]) -> NDArray[T]:
        used, needed = len(self), len(self) + more.shape[-1]
        if not used:
            self._room = self.values = more
            return more
        if needed > self._room.shape[-1]:
            self._room = np.empty((*more.shape[:-1], 2 * needed), self.values.dtype)
            self._room[..., :used] = self.values
        self._room[..., used:needed] = more
        self.values = self._room[..., :needed]
        return self.values
