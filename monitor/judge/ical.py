"""The standards of an initial calibration."""

from datetime import datetime

from monitor.findings import Finding, Status, acceptable
from monitor.judge import timing
from monitor.judge.context import Context
from monitor.learning import Ladder, ccv_level, learn_ladder
from monitor.methods.calibration import CalibrationRule
from monitor.methods.model import Method
from monitor.roles import BLANKS, Role
from monitor.rules.ical import check_coelution, check_ical, check_ladder, check_list
from monitor.rules.levels import check_level
from monitor.rules.order import Step
from monitor.rules.raw_file import check_file
from monitor.sequence import Entry, is_ccv_level
from monitor.verdicts import JudgedRun

_BETWEEN_STANDARDS = {*BLANKS - {Role.METHOD_BLANK}, Role.IGNORED}


def judge_ical(context: Context, judged: JudgedRun, injected: datetime, rule: CalibrationRule) -> None:
    profile, bench, entry, run = context.profile, context.bench, judged.entry, judged.run
    members = [other for other in context.entries if other.ladder == entry.ladder]
    finished = [other for other in members if other.run.is_complete]
    standards = tuple((other.run.name, other.level, other.run.chromatogram) for other in finished if other.level)
    ladder = context.memo(learn_ladder, profile, standards) if standards else None
    if entry is members[0]:
        _adopt(context, ladder, run.name)
    found = (ladder.found.get(run.chromatogram) if ladder else None) or context.search(run, spiked=True)
    judged.findings += check_file(run, found)
    is_middle = ladder is not None and entry.level == ccv_level(profile, ladder.calibration.levels)
    timing.tune_or_clock(
        context, judged, injected, is_ccv_level(profile, entry.level) if run.is_acquiring else is_middle
    )
    if run.is_complete and not timing.is_tuned(context, injected):
        context.untuned.append(run.name)
    if profile.clock and finished and entry is finished[0 if profile.clock.calibration_opens_at == "first" else -1]:
        timing.open_with_standard(context, run.name, injected)
    elif (
        profile.clock
        and profile.clock.opened_by == "ccv"
        and profile.clock.calibration_opens_at == "first"
        and finished
    ):
        timing.judge_clock(context, judged, injected)
    context.quantify(judged, found, spiked=True)
    context.judge_saturation(judged, found)
    if ladder and entry.level and (doubt := ladder.doubts.get(run.chromatogram)):
        judged.findings.append(check_level(profile, entry.level, doubt))
    if finished and entry is finished[-1]:
        later = context.entries[context.entries.index(members[-1]) + 1 :]
        growing = all(other.role in _BETWEEN_STANDARDS or not other.run.scan_count for other in later)
        _judge_calibration(context, judged, rule, ladder, finished, growing)
        bench.calibrating = bench.calibrating or entry is not members[-1]
    elif run.is_complete:
        message = "One level of a calibration, which is judged on its last standard"
        judged.findings.append(Finding("ical", Status.PASS, profile.rule(rule.section), message))


def _adopt(context: Context, ladder: Ladder | None, name: str) -> None:
    """From its first standard on, a new calibration replaces the old one, whether or not it is going to pass."""
    bench = context.bench
    timing.expire(context, None)
    bench.calibrating, bench.calibration, context.untuned = True, Step(name, False), []
    context.earlier_targets = tuple(context.method.targets) if context.calibration else ()
    context.calibration, context.levels = ladder.calibration if ladder else None, {}
    context.rest_on(ical=None, icv=None, verification=None, method_blank=None)
    if ladder:
        context.method, context.library = ladder.method, ladder.library
        context.reference = context.middle_standard = context.last_good_ccv = ladder.reference


def _judge_calibration(
    context: Context,
    judged: JudgedRun,
    rule: CalibrationRule,
    ladder: Ladder | None,
    members: list[Entry],
    growing: bool,
) -> None:
    method, bench = context.method, context.bench
    levels = ladder.calibration.levels if ladder else ()
    unknown = [entry.run.name for entry in members if not entry.level]
    judged.findings.append(check_ladder(method, rule, levels, unknown, context.untuned, growing))
    is_whole = len(levels) >= rule.fewest_levels
    if ladder and is_whole and not unknown:
        judged.findings += context.memo(_findings, context.profile, rule, ladder, context.earlier_targets)
    bench.calibrating = growing and not is_whole
    bench.calibration = Step(judged.run.name, acceptable(judged.of("ical")))
    bench.verification = None if method.ccv and method.ccv.by_lcs else bench.calibration
    bench.method_blank = None
    context.rest_on(ical=judged)
    if not method.clock or method.clock.opened_by != "tune":
        context.rest_on(tune=context.last_tune)


def _findings(
    profile: Method, rule: CalibrationRule, ladder: Ladder, earlier_targets: tuple[str, ...]
) -> list[Finding]:
    findings: list[Finding] = []
    if rule.open_list:
        findings += check_list(profile, ladder.method, rule, ladder.internal_amount, earlier_targets)
    findings += check_coelution(ladder.method, rule, ladder.library)
    return [*findings, *check_ical(ladder.method, rule, ladder.calibration)]
