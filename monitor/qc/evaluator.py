"""Judges a sequence run by run. `check`, `watch` and a restart all go through here."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from monitor.core.memo import Memo
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.rules.order import Step
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.frequency import qc_runs_due
from monitor.qc.sequence.next_run import judge_next_run
from monitor.qc.sequence.planned import calibration_at
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.samples.arrange import Earlier, arrange
from monitor.samples.entry import Entry
from monitor.samples.lab import Lab

_ASSUMED_ICAL = "an earlier one, assumed"
_NEVER_FINALISED = 3  # the latest runs, whose files may still change without the whole sequence being judged again


class SequenceEvaluator:
    """Judges an endless sequence in bounded time and memory, with the same verdicts as judging it all at once.

    `finalise` takes the earliest runs into the evaluator's state, after which they need not be passed again.
    `evaluate` judges the runs after those, and can be called again whenever one of them changes.
    """

    def __init__(self, method: Method, lab: Lab, memo: Memo | None = None) -> None:
        self.lab = lab
        """It may be replaced, but only by one that says the same of every finalised run."""
        self._context = Context(profile=method, method=method, lab=lab, entries=[], memo=memo or Memo())
        self._saved_fields: list[tuple[JudgedRun, dict[str, object]]] = []
        """Each open run with its fields as `finalise` left them, since `evaluate` may change them."""
        self._earlier = Earlier()
        self._has_just_finalised = False

    @property
    def last_finalised(self) -> Measurement | None:
        """The latest run that has been finalised, if any."""
        return self._earlier.last_run

    @property
    def count(self) -> int:
        """How many runs have been finalised."""
        return self._context.count

    def evaluate(self, runs: Sequence[Measurement], progress: Callable[[int, int], None] | None = None) -> Evaluation:
        """Judges `runs`, which are all that have not been finalised.

        The result begins with the finalised runs that are still open, since later runs can change their findings.
        Those objects are reused, so each call makes the evaluations of earlier calls invalid.
        """
        context = self._resume(runs)
        self._has_just_finalised = False
        context.memo.next_round()
        return _judge_all(context, progress)

    def foresee(self, runs: Sequence[Measurement]) -> Evaluation:
        """Judges `runs` as `evaluate` does, but leaves the evaluator and every earlier evaluation as they were.

        It is for runs of which the last are planned. In `runs`, `open` and `bench.unclosed`, the result has copies of
        the finalised runs.
        """
        as_they_were = [(each, dict(vars(each))) for each in self._context.open]
        try:
            evaluation = _judge_all(self._resume(runs))
            copies = {each: replace(each) for each in self._context.open}
        finally:
            for judged, fields in as_they_were:
                vars(judged).update(fields)
        unclosed = [(period, copies.get(each, each)) for period, each in evaluation.bench.unclosed]
        return replace(
            evaluation,
            runs=[copies.get(each, each) for each in evaluation.runs],
            open=[copies.get(each, each) for each in evaluation.open],
            bench=replace(evaluation.bench, unclosed=unclosed),
        )

    def assume_calibration(self) -> None:
        """Starts from a passing ICAL that is not at hand, for judging planned runs alone.

        Its levels are known only if the method fixes them.
        """
        context = self._context
        if rule := context.profile.calibration:
            levels = () if rule.open_list else rule.levels
            context.bench.calibration = Step(_ASSUMED_ICAL, passed=True)
            context.calibration = calibration_at(levels)
            self._earlier = Earlier(levels=levels)

    def finalise(self, runs: Sequence[Measurement]) -> tuple[list[Measurement], list[JudgedRun]]:
        """Takes as many of the earliest `runs` as it can into the evaluator's state.

        Returns the runs that are left, and the judged runs that are no longer open, whose findings cannot change.
        """
        context = self._resume(runs)
        count = _count_finalisable(context.entries)
        if not count:
            return list(runs), []
        taken = context.entries[:count]
        left = context.entries[count:]
        if self._has_just_finalised:  # straight after `evaluate`, a new round would lose its work on the runs left
            context.memo.next_round()
        self._has_just_finalised = True
        already_open = list(context.open)
        newly_judged = [judge_next_run(context, entry) for entry in taken]
        for each in newly_judged:
            each.entry = replace(each.entry, run=each.run.without_peaks())
        self._saved_fields = [(each, dict(vars(each))) for each in context.open]
        self._context = replace(context, entries=[])
        self._earlier = self._earlier.followed_by(taken)
        closed = [each for each in (*already_open, *newly_judged) if each not in context.open]
        return [entry.run for entry in left], closed

    def _resume(self, runs: Sequence[Measurement]) -> Context:
        """Undoes what the last `evaluate` did to the open runs, and returns a context in which `runs` come next."""
        for judged, fields in self._saved_fields:
            vars(judged).update(fields)
        context = self._context.copy()
        context.lab = self.lab
        context.entries = arrange(context.profile, runs, self.lab, self._earlier)
        return context


def _judge_all(context: Context, progress: Callable[[int, int], None] | None = None) -> Evaluation:
    judged = list(context.open)
    for done, entry in enumerate(context.entries):
        if progress:
            progress(done, len(context.entries))
        judged.append(judge_next_run(context, entry))
    return Evaluation(
        method=context.profile,
        runs=judged,
        open=context.open,
        bench=context.bench,
        due=qc_runs_due(context),
        unrun=context.unrun(),
    )


def _count_finalisable(entries: list[Entry]) -> int:
    """How many runs can be finalised. The last must be a sample or a tune: no role before one depends on later runs."""
    with_a_time = sum(entry.run.injected is not None for entry in entries)
    candidates = entries[: max(with_a_time - _NEVER_FINALISED, 0)]
    count = 0
    for position, entry in enumerate(candidates, 1):
        if entry.run.is_acquiring:
            break
        if entry.role in (*FIELD_SAMPLES, Role.TUNE) and entry.run.scan_count:
            count = position
    return count
