"""Applies the checks that samples, blanks and spikes have in common."""

from collections.abc import Sequence
from datetime import datetime

from ions.identification.identify import Identification
from monitor.core.roles import BLANKS, FIELD_SAMPLES, SPIKES, Role
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.rules.holding import check_holding
from monitor.qc.rules.internal_standards import check_internal_standards, excuse_one_area
from monitor.qc.rules.saturation import Clipped
from monitor.qc.sequence import measuring, periods, tunes
from monitor.qc.sequence.blanks import take_as_blank
from monitor.qc.sequence.contamination import track_contamination, track_contamination_so_far
from monitor.qc.sequence.contents import judge_contents, judge_contents_so_far
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.levels import level_of, spike_rule, spiked_compounds
from monitor.qc.sequence.live import Live, live_results
from monitor.qc.sequence.prerequisites import judge_prerequisites
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Kind, Result

_CHECK_STANDARDS = (Role.CCV, Role.ICV, Role.LLOQ)


def judge_sample(context: Context, judged: JudgedRun, injected: datetime) -> tuple[Identification, Live | None]:
    """Judges a sample or a blank, or all but the recoveries of a spike.

    Returns the compounds found in it and, while it is acquiring, what has eluted.

    An ICV or an LLOQ check comes here too, but is held only to the clock, its internal standards and saturation.
    """
    method = context.method
    run = judged.run
    role = judged.role
    is_standard = is_only_a_standard(method, role)
    found, has_most_targets = _find_compounds(context, judged)
    measuring.judge_file(context, judged, found)
    judge_timing(context, judged, injected, found, is_standard=is_standard)
    measuring.quantify_run(context, judged, found, spiked=has_most_targets)
    note_what_was_added(context, judged)
    if not is_standard:
        judge_prerequisites(context, judged, injected)
    if method.holding_time and role in FIELD_SAMPLES:
        judged.add(*check_holding(method, method.holding_time, judged.entry.info, injected))
    _judge_internal_standards(context, judged, found)
    live = live_results(context, judged, found, spiked=has_most_targets)
    clipped = measuring.judge_saturation(context, judged, found, live)
    if is_standard:
        return found, live
    if live:
        _judge_what_has_eluted(context, judged, live, clipped)
    elif not run.is_acquiring:
        _judge_whole_run(context, judged, injected, found, clipped)
    return found, live


def is_only_a_standard(method: Method, role: Role) -> bool:
    """Whether a run is an ICV or an LLOQ check that does not also serve as the day's verification."""
    return role in (Role.ICV, Role.LLOQ) and not method.verifies_by_recovery(role)


def _judge_internal_standards(context: Context, judged: JudgedRun, found: Identification) -> None:
    """A run that verifies the calibration by its recoveries is held to the CCV's rule on internal standards."""
    method = context.method
    role = judged.role
    reference = context.reference
    if method.ccv and method.verifies_by_recovery(role):
        role = Role.CCV
        if method.ccv.internal_standards == "calibration":
            reference = context.middle_standard
    judged.add(*check_internal_standards(method, judged.run, role, found, reference))


def _judge_what_has_eluted(context: Context, judged: JudgedRun, live: Live, clipped: list[Clipped]) -> None:
    judge_contents_so_far(context, judged, live)
    _excuse_one_area_if_clean(context, judged, live.least)
    if rule := context.method.carryover:
        track_contamination_so_far(context, judged, rule, live, clipped)


def _judge_whole_run(
    context: Context, judged: JudgedRun, injected: datetime, found: Identification, clipped: list[Clipped]
) -> None:
    judge_contents(context, judged)
    _excuse_one_area_if_clean(context, judged, judged.results)
    if judged.role in BLANKS:
        take_as_blank(context, judged, injected)
    if rule := context.method.carryover:
        track_contamination(context, judged, rule, found, clipped)


def _find_compounds(context: Context, judged: JudgedRun) -> tuple[Identification, bool]:
    """Returns the compounds found, and whether the run is a spike of most targets, which is searched as a standard."""
    if found := measuring.take_as_reference(context, judged.run):
        return found, False
    found = measuring.find_compounds(context, judged.run, spiked=False)
    if judged.role in (*SPIKES, *_CHECK_STANDARDS) and _has_most_targets(context.method, judged.run, found):
        return measuring.find_compounds(context, judged.run, spiked=True), True
    return found, False


def _has_most_targets(method: Method, run: Measurement, found: Identification) -> bool:
    """Whether a run has most of the targets or, while it is acquiring, most of those whose time has come."""
    targets = set(method.targets)
    if run.is_acquiring:
        located = targets & found.library.references.keys()
        targets = {name for name in located if found.expected_s(name) < run.chromatogram.last_s}
    return len(found.hits.keys() & targets) > len(targets) / 2


def judge_timing(
    context: Context, judged: JudgedRun, injected: datetime, found: Identification, *, is_standard: bool
) -> None:
    """Judges the tune that the run carries, or else the clock."""
    clock = context.method.clock
    may_precede_the_period = is_standard and clock is not None and clock.opened_by == "ccv"
    if judged.entry.label.with_tune and judged.role in (*_CHECK_STANDARDS, Role.LCS):
        tunes.judge_tune_or_clock(context, judged, injected, found, may_carry_tune=False)
    elif not may_precede_the_period:
        periods.judge_clock(context, judged, injected)


def note_what_was_added(context: Context, judged: JudgedRun) -> None:
    """Records the level and the compounds of a spike or a check standard."""
    if not context.method.calibration or judged.role not in (*SPIKES, *_CHECK_STANDARDS):
        return
    if level := level_of(context, judged.entry):
        judged.level = level.value
        judged.is_level_assumed = level.is_assumed
    if rule := spike_rule(context.method, judged.role):
        judged.spiked = spiked_compounds(context, judged.role, rule)


def _excuse_one_area_if_clean(context: Context, judged: JudgedRun, results: Sequence[Result]) -> None:
    rule = context.method.is_area
    has_targets = any(result.kind is Kind.TARGET and result.area for result in results)
    if rule and rule.one_may_be_out_if_clean and judged.role is Role.SAMPLE and not has_targets:
        judged.findings = excuse_one_area(judged.findings)
