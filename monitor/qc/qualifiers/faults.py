"""What a validator would find wrong with one run, apart from its blanks, and the compounds that it touches."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from monitor.core.findings import Check, Finding, Status, figures
from monitor.core.roles import SPIKES, Role
from monitor.methods.calibration import CalibrationRule
from monitor.methods.model import Method
from monitor.methods.rule_set import Action, RecoveryTopic, RuleSet, Topic
from monitor.qc.rules.holding import holdings
from monitor.qc.rules.tune import read_ratio
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import Calibration, rsd_limit

_NO_RULE = Action(judge=frozenset({"detect", "non_detect"}))


@dataclass(frozen=True)
class Fault:
    topic: str
    message: str
    action: Action
    section: str
    compounds: Collection[str] | None = None
    """None for all."""


def faults(rules: RuleSet, judged: JudgedRun, spikes: Sequence[JudgedRun]) -> Iterator[Fault]:
    """`spikes` are the matrix spikes of this sample, and the LCSs that serve it."""
    if judged.run.injected:
        yield from _holding_time(rules, judged, judged.run.injected)
    yield from _tune_and_clock(rules, judged)
    if calibration := judged.basis.calibration:
        yield from _calibration(rules, judged, calibration)
    yield from _verification(rules, judged)
    yield from _surrogates(rules, judged)
    yield from _internal_standards(rules, judged)
    for spike in spikes:
        for finding in (f for f in spike.of(Check.MATRIX_SPIKE, Check.LCS) if _is_out(f)):
            message, names = f"{spike.run.name}: {finding.message}", [finding.subject or ""]
            if finding.id == Check.LCS:
                yield _plain("LCS", message, _NO_RULE, names)
            else:
                yield from _recovery("matrix spike", rules.matrix_spike, finding, message, names)
    for finding in judged.of(Check.OVER_RANGE):
        if finding.subject:
            yield _plain("over range", finding.message, rules.over_range, [finding.subject])
    for finding in judged.failed(Check.CARRYOVER):
        yield _plain("carryover", finding.message, rules.carryover, [finding.subject or ""])
    for result in (result for result in judged.results if "review" in result.flags):
        yield _plain("identification", f"{result.name}: an ion ratio or its time is out", rules.doubtful, [result.name])


def _plain(topic: str, message: str, action: Action, compounds: Collection[str] | None = None) -> Fault:
    return Fault(topic, message, action, action.section, compounds)


def _banded(
    name: str, topic: Topic, value: float, message: str, compounds: Collection[str] | None = None, missed: bool = False
) -> Iterator[Fault]:
    if action := topic.action(value, misses_method=missed):
        yield Fault(name, message, action, topic.section, compounds)


def _holding_time(rules: RuleSet, judged: JudgedRun, injected: datetime) -> Iterator[Fault]:
    topic, info = rules.holding_time, judged.entry.info
    for holding in holdings(judged.method, topic.limits, info, injected.tzinfo):
        days, limit = holding.days(injected), holding.limit.days
        message = f"Injected {days:.3g} days after it was collected (at most {limit:g})"
        if days > limit and info.is_soil and topic.soil:
            yield Fault("holding time", message, topic.soil, topic.section)
        else:
            yield from _banded("holding time", topic, days / limit, message, holding.compounds)


def _tune_and_clock(rules: RuleSet, judged: JudgedRun) -> Iterator[Fault]:
    tune, ical = judged.basis.tune, judged.basis.ical
    if tune and (failed := tune.failed(Check.TUNE)):
        yield _plain("tune", f"{tune.run.name}: {failed[0].message}", _for_failed_tune(rules, tune))
    elif judged.method.tune and tune is None:
        yield _plain("tune", "No tune came before it", rules.no_tune)
    elif ical and (untuned := next((f for f in ical.of(Check.ICAL) if f.details.get("untuned")), None)):
        yield _plain("tune", f"Calibration: {untuned.message}", rules.no_tune)
    for finding in judged.failed(Check.CLOCK) if not (tune and tune.failed(Check.TUNE)) else ():
        late = round((finding.value or 0.0) - (finding.high or 0.0), 4)
        if late > 0 and judged.role in SPIKES:
            yield _plain("clock", finding.message, rules.late_qc)
        elif late > 0:
            yield from _banded("clock", rules.clock, late, finding.message)
        elif tune or not judged.method.tune:
            yield _plain("clock", finding.message, _NO_RULE)


def _for_failed_tune(rules: RuleSet, tune: JudgedRun) -> Action:
    """Only the ions that failed the method's own table are held to the expanded limits."""
    own, spectrum = tune.method.tune, tune.run.tune
    failed = {finding.subject for finding in tune.failed(Check.TUNE)}
    for table in rules.nearly_tuned.tables if rules.nearly_tuned else ():
        if rules.nearly_tuned and own and spectrum and table.compound == own.compound:
            criteria = {str(each.mz): each for each in (*table.criteria, *table.expanded)}
            if all(mz in criteria and read_ratio(criteria[mz], spectrum.abundances)[2] for mz in map(str, failed)):
                return rules.nearly_tuned
    return rules.failed_tune


def _calibration(rules: RuleSet, judged: JudgedRun, calibration: Calibration) -> Iterator[Fault]:
    method, count = judged.method, len(calibration.levels)
    yield from _banded("calibration", rules.ical_levels, count, f"The calibration has {count} levels")
    for name, target in method.targets.items():
        curve = calibration.curves[name]
        rrf, limit = figures(curve.mean_rrf or 0.0), rsd_limit(method, method.calibration or CalibrationRule(), name)
        missed = target.min_rrf is not None and not target.min_rrf.holds(rrf)
        if not _method_allows(method, name, rrf):
            yield from _banded("calibration", rules.ical_rrf, rrf, f"{name}: mean RRF {rrf:.3g}", [name], missed)
        r = round(math.sqrt(curve.fit.r2), 4) if curve.fit and curve.is_regression else 0.0
        if r < (rules.ical_rsd.unless_curve_r or math.inf):
            message, missed = f"{name}: RSD {curve.rsd:.1f}%", limit is not None and not limit.holds(curve.rsd)
            yield from _banded("calibration", rules.ical_rsd, curve.rsd, message, [name], missed)


def _method_allows(method: Method, name: str, rrf: float) -> bool:
    """A rule set's minimum RRF was written for another method. It does not reject what this one's own table allows."""
    target = method.targets[name]
    least = target.min_rrf or target.advised_rrf or (method.calibration.usable_rrf if method.calibration else None)
    return least is not None and least.holds(rrf)


def _verification(rules: RuleSet, judged: JudgedRun) -> Iterator[Fault]:
    ccv = judged.basis.verification
    for finding in (f for f in ccv.of(Check.CCV, Check.LCS) if f.subject in judged.method.targets) if ccv else ():
        name, where = finding.subject or "", f"in {ccv.run.name}" if ccv else ""
        rrf, drift = finding.details.get("rrf"), finding.details.get("drift", (finding.value or 0.0) - 100)
        if isinstance(rrf, float) and not _method_allows(judged.method, name, rrf):
            yield from _banded("CCV", rules.ccv_rrf, rrf, f"{name}: RRF {rrf:.3g} {where}", [name])
        elif finding.value is None:
            yield from _banded("CCV", rules.ccv_rrf, 0, f"{name} was not measured {where}", [name])
        if isinstance(drift, float):
            message, missed = (
                f"{name}: {drift:+.1f}% {where}",
                finding.status is not Status.PASS and finding.unit != "RRF",
            )
            yield from _banded("CCV", rules.ccv_drift, round(abs(drift), 1), message, [name], missed)
    # A run that failed qualifies its own compounds. Neither rule set says what to do about one that is missing.
    for finding in judged.failed(Check.SEQUENCE, Check.CLOSING_CCV, Check.FREQUENCY):
        if finding.id != Check.SEQUENCE or finding.details.get("missing"):
            yield _plain("missing QC", finding.message, _NO_RULE)


def _is_out(finding: Finding) -> bool:
    return finding.status in (Status.WARN, Status.FAIL) and finding.value is not None


def _recovery(
    name: str, topic: RecoveryTopic, finding: Finding, message: str, compounds: Collection[str]
) -> Iterator[Fault]:
    if finding.high is not None and (finding.value or 0.0) >= finding.high:
        yield Fault(name, message, topic.too_high, topic.section, compounds)
    else:
        yield from _banded(name, topic, finding.value or 0.0, message, compounds)


def _surrogates(rules: RuleSet, judged: JudgedRun) -> Iterator[Fault]:
    targets = judged.method.targets
    blank = judged if judged.role is Role.METHOD_BLANK else judged.basis.method_blank
    if not judged.method.surrogates:
        yield _plain("surrogates", "No surrogates were calibrated", rules.no_surrogates)
    if rules.unspiked and _is_unspiked(judged):
        yield _plain("surrogates", "No surrogates were added to it", rules.unspiked)
    else:
        for finding in filter(_is_out, judged.of(Check.SURROGATE)):
            names = [name for name, target in targets.items() if target.surrogate in (None, finding.subject)]
            yield from _recovery("surrogates", rules.surrogates, finding, finding.message, names)
    if blank and rules.unspiked and _is_unspiked(blank):
        yield _plain("surrogates", f"No surrogates were added to the method blank, {blank.run.name}", rules.unspiked)
    elif blank and (failed := blank.failed(Check.SURROGATE)):
        yield _plain("surrogates", f"In the method blank, {failed[0].message}", rules.blank_surrogates)


def _is_unspiked(judged: JudgedRun) -> bool:
    """Whether every surrogate is absent beside sound internal standards, so that the purge is not to blame."""
    recoveries = [finding.value for finding in judged.of(Check.SURROGATE)]
    return bool(recoveries) and all(each == 0 for each in recoveries) and not judged.failed(Check.IS_AREA)


def _internal_standards(rules: RuleSet, judged: JudgedRun) -> Iterator[Fault]:
    for finding in (finding for finding in judged.of(Check.IS_AREA, Check.IS_RT) if finding.value is not None):
        names = [name for name, target in judged.method.targets.items() if target.standard == finding.subject]
        topic = rules.is_area if finding.id == Check.IS_AREA else rules.is_rt
        yield from _banded("internal standards", topic, abs(finding.value or 0.0), finding.message, names)
