"""One method on one instrument: its own sequence, calibration and clock."""

import itertools
import time
from collections.abc import Iterator

from monitor.daemon.bookmarks import Bookmarks
from monitor.daemon.register import Move
from monitor.evaluate import Walk
from monitor.lab import Lab
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.sequence import Place, place
from monitor.verdicts import Evaluation, JudgedRun

_AT_A_TIME = 12  # runs, when the sequence is walked again


class Station:
    def __init__(self, method: Method, lab: Lab, bookmarks: Bookmarks) -> None:
        self.method, self._bookmarks = method, bookmarks
        self._walk = Walk(method, lab)
        self._unsettled: dict[str, Measurement] = {}
        self._must_start_again, self._has_changed, self._rested_at = True, True, 0.0
        self._shown: dict[str, tuple[JudgedRun, object, object]] = {}
        self._has_only_grown = False
        """All that has changed is the scans of runs that acquire."""
        self.evaluation: Evaluation = self._walk.ahead([])

    @property
    def is_behind(self) -> bool:
        return self._has_changed

    def apply(self, move: Move) -> None:
        known = self._unsettled.get(move.path)
        if not (
            known
            and move.after
            and known.is_acquiring
            and move.after[1].is_acquiring
            and known.header == move.after[1].header
        ):
            self._has_only_grown = False
        if move.before and move.before[0] == self.method.name:
            self._unsettled.pop(move.path, None)
            self._touch(move.before[1])
        if move.after and move.after[0] == self.method.name:
            run = move.after[1]
            self._touch(place(run.injected, run.is_complete, run.path))
            if not self._must_start_again:
                self._unsettled[move.path] = run

    def use(self, lab: Lab, touched: list[Place]) -> None:
        """`touched` are the places of the runs of which this says something else."""
        self._walk.lab, self._has_changed, self._has_only_grown = lab, True, False
        for each in touched:
            self._touch(each)

    def _touch(self, where: Place) -> None:
        last, self._has_changed = self._walk.last_settled, True
        if last and where <= place(last.injected, last.is_complete, last.path):
            self._must_start_again, self._unsettled = True, {}

    def judge(self) -> Iterator[JudgedRun]:
        """Brings `evaluation` up to date, and gives the runs that may have changed."""
        started = time.monotonic()
        if not self._has_changed or (self._must_start_again and started < self._rested_at):
            return
        if self._must_start_again:
            self._walk, runs = self._bookmarks.resume(self._walk.lab)
            while more := list(itertools.islice(runs, _AT_A_TIME)):
                yield from self._settle([*self._unsettled.values(), *more])
            # Old runs that are copied in one by one must not take all the time.
            self._rested_at = 2 * time.monotonic() - started
        else:
            yield from self._settle(list(self._unsettled.values()))
        self.evaluation = self._walk.ahead(list(self._unsettled.values()))
        yield from filter(self._is_new, self.evaluation.runs)
        self._shown = {each.run.path: (each, each.findings, each.witnesses) for each in self.evaluation.runs}
        self._must_start_again, self._has_changed, self._has_only_grown = False, False, True

    def _settle(self, runs: list[Measurement]) -> Iterator[JudgedRun]:
        rest, final = self._walk.settle(runs)
        self._unsettled = {run.path: run for run in rest}
        yield from filter(self._is_new, final)
        self._bookmarks.keep(self._walk)

    def _is_new(self, judged: JudgedRun) -> bool:
        before, findings, witnesses = self._shown.get(judged.run.path, (None, None, None))
        if self._has_only_grown and not self._must_start_again and findings == judged.findings:
            return before is None or (before.entry.role, before.results) != (judged.role, judged.results)
        return before is not judged or findings is not judged.findings or witnesses is not judged.witnesses
