"""A continuing calibration verification, by the limits for opening a period and for closing one."""

from collections.abc import Mapping
from dataclasses import replace

from monitor.calibration import Calibration, Point
from monitor.findings import Finding, Status, figures
from monitor.methods.model import Method
from monitor.methods.rules import CcvRule, ClosingCcvRule, Exceptions
from monitor.rules.clock import Period
from monitor.rules.exceptions import graver, judge_maximums, judge_minimums

_Limits = Mapping[str, tuple[float | None, float | None]]  # by compound, the least RRF and the most drift


def check_opening(
    method: Method, rule: CcvRule, calibration: Calibration, points: Mapping[str, Point]
) -> list[Finding]:
    limits = {name: (compound.min_rrf, compound.max_drift) for name, compound in method.calibrated.items()}
    action = "Run no samples. Check the standard and the system and inject the CCV again, or recalibrate."
    return _check(method.rule(rule.section), calibration, points, limits, rule.exceptions, action)


def check_closing(
    method: Method, rule: ClosingCcvRule, calibration: Calibration, points: Mapping[str, Point], opening: list[Finding]
) -> list[Finding]:
    """A compound that meets the closing limits but fails as an `opening` CCV gets a warning."""
    limits = {name: (c.closing_min_rrf or rule.min_rrf, rule.max_drift) for name, c in method.calibrated.items()}
    action = "Correct the system, tune and verify again, then repeat every sample and blank of this period."
    cited = method.rule(method.ccv.section if method.ccv else rule.section)
    findings = _check(cited, calibration, points, limits, Exceptions(), action)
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


def _check(
    cited: str, calibration: Calibration, points: Mapping[str, Point], limits: _Limits, allowed: Exceptions, action: str
) -> list[Finding]:
    actions = {
        Status.PASS: "",
        Status.WARN: "None: the method allows this as one of its exceptions.",
        Status.FAIL: action,
    }
    rrfs, drifts = {}, {}
    for name, point in points.items():
        if point.rrf is not None and not point.saturated and (mean := calibration.curves[name].mean_rrf):
            rrfs[name] = figures(point.rrf), limits[name][0]
            drifts[name] = round(100 * (point.rrf - mean) / mean, 1) + 0.0, limits[name][1]
    by_rrf, by_drift = judge_minimums(rrfs, allowed), judge_maximums(drifts, allowed)
    findings = []
    for name, point in points.items():
        if name not in rrfs:
            fault = "saturates the detector" if point.saturated else "was not found"
            findings.append(
                Finding("ccv", Status.FAIL, cited, f"{name} or its internal standard {fault}", action, name)
            )
            continue
        (rrf, least), (drift, most) = rrfs[name], drifts[name]
        message = f"{name}: {drift:+.1f}% from the calibration" + (f" (within {most:g}%)" if most else "")
        message += f", RRF {rrf:.3g}" + (f" (at least {least:g})" if least else "")
        status = by_drift[name]
        finding = Finding("ccv", status, cited, message, actions[status], name, drift, most and -most, most, "% D")
        if graver(by_rrf[name], status):
            status = by_rrf[name]
            finding = Finding("ccv", status, cited, message, actions[status], name, rrf, least, None, "RRF")
        findings.append(replace(finding, details={"rrf": rrf, "drift": drift}))
    return findings


def awaits_closing(method: Method, rule: ClosingCcvRule, period: Period) -> Finding:
    action = f"Inject the closing CCV by {period.end:%H:%M}."
    return Finding("closing-ccv", Status.WARN, method.rule(rule.section), "Its closing CCV is still to come", action)


def closed_by(method: Method, rule: ClosingCcvRule, ccv: str, status: Status) -> Finding:
    """`status` is the closing CCV's own."""
    if status in (Status.PASS, Status.WARN):
        return Finding("closing-ccv", Status.PASS, method.rule(rule.section), f"Closed by a passing CCV ({ccv})")
    message = f"Its closing CCV ({ccv}) {'failed' if status is Status.FAIL else 'could not be evaluated'}"
    return Finding("closing-ccv", status, method.rule(rule.section), message, "Repeat this run in a new period.")


def never_closed(method: Method, rule: ClosingCcvRule, period: Period, *, recalibrated: bool) -> Finding:
    ending = "A new calibration began" if recalibrated else f"Its period ended at {period.end:%H:%M}"
    message = f"{ending} with no closing CCV"
    return Finding("closing-ccv", Status.FAIL, method.rule(rule.section), message, "Repeat this run in a new period.")
