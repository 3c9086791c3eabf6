"""Places from which a long walk can go on, so that a restart or a late file need not judge everything again."""

import hashlib
from bisect import bisect_right
from collections.abc import Iterator

from monitor.daemon.run_index import RunIndex
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.evaluator import SequenceEvaluator
from monitor.samples.entry import Place, place
from monitor.samples.lab import Lab
from monitor.state.pickling import code_fingerprint, dump_evaluator, load_evaluator
from monitor.state.store import Store

ROUND = 16  # runs from one bookmark to the next


class Checkpoints:
    """Each is kept under a hash of all that it rests on, and so is not found once any of that has changed."""

    def __init__(self, method: Method, profile: str, instrument: str, run_index: RunIndex, store: Store) -> None:
        """`profile` is the method's hash."""
        self._method, self._profile, self._run_index, self._store = method, profile, run_index, store
        self._owner, self._last = f"{instrument}\n{method.name}", 0

    def resume(self, lab: Lab) -> tuple[SequenceEvaluator, Iterator[Measurement]]:
        """The walk from the last one that holds, and the runs that come after that."""
        self._drop_shelved_runs()
        places, evaluator, count = self._run_index.places(self._method.name), None, 0
        for key in reversed(self._store.keys("bookmarks", self._owner)):
            if key == self._key(places[: _count(key)], lab):
                evaluator = load_evaluator(self._store.get("bookmarks", self._owner, key), self._method, lab)
            if evaluator:
                count = _count(key)
                break
            self._store.put("bookmarks", self._owner, key, None)
        self._last = count // ROUND
        evaluator = evaluator or SequenceEvaluator(self._method, lab)
        return evaluator, (self._run_index.load(path) for _, _, path in places[count:])

    def keep(self, evaluator: SequenceEvaluator) -> None:
        """Call it when the verdicts of the runs that the walk has let go are stored. Older ones thin out."""
        last, number = evaluator.last_settled, evaluator.count // ROUND
        if last is None or number <= self._last:
            return
        places, self._last = self._run_index.places(self._method.name), number
        key = self._key(
            places[: bisect_right(places, place(last.injected, last.is_complete, last.path))], evaluator.lab
        )
        try:
            data = dump_evaluator(evaluator, self._method)
        except RecursionError:  # a very long chain of repeats
            return
        with self._store.together:
            for old in self._store.keys("bookmarks", self._owner):
                own = _count(old) // ROUND
                if number - own > 2 * (own & -own):
                    self._store.put("bookmarks", self._owner, old, None)
            self._store.put("bookmarks", self._owner, key, data)

    def _drop_shelved_runs(self) -> None:
        """A state folder of release 0.1 may hold a cache of old runs beside its bookmarks, which nothing reads."""
        for key in self._store.keys("bookmarks", owner := f"{self._owner}\nshelf"):
            self._store.put("bookmarks", owner, key, None)

    def _key(self, places: list[Place], lab: Lab) -> str:
        setting = (
            code_fingerprint(),
            self._profile,
            lab.patterns,
            lab.only_acquired_by,
            lab.library and lab.library.digest,
        )
        digest, files = hashlib.sha256(ascii(setting).encode()), self._run_index.files
        for _, _, path in places:
            if indexed := files.get(path) if path not in self._run_index.live else None:
                digest.update(ascii((path, indexed.measured, indexed.said_by(lab, path))).encode())
        return f"{len(places):09d} {digest.hexdigest()[:24]}"


def _count(key: str) -> int:
    return int(key.partition(" ")[0])
