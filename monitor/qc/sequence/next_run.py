"""Judges one more run of a sequence, by its role, and updates the earlier runs that it affects."""

from dataclasses import replace
from datetime import datetime

from monitor.core.roles import FIELD_SAMPLES, Role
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
    frequency.count_run(context, judged)
    context.note_judged(judged)


def _judge_by_role(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Sends a run to the function for its role. `planned` has one for each role too, for runs with no scans yet."""
    method = context.method
    role = judged.role
    is_planned = judged.entry.is_planned
    if role is Role.TUNE:
        (planned.judge_tune if is_planned else judge_tune)(context, judged, injected)
    elif role is Role.ICAL and method.calibration:
        (planned.judge_ical if is_planned else judge_ical)(context, judged, injected, method.calibration)
    elif role is Role.CCV and method.ccv and not method.verifies_by_recovery(role):
        (planned.judge_ccv if is_planned else judge_ccv)(context, judged, injected, method.ccv)
    elif role in (Role.CCV, Role.ICV, Role.LLOQ, Role.LCS, Role.LCSD) and method.calibration:
        (planned.judge_lcs if is_planned else judge_lcs)(context, judged, injected)
    elif is_startup(context, judged.entry, injected):
        (planned.judge_startup if is_planned else judge_startup)(context, judged, injected)
    else:
        (planned.judge_sample if is_planned else judge_sample)(context, judged, injected)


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
