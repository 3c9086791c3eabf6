"""Each compound's %D and RRF in a continuing calibration verification (CCV), by the opening or the closing limits."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from monitor.core.findings import Check, Finding, Status, figures
from monitor.core.report.details import CheckDetails
from monitor.methods.calibration import CcvRule, ClosingCcvRule, Exceptions
from monitor.methods.model import Method
from monitor.qc.keys import CCV_RRF, MISSING, PERCENT_DIFFERENCE, RRF_UNIT
from monitor.qc.rules.allowed_misses import Outcome, Reading, apply_exceptions
from monitor.qc.rules.clock import Period, duration
from monitor.quant.calibration import Calibration, Point
from monitor.samples.standards import LLOQ_CHECK_UP_TO, is_ccv_level

_REPEAT_IN_NEW_PERIOD = "Repeat this run after a new opening CCV."


def check_opening(
    method: Method, rule: CcvRule, calibration: Calibration, points: Mapping[str, Point]
) -> list[Finding]:
    """Holds each compound to the limits of an opening CCV. `points` has each one's RRF in this CCV."""
    general_limit = rule.max_drift
    has_cccs = any(compound.max_drift for compound in method.calibrated.values())
    if rule.advice_binds_without_cccs and not has_cccs:
        general_limit = rule.advised.max_drift
    rrfs = {}
    differences = {}
    for name, point in points.items():
        compound = method.calibrated[name]
        percent = _percent_difference(calibration, name, point)
        differences[name] = Reading.of(percent, compound.max_drift or general_limit, rule.advised.max_drift)
        if percent is not None:
            advised_rrf = compound.advised_rrf or rule.advised.min_rrf
            rrfs[name] = Reading.of(figures(point.rrf or 0), compound.min_rrf, advised_rrf)
        elif compound.min_rrf or not method.has_open_list:  # the method requires it, and it could not be measured
            differences[name] = replace(differences[name], binding=True)
    action = "Run no samples. Check the standard and the system, then repeat the CCV or recalibrate."
    return _findings(method, method.rule(rule.section), points, rrfs, differences, rule.exceptions, action)


def check_ccv_level(method: Method, rule: CcvRule, calibration: Calibration, level: float) -> Iterator[Finding]:
    """Gives a finding only if a CCV is not at the method's level or, where it fixes none, near mid-range."""
    cited = method.rule(rule.section)
    stated = f"The CCV is at {level:g} {method.units}"
    if not (is_ccv_level(method, level) and calibration.covers(level)):
        wanted = f"near {rule.level:g}" if rule.level else "inside the calibration range"
        message = f"{stated}, and must be {wanted}"
        action = "Inject a CCV at the right level. If this run is not a CCV, correct its role."
        yield Finding(Check.CCV, Status.FAIL, cited, message, action, value=level, unit=method.units)
    elif level != rule.level and (rule.level or not _is_mid_range(level, calibration.levels)):
        wanted = f"at {rule.level:g}" if rule.level else "near the middle of the calibration range"
        message = f"{stated}, and the method asks for one {wanted}"
        action = f"Prepare the next CCV {wanted}."
        yield Finding(Check.CCV, Status.WARN, cited, message, action, value=level, unit=method.units)


def _is_mid_range(level: float, levels: tuple[float, ...]) -> bool:
    return level == levels[len(levels) // 2] or LLOQ_CHECK_UP_TO * levels[0] < level < levels[-1]


def check_closing(
    method: Method, rule: ClosingCcvRule, calibration: Calibration, points: Mapping[str, Point], opening: list[Finding]
) -> list[Finding]:
    """Holds each compound to the limits of a closing CCV.

    `opening` has the same run's findings as an opening CCV. A compound that fails only those gets a warning.
    """
    rrfs = {}
    differences = {}
    for name, point in points.items():
        percent = _percent_difference(calibration, name, point)
        differences[name] = Reading.of(percent, rule.max_drift)
        if percent is not None:
            rrfs[name] = Reading.of(figures(point.rrf or 0), method.calibrated[name].closing_min_rrf or rule.min_rrf)
    action = "Correct the system, run a new tune and CCV, then repeat every sample and blank of this period."
    cited = method.rule(method.ccv.section if method.ccv else rule.section)
    findings = _findings(method, cited, points, rrfs, differences, Exceptions(), action)
    if not rule.opens_next_period:
        return findings
    failed_opening = {finding.subject for finding in opening if finding.status is Status.FAIL}
    return [
        _closes_only(finding) if finding.status is Status.PASS and finding.subject in failed_opening else finding
        for finding in findings
    ]


def _closes_only(finding: Finding) -> Finding:
    return replace(
        finding,
        status=Status.WARN,
        message=f"{finding.message}; meets the closing limits, but not the opening ones",
        action="Inject the tune and an opening CCV before the next sample.",
    )


def _percent_difference(calibration: Calibration, name: str, point: Point) -> float | None:
    """A compound's %D from the initial calibration, or None if it was not found or saturated."""
    return calibration.curves[name].percent_difference(point) if point.is_sound else None


def _findings(
    method: Method,
    cited: str,
    points: Mapping[str, Point],
    rrfs: Mapping[str, Reading],
    differences: Mapping[str, Reading],
    allowed: Exceptions,
    action_on_failure: str,
) -> list[Finding]:
    """One finding for each compound. The method's exceptions are counted separately for the RRF and the %D."""
    by_rrf = apply_exceptions(rrfs, allowed, method.targets, action_on_failure)
    by_difference = apply_exceptions(differences, allowed, method.targets, action_on_failure)
    return [
        _measured(cited, name, differences[name], by_difference[name], rrfs[name], by_rrf[name])
        if name in rrfs
        else _not_measured(cited, name, point, by_difference[name])
        for name, point in points.items()
    ]


def _measured(
    cited: str, name: str, difference: Reading, by_difference: Outcome, rrf: Reading, by_rrf: Outcome
) -> Finding:
    """The finding's value and limits are those of the %D, unless the RRF did worse."""
    message = f"{name}: %D {difference.value:+.1f}{difference.limit_words()}, RRF {rrf.value:.3g}{rrf.limit_words()}"
    outcome = by_rrf if by_rrf.is_worse_than(by_difference) else by_difference
    details: CheckDetails = {CCV_RRF: rrf.value, PERCENT_DIFFERENCE: difference.value}
    finding = Finding(Check.CCV, outcome.status, cited, message, outcome.action, subject=name, details=details)
    if outcome is by_rrf:
        return replace(finding, value=rrf.value, low=rrf.limit_value, unit=RRF_UNIT)
    most = difference.limit_value
    return replace(finding, value=difference.value, low=-most if most else None, high=most, unit="% D")


def _not_measured(cited: str, name: str, point: Point, outcome: Outcome) -> Finding:
    problem = "saturated the detector" if point.saturated else "was not found"
    message = f"{name} or its internal standard {problem}"
    details: CheckDetails = {PERCENT_DIFFERENCE: None} if point.saturated else {}
    return Finding(Check.CCV, outcome.status, cited, message, outcome.action, subject=name, details=details)


def awaits_closing(method: Method, rule: ClosingCcvRule, period: Period) -> Finding:
    """The warning that a sample or blank carries until its period is closed."""
    message = "The closing CCV is still to come"
    action = f"Inject the closing CCV within {duration(period.end - period.start)} of {period.opened_by}."
    return Finding(Check.CLOSING_CCV, Status.WARN, method.rule(rule.section), message, action, awaited=True)


def closed_by(method: Method, rule: ClosingCcvRule, ccv: str, status: Status) -> Finding:
    """The finding of a sample or blank whose period was closed by the run `ccv`, which had this `status`."""
    cited = method.rule(rule.section)
    if status in (Status.PASS, Status.WARN):
        return Finding(Check.CLOSING_CCV, Status.PASS, cited, f"The closing CCV ({ccv}) passed")
    outcome = "failed" if status is Status.FAIL else "could not be evaluated"
    return Finding(Check.CLOSING_CCV, status, cited, f"The closing CCV ({ccv}) {outcome}", _REPEAT_IN_NEW_PERIOD)


def never_closed(method: Method, rule: ClosingCcvRule, period: Period, *, recalibrated: bool) -> Finding:
    """The finding of a sample or blank whose period ran out, or was `recalibrated`, with no closing CCV."""
    if recalibrated:
        message = "No closing CCV was run before the new calibration began"
    else:
        message = f"No closing CCV was run within {duration(period.end - period.start)} of {period.opened_by}"
    cited = method.rule(rule.section)
    return Finding(Check.CLOSING_CCV, Status.FAIL, cited, message, _REPEAT_IN_NEW_PERIOD, details={MISSING: True})
