"""One method on one instrument: its own sequence, calibration and clock."""

import itertools
import time
from collections.abc import Iterator

from monitor.daemon.checkpoints import Checkpoints
from monitor.daemon.run_index import Move
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.evaluator import SequenceEvaluator
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.samples.entry import Place, place
from monitor.samples.lab import Lab

_AT_A_TIME = 12  # runs, when the sequence is walked again


class MethodSession:
    def __init__(self, method: Method, lab: Lab, checkpoints: Checkpoints) -> None:
        self.method, self._checkpoints = method, checkpoints
        self._evaluator = SequenceEvaluator(method, lab)
        self._unsettled: dict[str, Measurement] = {}
        self._must_start_again, self.is_behind, self._rested_at = True, True, 0.0
        self._shown: dict[str, tuple[object, object]] = {}
        self._changed_from: Place | None = None
        """Runs from here on may rest on something else than they did."""
        self.evaluation: Evaluation = self._evaluator.ahead([])

    def apply(self, move: Move) -> None:
        known = self._unsettled.get(move.path)
        run = move.after[1] if move.after and move.after[0] == self.method.name else None
        if known and run and known.is_acquiring and run.is_acquiring and known.header == run.header:
            self._unsettled[move.path], self.is_behind = run, True
            return
        if move.before and move.before[0] == self.method.name:
            self._unsettled.pop(move.path, None)
            self._touch(move.before[1])
        if run:
            self._touch(_place(run))
            if not self._must_start_again:
                self._unsettled[move.path] = run

    def use(self, lab: Lab, touched: list[Place]) -> None:
        """`touched` are the places of the runs of which this says something else."""
        self._evaluator.lab, self.is_behind, self._shown = lab, True, {}
        for each in touched:
            self._touch(each)

    def _touch(self, where: Place) -> None:
        last, self.is_behind = self._evaluator.last_settled, True
        self._changed_from = min(where, self._changed_from or where)
        if last and where <= _place(last):
            self._must_start_again, self._unsettled, self._shown = True, {}, {}

    def judge(self) -> Iterator[JudgedRun]:
        """Brings `evaluation` up to date, and gives the runs that may have changed."""
        started = time.monotonic()
        if not self.is_behind or (self._must_start_again and started < self._rested_at):
            return
        if self._must_start_again:
            self._evaluator, runs = self._checkpoints.resume(self._evaluator.lab)
            while more := list(itertools.islice(runs, _AT_A_TIME)):
                yield from self._settle([*self._unsettled.values(), *more])
            # Old runs that are copied in one by one must not take all the time.
            self._rested_at = 2 * time.monotonic() - started
        else:
            yield from self._settle(list(self._unsettled.values()))
        self.evaluation = self._evaluator.ahead(list(self._unsettled.values()))
        yield from filter(self._is_new, self.evaluation.runs)
        self._shown = {each.run.path: _outcome(each) for each in self.evaluation.runs}
        self._must_start_again, self.is_behind, self._changed_from = False, False, None

    def _settle(self, runs: list[Measurement]) -> Iterator[JudgedRun]:
        rest, let_go = self._evaluator.settle(runs)
        self._unsettled = {run.path: run for run in rest}
        yield from filter(self._is_new, let_go)
        self._checkpoints.keep(self._evaluator)

    def _is_new(self, judged: JudgedRun) -> bool:
        """A run's report takes far longer than this. They come in order."""
        if self._changed_from and _place(judged.run) >= self._changed_from:
            return True
        before, now = self._shown.get(judged.run.path, (None, None)), _outcome(judged)
        if before[0] != now[0]:
            self._changed_from = _place(judged.run)
        return before != now


def _place(run: Measurement) -> Place:
    return place(run.injected, run.is_complete, run.path)


def _outcome(judged: JudgedRun) -> tuple[object, object]:
    """What later runs may rest on; and the runs that speak for this one."""
    relatives = [
        (each.run.path, each.findings, each.results) for each in (*judged.associated_qc, judged.parent) if each
    ]
    return (judged.role, judged.level, judged.findings, judged.results), relatives
