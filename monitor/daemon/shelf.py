"""Keeps the runs that a walk has put away in the database, among its bookmarks, which name them."""

from collections.abc import Collection

from monitor.judge import window
from monitor.judge.shelving import Box
from monitor.methods.model import Method
from monitor.state.pickling import dump_runs, load_runs
from monitor.state.store import Store
from monitor.verdicts import JudgedRun


class LostBoxError(Exception):
    """The bookmarks have been dropped, so that the sequence can be walked from its start."""


class StoredShelf:
    def __init__(self, method: Method, owner: str, store: Store) -> None:
        """`owner` is that of the bookmarks."""
        self._method, self._of_bookmarks, self._owner, self._store = method, owner, f"{owner}\nshelf", store

    def put(self, box: Box, runs: list[JudgedRun]) -> bool:
        try:
            self._store.put("bookmarks", self._owner, _key(box), dump_runs(runs, self._method))
        except RecursionError:  # a very long chain of repeats
            return False
        return True

    def take(self, box: Box) -> list[JudgedRun]:
        runs = load_runs(self._store.get("bookmarks", self._owner, _key(box)), self._method)
        if runs is None:
            with self._store.together:
                for key in self._store.keys("bookmarks", self._of_bookmarks):
                    self._store.put("bookmarks", self._of_bookmarks, key, None)
            raise LostBoxError("the stored runs that await a repeat cannot be read")
        self._store.put("bookmarks", self._owner, f"{_key(box)} taken", True)
        return runs

    def was_taken(self, box: Box) -> bool:
        """If so, and the walk has gone back to before that, the stored verdicts of its runs may be wrong."""
        return self._store.get("bookmarks", self._owner, f"{_key(box)} taken") is not None

    def keep_only_for(self, counts: Collection[int]) -> None:
        """Drops the boxes that no walk with one of these counts of settled runs can have."""
        for key in self._store.keys("bookmarks", self._owner):
            packed_at, newest = map(int, key.split()[:2])
            if not any(packed_at <= count and not window.is_too_far(count - 1 - newest) for count in counts):
                self._store.put("bookmarks", self._owner, key, None)


def _key(box: Box) -> str:
    return f"{box.packed_at:09d} {box.newest:09d}"
