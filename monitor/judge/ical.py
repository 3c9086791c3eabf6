"""The standards of an initial calibration."""

from dataclasses import replace
from datetime import datetime, timedelta

from ions.identify import Identification
from monitor.entry import Entry
from monitor.findings import Check, Finding, Status, acceptable, not_evaluated
from monitor.judge import timing
from monitor.judge.context import CalibratedMix, Context
from monitor.judge.requirements import step_of
from monitor.learning import Ladder, ccv_level, learn_ladder
from monitor.methods.base import Range
from monitor.methods.calibration import CalibrationRule
from monitor.methods.model import Method
from monitor.mixes import are_separate, combine
from monitor.roles import BLANKS, Role
from monitor.rules.ical import (
    LadderFacts,
    check_background,
    check_coelution,
    check_ical,
    check_ladder,
    check_list,
    check_ranges,
    check_unnamed,
)
from monitor.rules.internal_standards import advise_on_areas, check_internal_standards
from monitor.rules.levels import check_level
from monitor.rules.order import Step
from monitor.rules.raw_file import check_file
from monitor.standards import is_ccv_level
from monitor.verdicts import JudgedRun

_STEADY_AREAS = Range(low=50, high=200)  # percent of the middle standard's, as SW-846 asks of a CCV
_BETWEEN_STANDARDS = {*BLANKS - {Role.METHOD_BLANK}, Role.IGNORED}


def judge_ical(context: Context, judged: JudgedRun, injected: datetime, rule: CalibrationRule) -> None:
    """Each standard answers for its own injection. The last one answers for the calibration too."""
    entry, run = judged.entry, judged.run
    members = [other for other in context.entries if other.ladder == entry.ladder]
    finished = [other for other in members if other.run.is_complete]
    ladders = _learn(context, rule, members)
    if entry is members[0]:
        _adopt(context, ladders, entry)
    ladder = ladders.get(entry.mix)
    found = (ladder.found.get(run.chromatogram) if ladder else None) or context.search(run, spiked=True)
    judged.add(*check_file(run, context.unscanned(run, found)))
    _judge_timing(context, judged, injected, found, ladder, finished)
    context.quantify(judged, found, spiked=True)
    context.judge_saturation(judged, found)
    if not run.is_complete:
        return
    areas = check_internal_standards(context.method, run, judged.role, found, context.middle_standard)
    judged.add(*(finding for finding in areas if finding.id is Check.IS_AREA and finding.value == 0))
    if ladder:
        judged.add(*advise_on_areas(context.method, _STEADY_AREAS, found, ladder.reference))
    if ladder and entry.level and (doubt := ladder.doubts.get(run.chromatogram)):
        judged.add(check_level(context.profile, entry.level, doubt, is_stated=entry.label.level is not None))
    if entry is finished[-1]:
        _judge_calibration(context, judged, injected, rule, ladders, members)
    else:
        judged.add(_one_level(context.method, rule, entry, found))


def _learn(context: Context, rule: CalibrationRule, members: list[Entry]) -> dict[str, Ladder]:
    """By mix, for those that have a whole standard of a known level."""
    ladders = {}
    for mix in dict.fromkeys(entry.mix for entry in members):
        own = [entry for entry in members if entry.mix == mix]
        standards = tuple((e.run.name, e.level, e.run.chromatogram) for e in own if e.level and e.run.is_complete)
        if not rule.open_list and rule.levels and set(rule.levels) <= {level for _, level, _ in standards}:
            standards = tuple(each for each in standards if each[1] in rule.levels)
        if standards:
            ladders[mix] = context.memo(learn_ladder, context.profile, standards, _cut_short(own))
    return ladders


def _cut_short(members: list[Entry]) -> tuple[float, ...]:
    """The levels that were injected, and have no whole standard."""
    whole = {entry.level for entry in members if entry.run.is_complete or entry.run.is_acquiring}
    return tuple(sorted({entry.level for entry in members if entry.level and entry.level not in whole}))


def _judge_timing(
    context: Context,
    judged: JudgedRun,
    injected: datetime,
    found: Identification,
    ladder: Ladder | None,
    finished: list[Entry],
) -> None:
    profile, clock, entry, run = context.profile, context.profile.clock, judged.entry, judged.run
    if run.is_acquiring:
        may_carry_tune = is_ccv_level(profile, entry.level)
    else:
        may_carry_tune = ladder is not None and entry.level == ccv_level(profile, ladder.calibration.levels)
    timing.tune_or_clock(context, judged, injected, found, may_carry_tune)
    if run.is_complete and not timing.is_tuned(context, injected):
        context.untuned.append(run.name)
    if clock is None or not finished:
        return
    if entry is finished[0 if clock.calibration_opens_at == "first" else -1]:
        timing.open_with_standard(context, run.name, injected)
    elif clock.opened_by == "ccv" and clock.calibration_opens_at == "first":
        timing.judge_clock(context, judged, injected)


def _one_level(method: Method, rule: CalibrationRule, entry: Entry, found: Identification) -> Finding:
    cited = method.rule(rule.section)
    if entry.level is None:
        action = 'Correct its level, or put that in the name ("ICAL 5 ppb").'
        return not_evaluated(Check.ICAL, cited, "its level is not known", action)
    if not found.hits.keys() & method.targets:
        return Finding(Check.ICAL, Status.FAIL, cited, "No target was found in it", "Make it up and inject it again.")
    return Finding(Check.ICAL, Status.PASS, cited, "One level of a calibration, which is judged on its last standard")


def _adopt(context: Context, ladders: dict[str, Ladder], first: Entry) -> None:
    """From its first standard on, a new calibration replaces the old one, whether or not it is going to pass."""
    bench = context.bench
    timing.expire(context, None)
    bench.calibrating, bench.calibration, context.untuned = True, Step(first.run.name, False), []
    context.earlier_targets = tuple(context.method.targets) if context.calibration else ()
    context.mixes = _other_mixes(context, ladders, first)
    context.levels, context.failed_ccvs, context.late_pass, context.last_method_blank = {}, (), None, None
    context.failed_tries = {}
    context.rest_on(ical=None, icv=None, verification=None, method_blank=None)
    ladder = _combined(context, ladders)
    context.calibration = ladder.calibration if ladder else None
    if ladder:
        context.method, context.library = ladder.method, ladder.library
        context.reference = context.middle_standard = context.last_good_ccv = ladder.reference
    parts = [*(mix.ladder for mix in context.mixes), *ladders.values()]
    context.known_mixes = tuple(frozenset(each.method.targets) for each in parts) if len(parts) > 1 else ()


def _other_mixes(context: Context, ladders: dict[str, Ladder], first: Entry) -> tuple[CalibratedMix, ...]:
    """The earlier mixes that stay calibrated: all, if the new standards hold other compounds altogether.

    If they replace one mix, only those of the same calibration event stay, with no sample since.
    """
    targets = {name for ladder in ladders.values() for name in ladder.method.targets}
    same_program = [mix for mix in context.mixes if mix.acquisition_method == first.run.header.acquisition_method]
    others = tuple(mix for mix in same_program if are_separate(targets, mix.ladder.method.targets))
    if len(others) == len(context.mixes):
        return others
    return tuple(mix for mix in others if not context.sampled_since(mix.ended))


def _combined(context: Context, ladders: dict[str, Ladder]) -> Ladder | None:
    earlier = [mix.ladder for mix in context.mixes]
    return context.memo(combine, (*earlier, *ladders.values())) if ladders else None


def _judge_calibration(
    context: Context,
    judged: JudgedRun,
    injected: datetime,
    rule: CalibrationRule,
    ladders: dict[str, Ladder],
    members: list[Entry],
) -> None:
    method, bench, cited = context.method, context.bench, context.method.rule(rule.section)
    later = context.entries[context.entries.index(members[-1]) + 1 :]
    growing = all(other.role in _BETWEEN_STANDARDS or not other.run.scan_count for other in later)
    mixes = list(dict.fromkeys(entry.mix for entry in members))
    facts = [_facts(context, [e for e in members if e.mix == mix], ladders.get(mix), growing) for mix in mixes]
    for mix, own in zip(mixes, facts, strict=True):
        judged.add(check_ladder(method, rule, own, mix if mix != mixes[0] else ""))
    is_whole = all(len(own.levels) >= rule.fewest_levels for own in facts)
    if (ladder := _combined(context, ladders)) and is_whole and not any(own.unknown for own in facts):
        judged.add(*context.memo(_findings, context.profile, rule, ladder, context.earlier_targets))
    if unfit := next((mix for mix in context.mixes if not mix.step.passed), None):
        message = f"The calibration of its other mix ({unfit.step.name}) did not pass"
        judged.add(Finding(Check.ICAL, Status.FAIL, cited, message, "Calibrate that mix again.", "other mix"))
    bench.calibrating = (growing and not is_whole) or any(entry.run.is_acquiring for entry in members)
    bench.calibration = step_of(judged, Role.ICAL)
    stands_in_for_ccv = not method.verifies_by_lcs(Role.LCS) and all(
        _is_recent(method, m, injected) for m in context.mixes
    )
    bench.verification, bench.method_blank = bench.calibration if stands_in_for_ccv else None, None
    context.checked_at = injected if stands_in_for_ccv else None
    context.rest_on(ical=judged)
    if not method.clock or method.clock.opened_by != "tune":
        context.rest_on(tune=context.last_tune)
    own_step = Step(judged.run.name, acceptable(f for f in judged.of(Check.ICAL) if f.subject != "other mix"))
    program = judged.run.header.acquisition_method
    context.mixes += tuple(
        CalibratedMix(context.memo(_lean, each), injected, own_step, program) for each in ladders.values()
    )


def _facts(context: Context, members: list[Entry], ladder: Ladder | None, growing: bool) -> LadderFacts:
    whole = [entry for entry in members if entry.run.is_complete]
    doubts = ladder.doubts if ladder else {}
    # A standard that was run again no longer counts, whatever it looked like.
    counted = [*{entry.level: entry for entry in whole if entry.level}.values(), *(e for e in whole if not e.level)]
    unknown = [e.run.name for e in counted if not e.level or (e.run.chromatogram in doubts and not e.label.level)]
    lost = ladder.calibration.lost_levels if ladder else _cut_short(members)
    levels = sorted({entry.level for entry in whole if entry.level and entry.level not in lost})
    return LadderFacts(tuple(levels), tuple(unknown), tuple(context.untuned), lost, len(whole) - len(counted), growing)


def _is_recent(method: Method, mix: CalibratedMix, injected: datetime) -> bool:
    return method.clock is None or injected - mix.ended <= timedelta(hours=method.clock.hours)


def _lean(ladder: Ladder) -> Ladder:
    """Without its standards' chromatograms, which only their own findings need."""
    return replace(ladder, found={}, doubts={})


def _findings(
    profile: Method, rule: CalibrationRule, ladder: Ladder, earlier_targets: tuple[str, ...]
) -> list[Finding]:
    method = ladder.method
    findings: list[Finding] = []
    if rule.open_list:
        findings += check_list(profile, method, rule, ladder.internal_amount, earlier_targets)
        findings += check_background(method, rule, ladder.background)
        findings += check_ranges(method, rule, ladder.calibration)
    findings += check_coelution(method, rule, ladder.library)
    findings += check_unnamed(method, rule, ladder.unnamed)
    return [*findings, *check_ical(method, rule, ladder.calibration)]
