"""Keeps the verdicts of one method on one instrument up to date as runs arrive, change and are corrected."""

import itertools
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ions.run import Header
from monitor.daemon.checkpoints import Checkpoints
from monitor.daemon.run_index import Move, place_of_run
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.planning.present import Present, present_state
from monitor.qc.evaluator import SequenceEvaluator
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.samples.entry import Place
from monitor.samples.lab import Lab

_REPLAY_BATCH = 12  # measurements that are loaded at a time in a replay, which bounds the memory that it takes


class _Outcome(NamedTuple):
    """What a run's report is made from, in a form that is quick to compare."""

    own: object
    """The run's role, level, findings and results, on which later runs may depend."""
    related: object
    """The findings and results of its associated QC and its parent sample."""


class MethodSession:
    """One method's sequence, with its own calibration and clock.

    The evaluator has taken in all but the last few runs for good. Those few are pending, and are judged again at each
    change. A change to an earlier run needs a replay from the last checkpoint before it.
    """

    def __init__(self, method: Method, lab: Lab, checkpoints: Checkpoints) -> None:
        self.method = method
        self._checkpoints = checkpoints
        self._evaluator = SequenceEvaluator(method, lab)
        self.evaluation: Evaluation = self._evaluator.evaluate([])
        """The recent runs as they were last judged."""
        self.is_behind = True
        """Whether something has changed since `evaluation` was made."""
        self._pending: dict[str, Measurement] = {}
        self._needs_replay = True
        self._next_replay_at = 0.0
        self._reported: dict[str, _Outcome] = {}
        """The outcome that `judge` last gave for each recent run."""
        self._changed_from: Place | None = None
        """The earliest place at which something has changed. Every run from there on is reported again."""

    @property
    def lab(self) -> Lab:
        """The sample sheet, library and corrections in use."""
        return self._evaluator.lab

    def present(self, is_its_own: Callable[[Header], bool], *, is_running_sound: bool) -> Present:
        """The state from which the queue goes on. It is valid until the session next judges."""
        pending = list(self._pending.values())
        return present_state(self._evaluator, pending, is_its_own, is_running_sound=is_running_sound)

    def apply(self, move: Move) -> None:
        """Take in a change to the runs, if it concerns this method."""
        run = move.after.run if move.after and move.after.method == self.method.name else None
        if run and self._has_only_grown(run):
            self._pending[move.path] = run
            self.is_behind = True
            return
        if move.before and move.before.method == self.method.name:
            self._pending.pop(move.path, None)
            self._mark_changed(move.before.place)
        if run:
            self._mark_changed(place_of_run(run))
            if not self._needs_replay:
                self._pending[move.path] = run

    def use_lab(self, lab: Lab, affected: list[Place]) -> None:
        """Take in a new sample sheet or correction. `affected` are the places of the runs of which it says more."""
        self._evaluator.lab = lab
        self.is_behind = True
        self._reported = {}
        for place in affected:
            self._mark_changed(place)

    def judge(self) -> Iterator[JudgedRun]:
        """Bring `evaluation` up to date, and yield the runs whose reports may have changed."""
        if not self.is_behind or (self._needs_replay and time.monotonic() < self._next_replay_at):
            return
        if self._needs_replay:
            yield from self._replay()
        elif self._changed_from:  # While a run only grows, no other can be finalised.
            yield from self._advance(list(self._pending.values()))
        self.evaluation = self._evaluator.evaluate(list(self._pending.values()))
        yield from filter(self._may_have_changed, self.evaluation.runs)
        self._reported = {judged.run.path: _outcome(judged) for judged in self.evaluation.runs}
        self._changed_from = None
        self._needs_replay = False
        self.is_behind = False

    def _has_only_grown(self, run: Measurement) -> bool:
        known = self._pending.get(run.path)
        return known is not None and known.is_acquiring and run.is_acquiring and known.header == run.header

    def _mark_changed(self, place: Place) -> None:
        self.is_behind = True
        self._changed_from = min(place, self._changed_from or place)
        last_run = self._evaluator.last_finalised
        if last_run and place <= place_of_run(last_run):
            self._needs_replay = True
            self._pending = {}
            self._reported = {}

    def _replay(self) -> Iterator[JudgedRun]:
        """Judge the stored measurements again, from the latest checkpoint that is still valid."""
        started = time.monotonic()
        self._evaluator, runs = self._checkpoints.resume(self._evaluator.lab)
        while batch := list(itertools.islice(runs, _REPLAY_BATCH)):
            yield from self._advance([*self._pending.values(), *batch])
        # Wait as long again before the next, so that old runs copied in one by one take at most half of the time.
        ended = time.monotonic()
        self._next_replay_at = ended + (ended - started)

    def _advance(self, runs: list[Measurement]) -> Iterator[JudgedRun]:
        """Let the evaluator take in as many of `runs` as it can for good, and yield those that have become final."""
        pending, final = self._evaluator.finalise(runs)
        self._pending = {run.path: run for run in pending}
        yield from filter(self._may_have_changed, final)
        self._checkpoints.save_if_due(self._evaluator)

    def _may_have_changed(self, judged: JudgedRun) -> bool:
        """Whether the run's report, which is slow to make, must be made again. Call it in injection order."""
        place = place_of_run(judged.run)
        if self._changed_from and place >= self._changed_from:
            return True
        before = self._reported.get(judged.run.path)
        now = _outcome(judged)
        if before is None or before.own != now.own:
            self._changed_from = place
        return before != now


def _outcome(judged: JudgedRun) -> _Outcome:
    related = [(each.run.path, each.findings, each.results) for each in (*judged.associated_qc, judged.parent) if each]
    return _Outcome((judged.role, judged.level, judged.findings, judged.results), related)
