"""The verdicts, as a pure function of the method and the measurements. `check` and `watch` both call it."""

from collections.abc import Sequence

from monitor.judge.batches import count_qc_runs
from monitor.judge.ccv import judge_ccv
from monitor.judge.context import Context
from monitor.judge.ical import judge_ical
from monitor.judge.lcs import judge_lcs
from monitor.judge.relatives import judge_relatives
from monitor.judge.samples import judge_sample
from monitor.judge.timing import expire, judge_tune
from monitor.lab import Lab
from monitor.measurement import Measurement
from monitor.memo import Memo
from monitor.methods.model import Method
from monitor.preparation import preparation
from monitor.roles import Role
from monitor.rules.raw_file import check_file
from monitor.sequence import arrange
from monitor.verdicts import Evaluation, JudgedRun


def evaluate(
    method: Method, runs: Sequence[Measurement], lab: Lab | None = None, memo: Memo | None = None
) -> Evaluation:
    """`runs` may come in any order. A `memo` that is passed each time changes nothing but the speed."""
    lab = lab or Lab()
    entries = arrange(method, runs, lab)
    context = Context(method, method, lab, entries, memo or Memo())
    context.memo.next_round()
    judged_runs = []
    for entry in entries:
        judged = JudgedRun(entry, entry.level, context.method, preparation(method, entry.info, entry.dilution))
        _judge(context, judged)
        judged.blank_required = bool(context.bench.contaminants)
        judged_runs.append(judged)
    judge_relatives(context.done)
    return Evaluation(method, judged_runs, context.bench, count_qc_runs(method, context.done), lab.sheet)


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
    elif role is Role.CCV and context.method.ccv and not context.method.ccv.by_lcs:
        judge_ccv(context, judged, run.injected, context.method.ccv)
    elif role in (Role.CCV, Role.ICV, Role.LCS, Role.LCSD) and context.method.calibration:
        judge_lcs(context, judged, run.injected)
    else:
        judge_sample(context, judged, run.injected)
    context.done.append(judged)
