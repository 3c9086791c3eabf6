"""A continuing calibration verification, by the limits for opening a period and for closing one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from monitor.core.findings import Check, Finding, Status, figures
from monitor.core.report.details import CheckDetails
from monitor.methods.calibration import CcvRule, ClosingCcvRule, Exceptions
from monitor.methods.model import Method
from monitor.qc.rules.clock import Period, duration
from monitor.qc.rules.exceptions import Reading, graver, settle
from monitor.quant.calibration import Calibration, Point
from monitor.samples.standards import LLOQ_CHECK_UP_TO, is_ccv_level


def check_opening(
    method: Method, rule: CcvRule, calibration: Calibration, points: Mapping[str, Point]
) -> list[Finding]:
    general = rule.max_drift
    if rule.advice_binds_without_cccs and not any(compound.max_drift for compound in method.calibrated.values()):
        general = rule.advised.max_drift
    rrfs, drifts = {}, {}
    for name, point in points.items():
        compound, drift = method.calibrated[name], _drift(calibration, name, point)
        drifts[name] = Reading.of(drift, compound.max_drift or general, rule.advised.max_drift)
        if drift is not None:
            rrfs[name] = Reading.of(
                figures(point.rrf or 0), compound.min_rrf, compound.advised_rrf or rule.advised.min_rrf
            )
        elif compound.min_rrf or not method.has_open_list:
            drifts[name] = replace(drifts[name], binding=True)
    action = "Run no samples. Check the standard and the system and inject the CCV again, or recalibrate."
    return _findings(method, method.rule(rule.section), points, rrfs, drifts, rule.exceptions, action)


def check_ccv_level(method: Method, rule: CcvRule, calibration: Calibration, level: float) -> Iterator[Finding]:
    """Nothing for a CCV at the method's level or, where it fixes none, inside the calibration."""
    cited, units = method.rule(rule.section), method.units
    if not (is_ccv_level(method, level) and calibration.covers(level)):
        wanted = f"near the CCV's {rule.level:g}" if rule.level else "inside the calibration"
        message = f"Its level, {level:g} {units}, is not {wanted}"
        action = "Inject a CCV at the right level. If this run is something else, correct its role."
        yield Finding(Check.CCV, Status.FAIL, cited, message, action, value=level, unit=units)
    elif level != rule.level and (rule.level or not _is_mid_range(level, calibration.levels)):
        wanted = f"at {rule.level:g}" if rule.level else "near the middle of the calibration"
        message = f"Its level is {level:g} {units}, and the method wants a CCV {wanted}"
        action = "Make the next CCV at that level."
        yield Finding(Check.CCV, Status.WARN, cited, message, action, value=level, unit=units)


def _is_mid_range(level: float, levels: tuple[float, ...]) -> bool:
    return level == levels[len(levels) // 2] or LLOQ_CHECK_UP_TO * levels[0] < level < levels[-1]


def check_closing(
    method: Method, rule: ClosingCcvRule, calibration: Calibration, points: Mapping[str, Point], opening: list[Finding]
) -> list[Finding]:
    """A compound that meets the closing limits but fails as an `opening` CCV gets a warning."""
    drifts = {name: Reading.of(_drift(calibration, name, point), rule.max_drift) for name, point in points.items()}
    rrfs = {
        name: Reading.of(figures(point.rrf or 0), method.calibrated[name].closing_min_rrf or rule.min_rrf)
        for name, point in points.items()
        if drifts[name].value is not None
    }
    action = "Correct the system, tune and verify again, then repeat every sample and blank of this period."
    cited = method.rule(method.ccv.section if method.ccv else rule.section)
    findings = _findings(method, cited, points, rrfs, drifts, Exceptions(), action)
    unfit = {finding.subject for finding in opening if finding.status is Status.FAIL and rule.opens_next_period}
    return [
        replace(
            finding,
            status=Status.WARN,
            message=f"{finding.message}: good enough to close the period, but not to open the next",
            action="Inject the tune and an opening CCV before the next sample.",
        )
        if finding.status is Status.PASS and finding.subject in unfit
        else finding
        for finding in findings
    ]


def _drift(calibration: Calibration, name: str, point: Point) -> float | None:
    return calibration.curves[name].drift(point) if point.is_sound else None


def _findings(
    method: Method,
    cited: str,
    points: Mapping[str, Point],
    rrfs: Mapping[str, Reading],
    drifts: Mapping[str, Reading],
    allowed: Exceptions,
    action: str,
) -> list[Finding]:
    by_rrf, by_drift = (settle(each, allowed, method.targets, action) for each in (rrfs, drifts))
    findings = []
    for name, point in points.items():
        drift, outcome = drifts[name], by_drift[name]
        if name not in rrfs:
            message = (
                f"{name} or its internal standard {'saturates the detector' if point.saturated else 'was not found'}"
            )
            details: CheckDetails = {"drift": None} if point.saturated else {}
            findings.append(Finding(Check.CCV, outcome.status, cited, message, outcome.action, name, details=details))
            continue
        rrf, most = rrfs[name], drift.limit.value if drift.limit else None
        message = (
            f"{name}: {drift.value:+.1f}% from the calibration{drift.words('%')}, RRF {rrf.value:.3g}{rrf.words()}"
        )
        finding = Finding(
            Check.CCV, outcome.status, cited, message, outcome.action, name, drift.value, most and -most, most, "% D"
        )
        if graver(by_rrf[name], outcome):
            outcome, least = by_rrf[name], rrf.limit.value if rrf.limit else None
            finding = Finding(
                Check.CCV, outcome.status, cited, message, outcome.action, name, rrf.value, least, None, "RRF"
            )
        findings.append(replace(finding, details={"rrf": rrf.value, "drift": drift.value}))
    return findings


def awaits_closing(method: Method, rule: ClosingCcvRule, period: Period) -> Finding:
    action = f"Inject the closing CCV within {duration(period.end - period.start)} of {period.opened_by}."
    return Finding(
        Check.CLOSING_CCV,
        Status.WARN,
        method.rule(rule.section),
        "Its closing CCV is still to come",
        action,
        awaited=True,
    )


def closed_by(method: Method, rule: ClosingCcvRule, ccv: str, status: Status) -> Finding:
    """`status` is the closing CCV's own."""
    if status in (Status.PASS, Status.WARN):
        return Finding(Check.CLOSING_CCV, Status.PASS, method.rule(rule.section), f"Closed by a passing CCV ({ccv})")
    message = f"Its closing CCV ({ccv}) {'failed' if status is Status.FAIL else 'could not be evaluated'}"
    return Finding(Check.CLOSING_CCV, status, method.rule(rule.section), message, "Repeat this run in a new period.")


def never_closed(method: Method, rule: ClosingCcvRule, period: Period, *, recalibrated: bool) -> Finding:
    ending = "A new calibration began" if recalibrated else f"The period that {period.opened_by} opened has ended"
    message = f"{ending} with no closing CCV"
    return Finding(
        Check.CLOSING_CCV,
        Status.FAIL,
        method.rule(rule.section),
        message,
        "Repeat this run in a new period.",
        details={"missing": True},
    )
