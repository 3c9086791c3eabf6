"""The verdicts, as a pure function of the method and the measurements. `check` and `watch` both call it."""

from collections.abc import Sequence

from monitor.judge.context import Context
from monitor.judge.samples import judge_sample
from monitor.judge.standards import judge_ccv, judge_ical, judge_tune
from monitor.judge.timing import expire
from monitor.measurement import Measurement
from monitor.memo import Memo
from monitor.methods.model import Method
from monitor.names import NamePattern
from monitor.roles import Role
from monitor.rules.raw_file import check_file
from monitor.sequence import arrange
from monitor.verdicts import Evaluation, JudgedRun


def evaluate(
    method: Method, runs: Sequence[Measurement], patterns: Sequence[NamePattern] = (), memo: Memo | None = None
) -> Evaluation:
    """`runs` may come in any order. A `memo` that is passed each time changes nothing but the speed."""
    entries = arrange(method, runs, patterns)
    context = Context(method, entries, memo or Memo())
    context.memo.next_round()
    judged_runs = [JudgedRun(entry, entry.level) for entry in entries]
    for judged in judged_runs:
        _judge(context, judged)
        judged.blank_required = bool(context.bench.contaminants)
    return Evaluation(method, judged_runs, context.bench)


def _judge(context: Context, judged: JudgedRun) -> None:
    run, role = judged.run, judged.role
    if role is Role.IGNORED:
        return
    if run.injected is None or not (run.scan_count or run.is_acquiring or role is Role.ICAL):
        judged.findings += check_file(run)
        return
    if run.scan_count:
        expire(context, run.injected)
    if role is Role.TUNE:
        judge_tune(context, judged, run.injected)
    elif role is Role.ICAL and context.method.calibration:
        judge_ical(context, judged, run.injected, context.method.calibration)
    elif role is Role.CCV and context.method.ccv:
        judge_ccv(context, judged, run.injected, context.method.ccv)
    else:
        judge_sample(context, judged, run.injected)
