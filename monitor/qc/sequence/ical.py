"""The standards of an initial calibration."""

from dataclasses import replace
from datetime import datetime, timedelta

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status, acceptable, not_evaluated
from monitor.core.roles import BLANKS, Role
from monitor.methods.base import Range
from monitor.methods.calibration import CalibrationRule
from monitor.methods.model import Method
from monitor.qc.rules.ical import (
    IcalLevels,
    check_background,
    check_coelution,
    check_ical,
    check_ical_levels,
    check_list,
    check_ranges,
    check_unnamed,
)
from monitor.qc.rules.internal_standards import advise_on_areas, check_internal_standards
from monitor.qc.rules.order import Step
from monitor.qc.rules.questions import check_level
from monitor.qc.rules.raw_file import check_file
from monitor.qc.sequence import timing
from monitor.qc.sequence.context import CalibratedMix, Context
from monitor.qc.sequence.requirements import step_of
from monitor.qc.verdicts import JudgedRun
from monitor.quant.ical import Ical, ccv_level, learn_ical
from monitor.quant.mixes import are_separate, combine
from monitor.samples.entry import Entry
from monitor.samples.standards import is_ccv_level

_STEADY_AREAS = Range(low=50, high=200)  # percent of the middle standard's, as SW-846 asks of a CCV
_BETWEEN_STANDARDS = {*BLANKS - {Role.METHOD_BLANK}, Role.IGNORED}


def judge_ical(context: Context, judged: JudgedRun, injected: datetime, rule: CalibrationRule) -> None:
    """Each standard answers for its own injection. The last one answers for the calibration too."""
    entry, run = judged.entry, judged.run
    members = [other for other in context.entries if other.ical == entry.ical]
    finished = [other for other in members if other.run.is_complete]
    icals = _learn(context, rule, members)
    if entry is members[0]:
        _adopt(context, icals, entry)
    ical = icals.get(entry.mix)
    found = (ical.found.get(run.chromatogram) if ical else None) or context.search(run, spiked=True)
    judged.add(*check_file(run, context.unscanned(run, found)))
    _judge_timing(context, judged, injected, found, ical, finished)
    context.quantify(judged, found, spiked=True)
    context.judge_saturation(judged, found)
    if not run.is_complete:
        return
    areas = check_internal_standards(context.method, run, judged.role, found, context.middle_standard)
    judged.add(*(finding for finding in areas if finding.id is Check.IS_AREA and finding.value == 0))
    if ical:
        judged.add(*advise_on_areas(context.method, _STEADY_AREAS, found, ical.reference))
    if ical and entry.level and (doubt := ical.doubts.get(run.chromatogram)):
        judged.add(check_level(context.profile, entry.level, doubt, is_stated=entry.label.level is not None))
    if entry is finished[-1]:
        _judge_calibration(context, judged, injected, rule, icals, members)
    else:
        judged.add(_one_level(context.method, rule, entry, found))


def _learn(context: Context, rule: CalibrationRule, members: list[Entry]) -> dict[str, Ical]:
    """By mix, for those that have a whole standard of a known level."""
    icals = {}
    for mix in dict.fromkeys(entry.mix for entry in members):
        own = [entry for entry in members if entry.mix == mix]
        standards = tuple((e.run.name, e.level, e.run.chromatogram) for e in own if e.level and e.run.is_complete)
        if not rule.open_list and rule.levels and set(rule.levels) <= {level for _, level, _ in standards}:
            standards = tuple(each for each in standards if each[1] in rule.levels)
        if standards:
            icals[mix] = context.memo(learn_ical, context.profile, standards, _cut_short(own))
    return icals


def _cut_short(members: list[Entry]) -> tuple[float, ...]:
    """The levels that were injected, and have no whole standard."""
    whole = {entry.level for entry in members if entry.run.is_complete or entry.run.is_acquiring}
    return tuple(sorted({entry.level for entry in members if entry.level and entry.level not in whole}))


def _judge_timing(
    context: Context,
    judged: JudgedRun,
    injected: datetime,
    found: Identification,
    ical: Ical | None,
    finished: list[Entry],
) -> None:
    profile, clock, entry, run = context.profile, context.profile.clock, judged.entry, judged.run
    if run.is_acquiring:
        may_carry_tune = is_ccv_level(profile, entry.level)
    else:
        may_carry_tune = ical is not None and entry.level == ccv_level(profile, ical.calibration.levels)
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


def _adopt(context: Context, icals: dict[str, Ical], first: Entry) -> None:
    """From its first standard on, a new calibration replaces the old one, whether or not it is going to pass."""
    bench = context.bench
    timing.expire(context, None)
    bench.calibrating, bench.calibration, context.untuned = True, Step(first.run.name, False), []
    context.earlier_targets = tuple(context.method.targets) if context.calibration else ()
    context.mixes = _other_mixes(context, icals, first)
    context.levels, context.failed_ccvs, context.late_pass, context.last_method_blank = {}, (), None, None
    context.failed_tries = {}
    context.rest_on(ical=None, icv=None, verification=None, method_blank=None)
    ical = _combined(context, icals)
    context.calibration = ical.calibration if ical else None
    if ical:
        context.method, context.library = ical.method, ical.library
        context.reference = context.middle_standard = context.last_good_ccv = ical.reference
    parts = [*(mix.ical for mix in context.mixes), *icals.values()]
    context.known_mixes = tuple(frozenset(each.method.targets) for each in parts) if len(parts) > 1 else ()


def _other_mixes(context: Context, icals: dict[str, Ical], first: Entry) -> tuple[CalibratedMix, ...]:
    """The earlier mixes that stay calibrated: all, if the new standards hold other compounds altogether.

    If they replace one mix, only those of the same calibration event stay, with no sample since.
    """
    targets = {name for ical in icals.values() for name in ical.method.targets}
    same_program = [mix for mix in context.mixes if mix.acquisition_method == first.run.header.acquisition_method]
    others = tuple(mix for mix in same_program if are_separate(targets, mix.ical.method.targets))
    if len(others) == len(context.mixes):
        return others
    return tuple(mix for mix in others if not context.sampled_since(mix.ended))


def _combined(context: Context, icals: dict[str, Ical]) -> Ical | None:
    earlier = [mix.ical for mix in context.mixes]
    return context.memo(combine, (*earlier, *icals.values())) if icals else None


def _judge_calibration(
    context: Context,
    judged: JudgedRun,
    injected: datetime,
    rule: CalibrationRule,
    icals: dict[str, Ical],
    members: list[Entry],
) -> None:
    method, bench, cited = context.method, context.bench, context.method.rule(rule.section)
    later = context.entries[context.entries.index(members[-1]) + 1 :]
    growing = all(other.role in _BETWEEN_STANDARDS or not other.run.scan_count for other in later)
    mixes = list(dict.fromkeys(entry.mix for entry in members))
    facts = [_facts(context, [e for e in members if e.mix == mix], icals.get(mix), growing) for mix in mixes]
    for mix, own in zip(mixes, facts, strict=True):
        judged.add(check_ical_levels(method, rule, own, mix if mix != mixes[0] else ""))
    is_whole = all(len(own.levels) >= rule.fewest_levels for own in facts)
    if (ical := _combined(context, icals)) and is_whole and not any(own.unknown for own in facts):
        judged.add(*context.memo(_findings, context.profile, rule, ical, context.earlier_targets))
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
        CalibratedMix(context.memo(_lean, each), injected, own_step, program) for each in icals.values()
    )


def _facts(context: Context, members: list[Entry], ical: Ical | None, growing: bool) -> IcalLevels:
    whole = [entry for entry in members if entry.run.is_complete]
    doubts = ical.doubts if ical else {}
    # A standard that was run again no longer counts, whatever it looked like.
    counted = [*{entry.level: entry for entry in whole if entry.level}.values(), *(e for e in whole if not e.level)]
    unknown = [e.run.name for e in counted if not e.level or (e.run.chromatogram in doubts and not e.label.level)]
    lost = ical.calibration.lost_levels if ical else _cut_short(members)
    levels = sorted({entry.level for entry in whole if entry.level and entry.level not in lost})
    return IcalLevels(tuple(levels), tuple(unknown), tuple(context.untuned), lost, len(whole) - len(counted), growing)


def _is_recent(method: Method, mix: CalibratedMix, injected: datetime) -> bool:
    return method.clock is None or injected - mix.ended <= timedelta(hours=method.clock.hours)


def _lean(ical: Ical) -> Ical:
    """Without its standards' chromatograms, which only their own findings need."""
    return replace(ical, found={}, doubts={})


def _findings(profile: Method, rule: CalibrationRule, ical: Ical, earlier_targets: tuple[str, ...]) -> list[Finding]:
    method = ical.method
    findings: list[Finding] = []
    if rule.open_list:
        findings += check_list(profile, method, rule, ical.internal_amount, earlier_targets)
        findings += check_background(method, rule, ical.background)
        findings += check_ranges(method, rule, ical.calibration)
    findings += check_coelution(method, rule, ical.library)
    findings += check_unnamed(method, rule, ical.unnamed)
    return [*findings, *check_ical(method, rule, ical.calibration)]
