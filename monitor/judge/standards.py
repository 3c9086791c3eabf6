"""Tunes, calibration standards and CCVs."""

from dataclasses import replace
from datetime import datetime

from ions.identify import Identification
from monitor.calibration import Calibration, point
from monitor.findings import Finding, Status, acceptable, not_evaluated, waiting, worst
from monitor.judge import timing
from monitor.judge.context import Context
from monitor.learning import Ladder, ccv_level, follow, learn_ladder
from monitor.methods.model import Method
from monitor.methods.rules import CalibrationRule, CcvRule
from monitor.roles import BLANKS, Role
from monitor.rules.ccv import check_closing, check_opening
from monitor.rules.clock import check_clock, open_period
from monitor.rules.ical import check_ical, check_ladder
from monitor.rules.internal_standards import ReferenceRun
from monitor.rules.order import METHOD_BLANK, Step
from monitor.rules.raw_file import check_file
from monitor.sequence import Entry, is_ccv_level
from monitor.verdicts import JudgedRun


def judge_tune(context: Context, judged: JudgedRun, injected: datetime) -> None:
    judged.findings += check_file(judged.run)
    timing.apply_tune(context, judged, injected)
    context.judge_saturation(judged, None)


def judge_ical(context: Context, judged: JudgedRun, injected: datetime, rule: CalibrationRule) -> None:
    method, bench, entry, run = context.method, context.bench, judged.entry, judged.run
    members = [other for other in context.entries if other.ladder == entry.ladder]
    finished = [other for other in members if other.run.is_complete]
    standards = tuple((other.run.name, other.level, other.run.chromatogram) for other in finished if other.level)
    ladder = context.memo(learn_ladder, method, standards) if standards else None
    if entry is members[0]:
        _adopt(context, ladder, run.name)
    found = (ladder.found.get(run.chromatogram) if ladder else None) or context.search(run, spiked=True)
    judged.findings += check_file(run, found)
    is_middle = ladder is not None and entry.level == ccv_level(method, ladder.calibration.levels)
    _open_or_keep_period(context, judged, injected, may_carry_tune=is_middle or run.is_acquiring)
    if run.is_complete and not timing.is_in_period(context, injected):
        context.untuned.append(run.name)
    context.quantify(judged, found, spiked=True)
    context.judge_saturation(judged, found)
    if finished and entry is finished[-1]:
        later = context.entries[context.entries.index(members[-1]) + 1 :]
        growing = all(
            other.role in {*BLANKS - {Role.METHOD_BLANK}, Role.IGNORED} or not other.run.scan_count for other in later
        )
        _judge_calibration(context, judged, rule, ladder, finished, growing)
        bench.calibrating = bench.calibrating or entry is not members[-1]
    elif run.is_complete:
        message = "One level of a calibration, which is judged on its last standard"
        judged.findings.append(Finding("ical", Status.PASS, method.rule(rule.section), message))


def _adopt(context: Context, ladder: Ladder | None, name: str) -> None:
    """From its first standard on, a new calibration replaces the old one, whether or not it is going to pass."""
    bench = context.bench
    timing.expire(context, None)
    bench.calibrating, bench.calibration, context.untuned = True, Step(name, False), []
    context.calibration = ladder.calibration if ladder else None
    if ladder:
        context.library, context.reference = ladder.library, ladder.reference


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
        judged.findings += context.memo(_ical_findings, method, rule, ladder.calibration)
    bench.calibrating = growing and not is_whole
    bench.calibration = bench.verification = Step(judged.run.name, acceptable(judged.of("ical")))
    bench.method_blank = None


def _ical_findings(method: Method, rule: CalibrationRule, calibration: Calibration) -> list[Finding]:
    return list(check_ical(method, rule, calibration))


def _open_or_keep_period(context: Context, judged: JudgedRun, injected: datetime, may_carry_tune: bool) -> None:
    """A standard either carries the tune or needs an open period."""
    method, run = context.method, judged.run
    # Where the tune compound is a surrogate, every standard has it, and only the name can make one a tune.
    by_presence = may_carry_tune and method.tune is not None and method.tune.compound not in method.calibrated
    if judged.role is Role.ICAL and run.is_acquiring:
        by_presence = by_presence and is_ccv_level(method, judged.level)
    if method.tune and (judged.entry.label.with_tune or (by_presence and run.tune)):
        timing.apply_tune(context, judged, injected)
        if acceptable(judged.of("tune")):
            timing.judge_clock(context, judged, injected)
    elif method.clock and by_presence and run.is_acquiring and not timing.is_in_period(context, injected):
        message = "No period is open, so this standard must carry the tune"
        judged.findings.append(waiting("clock", method.rule(method.clock.section), message))
    else:
        timing.judge_clock(context, judged, injected)


def judge_ccv(context: Context, judged: JudgedRun, injected: datetime, rule: CcvRule) -> None:
    method, bench, run = context.method, context.bench, judged.run
    found = context.search(run, spiked=True)
    judged.findings += check_file(run, found)
    judged.level = _level(context, judged.entry)
    _open_or_keep_period(context, judged, injected, may_carry_tune=True)
    if bench.unclosed and method.clock and worst(judged.of("clock")) is Status.FAIL:
        # A tune that failed since does not stop it from closing the period that is still running out.
        in_time = check_clock(method, method.clock, bench.unclosed[0][0], injected)
        judged.findings = [in_time if finding.id == "clock" else finding for finding in judged.findings]
    context.quantify(judged, found, spiked=True)
    context.judge_saturation(judged, found)
    cited = method.rule(rule.section)
    if not run.is_complete:
        return
    if not is_ccv_level(method, judged.level):
        message = f"Its level, {judged.level:g} {method.units}, is not near the CCV's {rule.level:g}"
        action = "Inject a CCV at the right level. If this run is something else, say so under [[names]]."
        judged.findings.append(
            Finding("ccv", Status.FAIL, cited, message, action, value=judged.level, unit=method.units)
        )
    elif context.calibration and bench.calibration and bench.calibration.passed and judged.level:
        _verify(context, judged, injected, rule, found, context.calibration, judged.level)
    else:
        action = "Calibrate, or copy the runs of the last calibration into this folder."
        finding = not_evaluated("ccv", cited, "no initial calibration came before it", action)
        if bench.calibration:
            message = f"The initial calibration before it ({bench.calibration.name}) did not pass"
            finding = replace(finding, status=Status.FAIL, message=message, action="Calibrate again.")
        judged.findings.append(finding)
        timing.close(context, run.name, finding.status)
        bench.verification, bench.method_blank = Step(run.name, False), None
        _take_as_reference(context, judged, found)


def _level(context: Context, entry: Entry) -> float | None:
    """A bare number, as in "CCV 2", is a level only if the calibration has that level and a CCV may be at it."""
    levels = context.calibration.levels if context.calibration else ()
    number, ordinal = entry.label.number, entry.label.ordinal
    if entry.level:
        return entry.level
    if ordinal and ordinal <= len(levels):
        return levels[ordinal - 1]
    if number in levels and is_ccv_level(context.method, number):
        return number
    return ccv_level(context.method, levels) if levels else None


def _verify(
    context: Context,
    judged: JudgedRun,
    injected: datetime,
    rule: CcvRule,
    found: Identification,
    calibration: Calibration,
    level: float,
) -> None:
    method, bench, name = context.method, context.bench, judged.run.name
    points = {n: point(method, n, level, found.hits, calibration.constant_surrogates) for n in method.calibrated}
    findings = opening = check_opening(method, rule, calibration, points)
    may_open = acceptable(opening)
    if method.closing_ccv and bench.unclosed:
        closing = check_closing(method, method.closing_ccv, calibration, points, opening)
        # After runs that never had a passing CCV before them, this is another try at opening.
        bracketed = [period for period, run in bench.unclosed if not _lacked_opening(run)]
        timing.close(context, name, worst(closing))
        if bracketed and not may_open:
            findings = closing
        if method.clock and bench.period in bracketed:
            if not (may_open and method.closing_ccv.opens_next_period):
                timing.end_period(context, f"the closing CCV ({name}) did not open the next")
                judged.findings += findings
                bench.verification = Step(name, False)
                return
            bench.begin(open_period(method.clock, name, injected))
    judged.findings += findings
    bench.verification, bench.method_blank = Step(name, may_open), None
    _take_as_reference(context, judged, found)


def _lacked_opening(judged: JudgedRun) -> bool:
    return any(finding.status is Status.FAIL and finding.subject != METHOD_BLANK for finding in judged.of("sequence"))


def _take_as_reference(context: Context, judged: JudgedRun, found: Identification) -> None:
    if all(name in found.hits for name in context.method.internal_standards):
        context.reference = ReferenceRun(judged.run.name, found)
        context.library = context.memo(follow, judged.run.chromatogram, found)
