"""Judges one more run of a sequence, by its role, and updates the earlier runs that it affects."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.methods.calibration import CalibrationRule, CcvRule
from monitor.qc.rules.lab_inputs import check_lab_inputs
from monitor.qc.rules.raw_file import check_file
from monitor.qc.sequence import frequency, planned
from monitor.qc.sequence.associated import associate
from monitor.qc.sequence.associated_findings import review_sample
from monitor.qc.sequence.blanks import is_startup, judge_startup
from monitor.qc.sequence.ccv import judge_ccv
from monitor.qc.sequence.closing_ccv import fail_unclosed
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.ical_standards import judge_ical
from monitor.qc.sequence.isomers import judge_isomers
from monitor.qc.sequence.lcs import judge_lcs
from monitor.qc.sequence.levels import note_answer
from monitor.qc.sequence.matrix_spikes import tie_matrix_spikes
from monitor.qc.sequence.repeats import tie_to_earlier_analyses
from monitor.qc.sequence.requirements import hold_to_requirements
from monitor.qc.sequence.samples import judge_sample
from monitor.qc.sequence.tunes import judge_tune
from monitor.qc.sequence.verification import note_maintenance
from monitor.qc.sequence.window import stays_open
from monitor.qc.verdicts import JudgedRun
from monitor.samples.entry import Entry
from monitor.samples.preparation import preparation


class _Judges(NamedTuple):
    """The function that judges each kind of run."""

    tune: Callable[[Context, JudgedRun, datetime], None]
    ical: Callable[[Context, JudgedRun, datetime, CalibrationRule], None]
    ccv: Callable[[Context, JudgedRun, datetime, CcvRule], None]
    lcs: Callable[[Context, JudgedRun, datetime], None]
    startup: Callable[[Context, JudgedRun, datetime], None]
    sample: Callable[[Context, JudgedRun, datetime], object]


_OF_MEASURED_RUNS = _Judges(judge_tune, judge_ical, judge_ccv, judge_lcs, judge_startup, judge_sample)
_OF_PLANNED_RUNS = _Judges(
    planned.judge_tune,
    planned.judge_ical,
    planned.judge_ccv,
    planned.judge_lcs,
    planned.judge_startup,
    planned.judge_sample,
)


def judge_next_run(context: Context, entry: Entry) -> JudgedRun:
    """Judges the run that comes next, and brings `context` and the open runs up to date with it."""
    prepared = preparation(context.profile, entry.info, entry.dilution, entry.role)
    judged = JudgedRun(entry, number=context.count, level=entry.level, method=context.method, preparation=prepared)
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
    _close_old_runs(context)
    context.open.append(judged)
    return judged


def _judge(context: Context, judged: JudgedRun) -> None:
    run = judged.run
    note_answer(context, judged.entry)
    if run.injected is None:
        judged.add(*check_file(run))
        return
    judged.add(*check_lab_inputs(context.lab, judged.entry))
    if run.scan_count:
        fail_unclosed(context, run.injected)
    _judge_by_role(context, judged, run.injected)
    judge_isomers(context, judged)
    is_icv = Role.ICV in (judged.role, *judged.entry.label.also)
    if is_icv and not run.is_acquiring and judged not in context.earlier_vials:
        context.update_basis(icv=judged)
    tie_to_earlier_analyses(context, judged)
    tie_matrix_spikes(context, judged)
    frequency.stop_waiting_for_old_extracts(context, run.injected)
    frequency.count_run(context, judged)
    context.note_judged(judged)


def _judge_by_role(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Sends a run to the function for its role. `planned` has one for each role too, for runs with no scans yet."""
    method = context.method
    role = judged.role
    judges = _OF_PLANNED_RUNS if judged.entry.is_planned else _OF_MEASURED_RUNS
    if role is Role.TUNE:
        judges.tune(context, judged, injected)
    elif role is Role.ICAL and method.calibration:
        judges.ical(context, judged, injected, method.calibration)
    elif role is Role.CCV and method.ccv and not method.verifies_by_recovery(role):
        judges.ccv(context, judged, injected, method.ccv)
    elif role in (Role.CCV, Role.ICV, Role.LLOQ, Role.LCS, Role.LCSD) and method.calibration:
        judges.lcs(context, judged, injected)
    elif is_startup(context, judged.entry, injected):
        judges.startup(context, judged, injected)
    else:
        judges.sample(context, judged, injected)


def _conclude(judged: JudgedRun) -> None:
    """Adds what follows from a run's findings and its associated QC. It is called whenever either has changed."""
    if judged.role in FIELD_SAMPLES and (judged.results or judged.entry.is_planned) and not judged.run.is_acquiring:
        review_sample(judged)
    hold_to_requirements(judged)


def _close_old_runs(context: Context) -> None:
    """Drops from the open runs those that no later run can affect."""
    for old in [each for each in context.open if not stays_open(each, context.age_of(each.number))]:
        frequency.stop_waiting(context, old)
        # It keeps copies, because a matrix spike that is still open may yet be judged against another parent.
        old.associated_qc = tuple(map(replace, old.associated_qc))
        context.open.remove(old)
