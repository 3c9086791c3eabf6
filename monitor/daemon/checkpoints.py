"""Stores an evaluator's state now and then, so that a restart, a late file or a correction replays only a few runs.

A checkpoint is compressed JSON (see `monitor.state.records`). It is a cache: any that is lost or out of date is made
again from the stored measurements.
"""

import hashlib
import json
import logging
import threading
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache

from monitor.core.memo import Memo
from monitor.daemon.run_index import RunIndex, place_of_run
from monitor.daemon.source_hash import judging_code_hash
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.evaluator import SequenceEvaluator
from monitor.samples.entry import Place
from monitor.samples.lab import Lab
from monitor.state.database import CHECKPOINTS
from monitor.state.records import UnloadableError, UnstorableError, classes_named_by, from_records, to_records
from monitor.state.store import Store, decompress

RUNS_BETWEEN_CHECKPOINTS = 32  # At about 40 ms a run, replaying this many takes little over a second.
_CODE_KEY = "checkpoint code"  # the row of `meta` that says which code wrote the checkpoints
_ONE_AT_A_TIME = threading.Lock()  # The JSON takes as much memory as the evaluator, so instruments take turns.
_log = logging.getLogger(__name__)


class Checkpoints:
    """The checkpoints of one method on one instrument.

    A checkpoint's key is the number of runs that it covers and a hash of all that their verdicts depend on: the code,
    the method, the measurements and what the lab has said of them. Once any of those changes, the key no longer fits.
    """

    def __init__(self, method: Method, profile_hash: str, instrument: str, run_index: RunIndex, store: Store) -> None:
        self._method = method
        self._profile_hash = profile_hash
        self._run_index = run_index
        self._store = store
        self._owner = f"{instrument}\n{method.name}"
        self._latest_number = 0
        """Checkpoint n is the first that covers at least n times RUNS_BETWEEN_CHECKPOINTS runs."""

    def resume(self, lab: Lab) -> tuple[SequenceEvaluator, Iterator[Measurement]]:
        """The evaluator of the latest valid checkpoint, or a new one, and the runs that it has yet to judge."""
        places = self._run_index.places(self._method.name)
        evaluator, covered = self._load_latest(places, lab)
        self._latest_number = covered // RUNS_BETWEEN_CHECKPOINTS
        _log.info("%s: judging %d runs, after %d in a checkpoint.", self._method.name, len(places) - covered, covered)
        return evaluator, (self._run_index.load(path) for _, _, path in places[covered:])

    def save_if_due(self, evaluator: SequenceEvaluator) -> None:
        """Store a checkpoint if enough runs have been judged since the last.

        Call it only after the verdicts that the evaluator has made final are stored: they are not given again.
        """
        last_run = evaluator.last_finalised
        number = evaluator.count // RUNS_BETWEEN_CHECKPOINTS
        if last_run is None or number <= self._latest_number:
            return
        self._latest_number = number
        try:
            data = dump_evaluator(evaluator, self._method)
        except UnstorableError:
            _log.exception("%s: no checkpoint was stored, so the next start will take longer.", self._method.name)
            return
        places = self._run_index.places(self._method.name)
        key = self._key(places[: bisect_right(places, place_of_run(last_run))], evaluator.lab)
        with self._store.together:
            self._thin_out()
            self._store.put(CHECKPOINTS, self._owner, key, data)
        _log.debug("%s: stored a checkpoint of %d runs in %d bytes.", self._method.name, evaluator.count, len(data))

    def _load_latest(self, places: list[Place], lab: Lab) -> tuple[SequenceEvaluator, int]:
        """The latest valid evaluator and the number of runs that it covers. Later checkpoints are deleted."""
        for key in reversed(self._store.keys(CHECKPOINTS, self._owner)):
            covered = _runs_covered(key)
            if key == self._key(places[:covered], lab):
                try:
                    return load_evaluator(self._store.get(CHECKPOINTS, self._owner, key), self._method, lab), covered
                except UnloadableError:
                    _log.exception("%s: the checkpoint of %d runs is damaged.", self._method.name, covered)
            self._store.delete(CHECKPOINTS, self._owner, key)
        return SequenceEvaluator(self._method, lab), 0

    def _thin_out(self) -> None:
        """Space the checkpoints exponentially: keep about two at each interval of 1, 2, 4, 8 ... checkpoints.

        A change n runs back then replays a small multiple of n runs, and a year needs fewer than 20 checkpoints.
        """
        for key in self._store.keys(CHECKPOINTS, self._owner):
            number = _runs_covered(key) // RUNS_BETWEEN_CHECKPOINTS
            interval = number & -number  # the largest power of two that divides it
            if self._latest_number - number > 2 * interval:
                self._store.delete(CHECKPOINTS, self._owner, key)

    def _key(self, places: list[Place], lab: Lab) -> str:
        """The key that a checkpoint of these runs has with today's code, method and inputs."""
        common = (judging_code_hash(), self._profile_hash, lab.patterns, lab.only_acquired_by)
        digest = hashlib.sha256(ascii(common).encode())
        for _, _, path in places:
            if path not in self._run_index.live:
                indexed = self._run_index.files[path]
                digest.update(ascii((path, indexed.measured, indexed.lab_inputs(lab, path))).encode())
        return f"{len(places):09d} {digest.hexdigest()[:24]}"


def _runs_covered(key: str) -> int:
    return int(key.partition(" ")[0])


def drop_checkpoints_of_other_code(store: Store) -> None:
    """Delete, unread, all that other code has left in the table of checkpoints, such as an older release's pickles."""
    if store.get("meta", "", _CODE_KEY) == judging_code_hash():
        return
    with store.together:
        for owner in store.owners(CHECKPOINTS):
            for key in store.keys(CHECKPOINTS, owner):
                store.delete(CHECKPOINTS, owner, key)
        store.put("meta", "", _CODE_KEY, judging_code_hash())


def dump_evaluator(evaluator: SequenceEvaluator, method: Method) -> bytes:
    """The evaluator's state as compressed JSON, without the method, the lab or the memo. Raises UnstorableError."""

    def external_name(value: object) -> str | None:
        if value is method or isinstance(value, Lab | Memo):
            return type(value).__name__
        return None

    with _ONE_AT_A_TIME:
        document = to_records(vars(evaluator), state_classes(method), external_name)
        return zlib.compress(json.dumps(document, allow_nan=False, separators=(",", ":")).encode(), level=1)


def load_evaluator(data: bytes, method: Method, lab: Lab) -> SequenceEvaluator:
    """The evaluator that `dump_evaluator` was given, with this method and lab. Raises UnloadableError."""
    externals = {type(each).__name__: each for each in (method, lab, Memo())}
    with _ONE_AT_A_TIME:
        try:
            document = json.loads(decompress(data))
        except (zlib.error, TypeError, ValueError, RecursionError) as error:
            raise UnloadableError(f"The checkpoint is not compressed JSON: {error}") from error
        state = from_records(document, state_classes(method), externals)
    evaluator = SequenceEvaluator(method, lab)
    if not isinstance(state, dict) or state.keys() != vars(evaluator).keys():
        raise UnloadableError("The checkpoint does not hold an evaluator's state.")
    vars(evaluator).update(state)
    return evaluator


def state_classes(method: Method) -> frozenset[type]:
    """The classes that a checkpoint may hold: those of a new evaluator's attributes, and all that they name."""
    return _classes_named_by(frozenset(map(type, vars(SequenceEvaluator(method, Lab())).values())))


@cache
def _classes_named_by(roots: frozenset[type]) -> frozenset[type]:
    return frozenset(classes_named_by(roots, leaving_out=[Lab]))
