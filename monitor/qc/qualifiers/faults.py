"""Lists what a validator would find wrong with one run, apart from its blanks, and which compounds each affects."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime

from monitor.core.findings import TUNE_CHECKS, Check, Status, figures
from monitor.core.roles import SPIKES
from monitor.methods.calibration import CalibrationRule
from monitor.methods.model import Method
from monitor.methods.rule_set import Action, RuleSet
from monitor.qc.keys import CCV_RRF, MISSING, PERCENT_DIFFERENCE, UNTUNED, is_about_rrf
from monitor.qc.qualifiers.fault import LEFT_TO_JUDGEMENT, Fault, by_band, fault
from monitor.qc.qualifiers.recoveries import method_blank_surrogate_faults, spike_faults, surrogate_faults
from monitor.qc.rules.holding import holdings
from monitor.qc.rules.identification import needs_review
from monitor.qc.rules.tune import read_ratio
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import Calibration, rsd_limit


def faults(rules: RuleSet, judged: JudgedRun, spikes: Sequence[JudgedRun]) -> Iterator[Fault]:
    """Goes through a validator's topics in turn. `spikes` are the sample's matrix spikes and LCSs."""
    if judged.run.injected:
        yield from _holding_time(rules, judged, judged.run.injected)
    yield from _tune(rules, judged)
    yield from _clock(rules, judged)
    if calibration := judged.basis.calibration:
        yield from _calibration(rules, judged.method, calibration)
    if ccv := judged.basis.verification:
        yield from _verification(rules, judged.method, ccv)
    yield from _missing_qc(judged)
    yield from surrogate_faults(rules, judged)
    yield from method_blank_surrogate_faults(rules, judged)
    yield from _internal_standards(rules, judged)
    for spike in spikes:
        yield from spike_faults(rules, spike)
    yield from _own_results(rules, judged)


def _holding_time(rules: RuleSet, judged: JudgedRun, injected: datetime) -> Iterator[Fault]:
    topic = rules.holding_time
    info = judged.entry.info
    limits = rules.extracts.holding_limits if rules.extracts and judged.method.extraction else topic.limits
    for holding in holdings(judged.method, limits, info, injected.tzinfo):
        days = holding.days(injected)
        limit = holding.limit.days
        message = f"{holding.words(injected)} (at most {limit:g})"
        if days > limit and holding.has_unknown_end:
            yield fault("holding time", message, LEFT_TO_JUDGEMENT)
        elif days > limit and info.is_soil and topic.soil:
            yield Fault("holding time", message, topic.soil, topic.section)
        else:
            yield from by_band("holding time", topic, days / limit, message, holding.compounds)


def _tune(rules: RuleSet, judged: JudgedRun) -> Iterator[Fault]:
    tune = judged.basis.tune
    ical = judged.basis.ical
    if tune and (failed := tune.failed(Check.TUNE)):
        yield fault("tune", f"{tune.run.name}: {failed[0].message}", _action_for_failed_tune(rules, tune))
    elif tune and (failed := tune.failed(Check.TAILING, Check.BREAKDOWN)):
        yield fault("tune", f"{tune.run.name}: {failed[0].message}", LEFT_TO_JUDGEMENT)
    elif judged.method.tune and tune is None:
        yield fault("tune", "No tune came before this run", rules.no_tune)
    elif ical and (untuned := [finding for finding in ical.of(Check.ICAL) if finding.details.get(UNTUNED)]):
        yield fault("tune", f"In the calibration: {untuned[0].message}", rules.no_tune)


def _action_for_failed_tune(rules: RuleSet, tune: JudgedRun) -> Action:
    """The milder action applies if each ion that failed the method's table meets the rule set's expanded limits."""
    rule = tune.method.tune
    spectrum = tune.run.tune
    if not (rules.nearly_tuned and rule and spectrum):
        return rules.failed_tune
    failed = {finding.subject for finding in tune.failed(Check.TUNE)}
    for table in rules.nearly_tuned.tables:
        criteria = {str(each.mz): each for each in (*table.criteria, *table.expanded)}
        met = {mz for mz, criterion in criteria.items() if read_ratio(criterion, spectrum.abundances).passes}
        if table.compound == rule.compound and failed <= met:
            return rules.nearly_tuned
    return rules.failed_tune


def _clock(rules: RuleSet, judged: JudgedRun) -> Iterator[Fault]:
    """A run outside the period is a fault of its own, unless a failed or missing tune already accounts for it."""
    tune = judged.basis.tune
    if tune and tune.failed(*TUNE_CHECKS):
        return
    for finding in judged.failed(Check.CLOCK):
        late_h = round((finding.value or 0.0) - (finding.high or 0.0), 4)
        if late_h > 0 and judged.role in SPIKES:
            yield fault("clock", finding.message, rules.late_qc)
        elif late_h > 0:
            yield from by_band("clock", rules.clock, late_h, finding.message)
        elif tune or not judged.method.tune:
            yield fault("clock", finding.message, LEFT_TO_JUDGEMENT)


def _calibration(rules: RuleSet, method: Method, calibration: Calibration) -> Iterator[Fault]:
    count = len(calibration.levels)
    yield from by_band("calibration", rules.ical_levels, count, f"The calibration has {count} levels")
    for name, target in method.targets.items():
        curve = calibration.curves[name]
        rrf = figures(curve.mean_rrf or 0.0)
        if not _method_allows(method, name, rrf):
            missed = target.min_rrf is not None and not target.min_rrf.holds(rrf)
            message = f"{name}: mean RRF {rrf:.3g}"
            yield from by_band("calibration", rules.ical_rrf, rrf, message, [name], misses_method=missed)
        correlation = round(math.sqrt(curve.fit.r2), 4) if curve.fit and curve.is_regression else 0.0
        if correlation < (rules.ical_rsd.unless_curve_r or math.inf):
            limit = rsd_limit(method, method.calibration or CalibrationRule(), name)
            missed = limit is not None and not limit.holds(curve.rsd)
            message = f"{name}: RSD {curve.rsd:.1f}%"
            yield from by_band("calibration", rules.ical_rsd, curve.rsd, message, [name], misses_method=missed)


def _method_allows(method: Method, name: str, rrf: float) -> bool:
    """A rule set's minimum RRF was written for another method. It does not reject what this one's own table allows."""
    target = method.targets[name]
    least = target.min_rrf or target.advised_rrf or (method.calibration.usable_rrf if method.calibration else None)
    return least is not None and least.holds(rrf)


def _verification(rules: RuleSet, method: Method, ccv: JudgedRun) -> Iterator[Fault]:
    """Each target's RRF and %D in the CCV. Where it is judged by recoveries, the %D is its recovery less 100."""
    where = f"in {ccv.run.name}"
    for finding in ccv.of(Check.CCV, Check.ICV, Check.LCS):
        name = finding.subject or ""
        if name not in method.targets:
            continue
        rrf = finding.details.get(CCV_RRF)
        if isinstance(rrf, float) and not _method_allows(method, name, rrf):
            yield from by_band("CCV", rules.ccv_rrf, rrf, f"{name}: RRF {rrf:.3g} {where}", [name])
        elif finding.value is None:
            yield from by_band("CCV", rules.ccv_rrf, 0, f"{name} was not measured {where}", [name])
        percent = finding.details.get(PERCENT_DIFFERENCE, (finding.value or 0.0) - 100)
        if isinstance(percent, float):
            missed = finding.status is not Status.PASS and not is_about_rrf(finding)
            message = f"{name}: %D {percent:+.1f} {where}"
            yield from by_band("CCV", rules.ccv_drift, round(abs(percent), 1), message, [name], misses_method=missed)


def _missing_qc(judged: JudgedRun) -> Iterator[Fault]:
    """Neither rule set says what to do about a QC run that is missing. One that failed qualifies its own compounds."""
    for finding in judged.failed(Check.SEQUENCE, Check.CLOSING_CCV, Check.FREQUENCY):
        if finding.id is not Check.SEQUENCE or finding.details.get(MISSING):
            yield fault("missing QC", finding.message, LEFT_TO_JUDGEMENT)


def _internal_standards(rules: RuleSet, judged: JudgedRun) -> Iterator[Fault]:
    """An internal standard affects the targets that it quantifies."""
    for finding in judged.of(Check.IS_AREA, Check.IS_RT):
        if finding.value is not None:
            names = [name for name, target in judged.method.targets.items() if target.standard == finding.subject]
            topic = rules.is_area if finding.id is Check.IS_AREA else rules.is_rt
            yield from by_band("internal standards", topic, abs(finding.value), finding.message, names)


def _own_results(rules: RuleSet, judged: JudgedRun) -> Iterator[Fault]:
    """The results that are over range, may be carryover, may be another isomer, or are doubtfully identified."""
    for finding in judged.warned(Check.RESOLUTION):
        yield fault("identification", finding.message, rules.doubtful, finding.details["isomers"])
    for finding in judged.of(Check.OVER_RANGE):
        if finding.subject:
            yield fault("over range", finding.message, rules.over_range, [finding.subject])
    for finding in judged.failed(Check.CARRYOVER):
        yield fault("carryover", finding.message, rules.carryover, [finding.subject or ""])
    for result in filter(needs_review, judged.results):
        message = f"{result.name}: an ion ratio or its RT is outside limits"
        yield fault("identification", message, rules.doubtful, [result.name])
