"""Reads and judges a folder as a stream, so that years of runs take about as much memory as a few days."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Generic, TypeVar

from ions.run import Header
from monitor.checking.progress import progress_bar
from monitor.config.settings import Settings
from monitor.ingest.folder import Folder
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.evaluator import SequenceEvaluator
from monitor.qc.verdicts import Evaluation, JudgedRun, sharing_a_sheet
from monitor.samples.entry import NO_TIME
from monitor.samples.lab import Lab

T = TypeVar("T")
Keep = Callable[[Method, JudgedRun], T]
"""Given a profile and a run whose verdict is final, it returns what is to be kept of that run."""

_RUNS_AT_A_TIME = 8  # how many are read before the evaluator is given them


@dataclass(frozen=True)
class Streamed(Generic[T]):
    """One method's sequence, once all its runs have been judged."""

    evaluation: Evaluation
    """The state of the instrument after the last run. Of the runs, it has only the recent ones."""
    kept: list[T]
    """What was kept of each run, in injection order."""
    evaluator: SequenceEvaluator
    pending: list[Measurement]
    """The runs that the evaluator has not finalised, after which further runs can be judged."""


def judge_stream(
    settings: Settings, headers: Mapping[str, Header], keep: Keep[T], *, quiet: bool = False
) -> list[Streamed[T]]:
    """Read and judge the runs that have these headers, by path. Returns a sequence for each method.

    If a run turns out to have another time than its header alone showed, all are judged again in the right order.
    """
    times = {path: header.injected or NO_TIME for path, header in headers.items()}
    while True:
        sequences = {method.name: _Sequence(method, settings.lab, keep) for method in settings.methods}
        order = sorted(times, key=lambda path: (times[path], path))
        is_in_order = True
        with progress_bar("Checking runs", quiet=quiet) as progress:
            for run in Folder(settings).read_once(order, progress):
                times[run.path] = run.injected or NO_TIME
                sequence = sequences[settings.method_for(run.header).name]
                is_in_order = is_in_order and sequence.admits(run)
                if is_in_order:
                    sequence.add(run)
        if is_in_order:
            finished = [sequence.finish() for sequence in sequences.values()]
            evaluations = sharing_a_sheet([each.evaluation for each in finished])
            return [replace(each, evaluation=shared) for each, shared in zip(finished, evaluations, strict=True)]


class _Sequence(Generic[T]):
    """Takes one method's runs in injection order, and lets go of each once its verdict is final."""

    def __init__(self, method: Method, lab: Lab, keep: Keep[T]) -> None:
        self._method = method
        self._keep = keep
        self._evaluator = SequenceEvaluator(method, lab)
        self._pending: dict[str, Measurement] = {}
        self._finalise_at = _RUNS_AT_A_TIME
        """The number of pending runs at which the evaluator is next given them."""
        self._latest_time = datetime.min.replace(tzinfo=UTC)
        self._kept: dict[int, T] = {}

    def admits(self, run: Measurement) -> bool:
        """Whether the run comes in its turn. One that is pending may come again, and one with no time at any point."""
        return run.path in self._pending or run.injected is None or run.injected >= self._latest_time

    def add(self, run: Measurement) -> None:
        """Take in a run that `admits` has accepted."""
        if run.injected:
            self._latest_time = max(self._latest_time, run.injected)
        self._pending[run.path] = run
        if len(self._pending) >= self._finalise_at:
            self._finalise()

    def finish(self) -> Streamed[T]:
        """Judge the runs that are left."""
        pending = list(self._pending.values())
        evaluation = self._evaluator.evaluate(pending)
        self._keep_all(evaluation.runs)
        return Streamed(evaluation, [self._kept[number] for number in sorted(self._kept)], self._evaluator, pending)

    def _finalise(self) -> None:
        """The runs of the latest time are held back, since another of that time may yet be placed before them."""
        earlier = [run for run in self._pending.values() if run.injected and run.injected < self._latest_time]
        left, final = self._evaluator.finalise(earlier)
        for run in set(earlier).difference(left):
            del self._pending[run.path]
        self._keep_all(final)
        # Where few runs can be finalised, trying at every batch would take quadratic time.
        self._finalise_at = len(self._pending) + max(_RUNS_AT_A_TIME, len(self._pending))

    def _keep_all(self, runs: Iterable[JudgedRun]) -> None:
        for judged in runs:
            self._kept[judged.number] = self._keep(self._method, judged)
