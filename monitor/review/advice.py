"""Advises the analyst what to inject next."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from monitor.core.findings import TUNE_CHECKS, Check, Status
from monitor.core.roles import Role
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.review import qc_needs
from monitor.review.clock_outlook import on_the_wall, outlook
from monitor.review.deadlines import pressing
from monitor.review.repeats import not_repeated_for
from monitor.review.situation import NextInjection, Situation
from monitor.review.vial_words import qc_vial

_NEXT_SAMPLE = "the next sample"
_CURES = {
    Check.TUNE: "retuning",
    Check.TAILING: "cutting the head of the column",
    Check.BREAKDOWN: "changing the liner",
}


def next_injection(evaluation: Evaluation, now: datetime) -> NextInjection:
    """What to inject next: the first need that is not met, or else the next sample.

    A run that is still acquiring and has failed nothing so far is expected to meet the need for its role. If it has
    failed anything, the advice is urgent.
    """
    if failing := failing_run(evaluation):
        return _after_live_failure(failing, _first_need(evaluation, now, being_met=None))
    running = running_run(evaluation)
    if running and running.role is Role.CCV and evaluation.bench.unclosed:
        return NextInjection(Role.METHOD_BLANK, "a method blank", f"if {running.run.name} opens the next period")
    # One more standard or sample does not finish an ICAL or a list of samples.
    being_met = running.role if running and running.role not in (Role.ICAL, Role.SAMPLE) else None
    need = _first_need(evaluation, now, being_met)
    return need or NextInjection(Role.SAMPLE, _NEXT_SAMPLE, f"if {running.run.name} passes" if running else "")


def _first_need(evaluation: Evaluation, now: datetime, being_met: Role | None) -> NextInjection | None:
    situation = Situation(evaluation, now, outlook(evaluation, now), being_met)
    needs = (find_need(situation) for find_need in _NEEDS)
    return next((need for need in needs if need and need.role is not being_met), None)


def running_run(evaluation: Evaluation) -> JudgedRun | None:
    """The run that is acquiring, if one has been injected."""
    acquiring = (judged for judged in reversed(evaluation.runs) if judged.run.is_acquiring and judged.run.injected)
    return next(acquiring, None)


def failing_run(evaluation: Evaluation) -> JudgedRun | None:
    """The run that is acquiring, if it has already failed a check."""
    running = running_run(evaluation)
    return running if running and running.verdict is Status.FAIL else None


def _after_live_failure(failing: JudgedRun, need: NextInjection | None) -> NextInjection:
    """The failing run is due again, unless something else must come first or a repeat would not correct it."""
    if need and (need.urgent or need.role is not failing.role):
        return replace(need, urgent=True)
    name = failing.run.name
    exempt = not_repeated_for(is_matrix_effect=False)
    if all(finding.id in exempt for finding in failing.having(Status.FAIL)):
        return NextInjection(Role.SAMPLE, _NEXT_SAMPLE, f"once you have seen why {name} is failing", urgent=True)
    what = name if failing.role in (Role.SAMPLE, Role.ICAL) else qc_vial(failing.method, failing.role)
    return NextInjection(failing.role, f"{what} again", f"find the cause first: {name} is failing", urgent=True)


def _closing_ccv(situation: Situation) -> NextInjection | None:
    """The closing CCV is due when the period is about to end with runs that still wait for it."""
    clock = situation.clock
    ends = (period.end for period, _ in situation.evaluation.bench.unclosed if period.end >= situation.now)
    closing_by = min(ends, default=None)
    if closing_by and (clock is None or clock.runs_that_fit == 0 or closing_by < clock.end):
        why = f"by {on_the_wall(situation.evaluation, closing_by):%H:%M}, or this period's runs are lost"
        return NextInjection(Role.CCV, "the closing CCV", why, urgent=True)
    return None


def _tune_or_new_period(situation: Situation) -> NextInjection | None:
    """A tune is due after a failed one, to open a period, or before an ICAL. Some methods open a period with a CCV."""
    method = situation.evaluation.method
    last_tune = situation.evaluation.bench.tune
    compound = method.tune.short_name if method.tune else "the tune"
    tune_opens = method.clock is not None and method.clock.opened_by == "tune"
    ended = _end_of_period(situation)
    tests_the_inlet = bool(method.tailing or method.breakdown)
    if last_tune and not last_tune.passed and (tune_opens or situation.needs_ical or tests_the_inlet):
        return NextInjection(Role.TUNE, compound, _why_tune_again(situation.evaluation, last_tune.name), urgent=True)
    if situation.needs_new_period and tune_opens:
        return NextInjection(Role.TUNE, compound, ended or "to open a period", urgent=bool(ended))
    if method.tune and situation.needs_ical and not last_tune:
        return NextInjection(Role.TUNE, compound, "before the calibration")
    if situation.needs_new_period and ended and not situation.needs_ical:
        return NextInjection(Role.CCV, "a CCV", ended, urgent=True)
    return None


def _why_tune_again(evaluation: Evaluation, name: str) -> str:
    """Names the cure for each check that the tune of this name failed. No retuning cures tailing or breakdown."""
    tunes = (each for each in reversed(evaluation.runs) if each.run.name == name and each.of(*TUNE_CHECKS))
    tune = next(tunes, None)
    cures = [cure for check, cure in _CURES.items() if tune and tune.failed(check)]
    return f"after {' and '.join(cures)}: {name} failed" if cures else f"{name} did not pass"


def _end_of_period(situation: Situation) -> str:
    """Says when or why the latest period ends. It is empty if none has been opened."""
    period = situation.evaluation.bench.period
    if period is None:
        return ""
    verb = "ends" if situation.clock else "ended"
    return period.ended_early or f"the period {verb} at {on_the_wall(situation.evaluation, period.end):%H:%M}"


def _ical(situation: Situation) -> NextInjection | None:
    """An ICAL is due until there is a complete one that passed."""
    bench = situation.evaluation.bench
    ical = bench.calibration
    if situation.evaluation.method.calibration is None:
        return None
    if bench.calibrating:
        return NextInjection(Role.ICAL, "the rest of the calibration")
    if ical is None:
        return NextInjection(Role.ICAL, "an initial calibration", "the folder holds none")
    if ical.in_doubt:
        return NextInjection(Role.ICAL, "nothing yet", f"first answer the question on {ical.name}", urgent=True)
    if not ical.passed:
        why = f"the one that ended with {ical.name} did not pass"
        return NextInjection(Role.ICAL, "a new calibration", why, urgent=True)
    return None


def _verification(situation: Situation) -> NextInjection | None:
    """A passing ICAL must be verified: by its ICV, and in each period by a CCV or, in some methods, by the LCS."""
    method = situation.evaluation.method
    bench = situation.evaluation.bench
    if method.calibration is None:
        return None
    role, what = (Role.LCS, "the LCS") if method.ccv and method.ccv.by_lcs else (Role.CCV, "the opening CCV")
    icv = bench.basis.icv
    verification = None if situation.needs_new_period else bench.verification
    if icv and icv.failed(Check.ICV):
        return NextInjection(Role.ICV, "the ICV again", f"or recalibrate: {icv.run.name} did not pass", urgent=True)
    if verification is None:
        return NextInjection(role, what)
    if verification.in_doubt:
        return NextInjection(role, "nothing yet", f"first answer the question on {verification.name}", urgent=True)
    if not verification.passed:
        return NextInjection(role, f"{what} again", f"or recalibrate: {verification.name} did not pass", urgent=True)
    if method.icv and not icv and situation.evaluation.runs[-1] is bench.basis.ical:
        return NextInjection(Role.ICV, "the ICV", "if you have a second source")
    return None


def _sample_near_holding_time(situation: Situation) -> NextInjection | None:
    """A sample whose holding time is about to run out goes before the others."""
    near = pressing(situation.evaluation, situation.now)
    if not near:
        return None
    return NextInjection(Role.SAMPLE, near[0].name, f"its holding time runs out {near[0].at:%a %H:%M}", urgent=True)


def _repeat_for_internal_standards(situation: Situation) -> NextInjection | None:
    """The last run is due again if it ended with failed internal standards, unless that is a matrix effect."""
    started = (each for each in reversed(situation.evaluation.runs) if each.run.scan_count)
    last = next((each for each in started if each.role is not Role.IGNORED), None)
    if last is None or last.run.is_acquiring or last.of(Check.MATRIX_EFFECT):
        return None
    faults = last.failed(Check.IS_AREA, Check.IS_RT)
    if not faults:
        return None
    why = f"find the cause first: {faults[0].message}"
    return NextInjection(Role.SAMPLE, f"{last.run.name} again", why, urgent=True)


_NEEDS: tuple[Callable[[Situation], NextInjection | None], ...] = (
    _closing_ccv,
    _tune_or_new_period,
    _ical,
    _verification,
    qc_needs.instrument_blank,
    qc_needs.method_blank,
    qc_needs.repeat_of_lcs,
    qc_needs.periodic_qc,
    _sample_near_holding_time,
    _repeat_for_internal_standards,
)
"""The needs, in the order in which they must be met."""
