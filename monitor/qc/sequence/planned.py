"""Judges a run that is still in the queue, as if it will measure well.

`assumed` stands in for the checks that need scans. Every other step is taken by the function that takes it for a run
which has been measured, so this file holds no limit and no rule of a method.
"""

from dataclasses import replace
from datetime import datetime

from ions.identification.identify import Identification
from ions.identification.library import Library
from ions.identification.reference_compounds import RtCorrection
from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.methods.calibration import CalibrationRule, CcvRule
from monitor.qc.rules.ccv import check_ccv_level
from monitor.qc.rules.holding import check_holding
from monitor.qc.sequence import ccv, contents, ical_standards, lcs, periods, samples, tunes
from monitor.qc.sequence.assumed import assume_measured_checks, assumed
from monitor.qc.sequence.blanks import take_as_blank
from monitor.qc.sequence.closing_ccv import take_as_closing
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.ical_adoption import Standards, adopt_calibration
from monitor.qc.sequence.ical_verdict import judge_calibration
from monitor.qc.sequence.levels import level_of
from monitor.qc.sequence.planned_contamination import foresee_contamination
from monitor.qc.sequence.prerequisites import judge_prerequisites
from monitor.qc.sequence.requirements import counts
from monitor.qc.sequence.verification import take_as_verification
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import Calibration
from monitor.samples.planned_run import PlannedRun

_NOTHING_FOUND = Identification(Library({}), {}, RtCorrection())


def judge_tune(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Lets a planned tune open its period."""
    _begin(context, judged)
    tunes.take_as_tune(context, judged, injected)


def judge_ical(context: Context, judged: JudgedRun, injected: datetime, rule: CalibrationRule) -> None:
    """Judges a planned calibration by its tune, its clock and its levels. It replaces every earlier mix."""
    entry = judged.entry
    standards = Standards([each for each in context.entries if each.ical == entry.ical], by_mix={})
    context.mixes = ()
    if entry is standards.entries[0]:
        adopt_calibration(context, standards)
    _begin(context, judged)
    ical_standards.judge_timing(context, judged, injected, _NOTHING_FOUND, standards)
    if entry is not standards.complete[-1]:
        if entry.level is None:
            judged.add(ical_standards.check_one_level(context.method, rule, entry, _NOTHING_FOUND))
        return
    judge_calibration(context, judged, injected, rule, standards)
    context.calibration = calibration_at(tuple(each.level for each in standards.complete if each.level))
    mixes = {each.mix for each in standards.entries}
    context.known_mixes = tuple(frozenset[str]() for _ in mixes) if len(mixes) > 1 else ()


def calibration_at(levels: tuple[float, ...]) -> Calibration | None:
    """A calibration of which only the levels are known. It is None if not even those are."""
    return Calibration(tuple(sorted(set(levels))), curves={}, constant_surrogates=False) if levels else None


def judge_ccv(context: Context, judged: JudgedRun, injected: datetime, rule: CcvRule) -> None:
    """Judges a planned CCV by its clock and its level, and lets it open or close the period."""
    method = context.method
    _begin(context, judged)
    if _has_tune_in_its_ccvs(context):
        tunes.take_as_tune(context, judged, injected)
    ccv.judge_timing(context, judged, injected, _NOTHING_FOUND)
    level = level_of(context, judged.entry)
    judged.level = level.value if level else None
    judged.is_level_assumed = level is not None and level.is_assumed
    if not (context.bench.calibration and context.bench.calibration.passed):
        ccv.take_without_ical(context, judged, injected, rule, _NOTHING_FOUND)
        return
    if _hold_for_next_mix(context, judged):
        return
    first_vial = context.earlier_vials[0] if context.earlier_vials else judged
    context.earlier_vials = []
    if context.calibration and level:
        judged.add(*check_ccv_level(method, rule, context.calibration, level.value))
    if method.closing_ccv and context.bench.unclosed:
        compounds = [assumed(Check.CCV)]
        if not take_as_closing(context, judged, injected, method.closing_ccv, closing=compounds, opening=compounds):
            return
    if counts(judged):
        periods.open_with_standard(context, judged.run.name, first_vial.run.injected or injected)
    take_as_verification(context, judged, _NOTHING_FOUND, injected)


def judge_lcs(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Judges a planned LCS, ICV or LLOQ check."""
    judge_sample(context, judged, injected)
    if not _hold_for_next_mix(context, judged):
        context.earlier_vials = []
        lcs.take_as_check_standard(context, judged, _NOTHING_FOUND, injected)


def judge_startup(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Takes a planned blank as a start-up rinse."""
    judged.is_startup = True
    _begin(context, judged)
    tunes.read_tune_in_blank(context, judged, injected)


def judge_sample(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Judges a planned sample, blank or spike by its clock, the QC before it, its holding time and its dilution."""
    method = context.method
    role = judged.role
    is_standard = samples.is_only_a_standard(method, role)
    _begin(context, judged)
    samples.judge_timing(context, judged, injected, _NOTHING_FOUND, is_standard=is_standard)
    samples.note_what_was_added(context, judged)
    if is_standard:
        return
    judge_prerequisites(context, judged, injected)
    if method.holding_time and role in FIELD_SAMPLES:
        held = check_holding(method, method.holding_time, judged.entry.info, injected)
        judged.add(*(_unless_compounds_are_unknown(context, finding) for finding in held))
    judged.add(*contents.check_preparation(judged))
    if role in BLANKS:
        take_as_blank(context, judged, injected)
    if method.carryover:
        foresee_contamination(context, judged, method.carryover)


def _begin(context: Context, judged: JudgedRun) -> None:
    """Records the QC runs that the run will rest on, and assumes the measured checks that it has not failed yet."""
    judged.basis = replace(context.bench.basis, calibration=None)  # it has no results to quantify or to qualify
    if isinstance(judged.run, PlannedRun):
        judged.add(*judged.run.failures)
    assume_measured_checks(judged)


def _unless_compounds_are_unknown(context: Context, holding: Finding) -> Finding:
    """A holding time for a few compounds only warns until a calibration shows whether the lab reports them."""
    method = context.method
    limits = method.holding_time.limits if method.holding_time else ()
    is_for_a_few = any(limit.label == holding.subject and limit.compounds and not limit.aromatics for limit in limits)
    if holding.status is Status.FAIL and is_for_a_few and method.has_open_list and context.library is None:
        action = f"It will fail if your calibration has {holding.subject}. Run it sooner if so."
        return replace(holding, status=Status.WARN, action=action)
    return holding


def _has_tune_in_its_ccvs(context: Context) -> bool:
    """Whether the last tune was found in a CCV whose name does not say so. The next CCV is then taken to be alike."""
    last = context.last_tune
    return last is not None and last.role is Role.CCV and not last.entry.label.with_tune


def _hold_for_next_mix(context: Context, judged: JudgedRun) -> bool:
    """Where the lab's standards come in several mixes, takes consecutive vials of one role as one of each."""
    following = context.next_after(judged.entry, skipping=(Role.INSTRUMENT_BLANK, Role.IGNORED))
    lacks_a_mix = len(context.earlier_vials) + 1 < len(context.known_mixes)
    is_held = lacks_a_mix and following is not None and following.role is judged.role
    if is_held:
        context.earlier_vials.append(judged)
    return is_held
