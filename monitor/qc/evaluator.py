"""Judges a sequence run by run. `check`, `watch` and a restart all go through here."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from monitor.core.memo import Memo
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.rules.raw_file import check_file
from monitor.qc.sequence import batches
from monitor.qc.sequence.associated import associate, review_sample
from monitor.qc.sequence.blanks import is_startup, judge_startup
from monitor.qc.sequence.ccv import judge_ccv
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.ical import judge_ical
from monitor.qc.sequence.lcs import judge_lcs
from monitor.qc.sequence.levels import note_answer
from monitor.qc.sequence.relatives import tie_to_relatives
from monitor.qc.sequence.requirements import hold_to_requirements
from monitor.qc.sequence.samples import judge_sample
from monitor.qc.sequence.timing import expire, judge_tune
from monitor.qc.sequence.verification import note_maintenance
from monitor.qc.sequence.window import stays_open
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.samples.arrange import Earlier, arrange
from monitor.samples.entry import Entry
from monitor.samples.lab import Lab
from monitor.samples.preparation import preparation

_UNSETTLED = 3  # runs at the end, which may yet change without the walk having to start again


class SequenceEvaluator:
    """Judges a sequence that goes on for ever in bounded time and memory, with the verdicts of judging it whole."""

    def __init__(self, method: Method, lab: Lab, memo: Memo | None = None) -> None:
        self.lab = lab
        """It may be replaced by one that says the same of the runs that are settled."""
        self._context = Context(method, method, lab, [], memo or Memo())
        self._as_settled: list[tuple[JudgedRun, dict[str, object]]] = []
        self._earlier = Earlier()
        self._has_just_settled = False

    @property
    def last_settled(self) -> Measurement | None:
        return self._earlier.last_run

    @property
    def count(self) -> int:
        """Of the runs that are settled."""
        return self._context.count

    def ahead(self, runs: Sequence[Measurement], progress: Callable[[int, int], None] | None = None) -> Evaluation:
        """The runs that are still open, and then `runs`: all that are not settled. It outdates earlier evaluations."""
        context = self._resume(runs)
        judged, self._has_just_settled = list(context.open), False
        context.memo.next_round()
        for done, entry in enumerate(context.entries):
            if progress:
                progress(done, len(context.entries))
            judged.append(_step(context, entry))
        return Evaluation(context.profile, judged, context.open, context.bench, batches.due(context), context.unrun())

    def settle(self, runs: Sequence[Measurement]) -> tuple[list[Measurement], list[JudgedRun]]:
        """Takes the earliest of `runs` as given. Returns the rest, and the runs that are final."""
        context = self._resume(runs)
        entries, count = context.entries, _settleable(context.entries)
        if not count:
            return list(runs), []
        if self._has_just_settled:  # or what was worked out for the runs that are left would be lost
            context.memo.next_round()
        self._has_just_settled = True
        judged = [*context.open, *(_step(context, entry) for entry in entries[:count])]
        for each in judged[-count:]:
            each.entry = replace(each.entry, run=each.run.without_peaks())
        self._as_settled = [(each, dict(vars(each))) for each in context.open]
        self._context = replace(context, entries=[])
        self._earlier = self._earlier.followed_by(entries[:count])
        return [entry.run for entry in entries[count:]], [each for each in judged if each not in context.open]

    def _resume(self, runs: Sequence[Measurement]) -> Context:
        for judged, fields in self._as_settled:
            vars(judged).update(fields)
        entries = arrange(self._context.profile, runs, self.lab, self._earlier)
        context = self._context.copy()
        context.lab, context.entries = self.lab, entries
        return context


def _settleable(entries: list[Entry]) -> int:
    """How many can be settled: up to a sample or a tune, since no role before one depends on what comes after."""
    count, timed = 0, sum(entry.run.injected is not None for entry in entries)
    for at, entry in enumerate(entries[: max(timed - _UNSETTLED, 0)], 1):
        if entry.run.is_acquiring:
            break
        if entry.role in (*FIELD_SAMPLES, Role.TUNE) and entry.run.scan_count:
            count = at
    return count


def _step(context: Context, entry: Entry) -> JudgedRun:
    """Judges the next run, and again the earlier ones that it changes."""
    prepared = preparation(context.profile, entry.info, entry.dilution)
    judged = JudgedRun(entry, context.count, entry.level, context.method, prepared)
    before = {each: (each.findings, each.associated_qc) for each in context.open}
    note_maintenance(context, judged)
    if entry.role is not Role.IGNORED:
        _judge(context, judged)
    judged.contaminant = next(iter(context.bench.contaminants), None)
    judged.period = context.bench.period if entry.run.injected else None
    if entry.role is not Role.IGNORED and not entry.run.is_acquiring:
        associate(context, judged)
        _conclude(judged)
    for each, (findings, associated_qc) in before.items():
        if each.findings is not findings or each.associated_qc is not associated_qc:
            _conclude(each)
    context.count += 1
    for old in [each for each in context.open if not stays_open(each, context.age_of(each.number))]:
        batches.give_up_on(context, old)
        old.associated_qc = tuple(map(replace, old.associated_qc))  # a spike may yet be judged against another parent
        context.open.remove(old)
    context.open.append(judged)
    return judged


def _judge(context: Context, judged: JudgedRun) -> None:
    entry, run, role, method = judged.entry, judged.run, judged.role, context.method
    note_answer(context, entry)
    if run.injected is None:
        judged.add(*check_file(run))
        return
    if run.scan_count:
        expire(context, run.injected)
    if role is Role.TUNE:
        judge_tune(context, judged, run.injected)
    elif role is Role.ICAL and method.calibration:
        judge_ical(context, judged, run.injected, method.calibration)
    elif role is Role.CCV and method.ccv and not method.ccv.by_lcs:
        judge_ccv(context, judged, run.injected, method.ccv)
    elif role in (Role.CCV, Role.ICV, Role.LLOQ, Role.LCS, Role.LCSD) and method.calibration:
        judge_lcs(context, judged, run.injected)
    elif is_startup(context, entry, run.injected):
        judge_startup(context, judged, run.injected)
    else:
        judge_sample(context, judged, run.injected)
    if Role.ICV in (role, *entry.label.also) and not run.is_acquiring and judged not in context.parts:
        context.rest_on(icv=judged)
    tie_to_relatives(context, judged)
    batches.count_qc_runs(context, judged)
    context.note(judged)


def _conclude(judged: JudgedRun) -> None:
    """Adds what follows from a run's findings and its associated QC, whenever either has changed."""
    if judged.role in FIELD_SAMPLES and judged.results and not judged.run.is_acquiring:
        review_sample(judged)
    hold_to_requirements(judged)
