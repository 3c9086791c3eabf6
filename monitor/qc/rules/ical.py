"""Each compound of an initial calibration (ICAL) must meet its minimum RRF, and its %RSD or a curve's criteria."""

from collections.abc import Iterator
from dataclasses import replace

from monitor.core.findings import Check, Finding, Status, figures
from monitor.core.report.details import CheckDetails
from monitor.methods.calibration import CalibrationRule
from monitor.methods.model import Method
from monitor.qc.keys import RRF_UNIT
from monitor.qc.rules.allowed_misses import Reading, apply_exceptions
from monitor.qc.wording import words_of
from monitor.quant.calibration import Calibration, Curve, rsd_limit

_ACTION_ON_FAILURE = "Find the cause (standards, {part}, source, column), then recalibrate before any sample."


def check_ical(method: Method, rule: CalibrationRule, calibration: Calibration) -> Iterator[Finding]:
    """Gives one finding for each compound. Its value and limit are those of the %RSD, unless the RRF did worse."""
    cited = method.rule(rule.section)
    curves = calibration.curves
    rrfs = {name: _rrf(method, rule, name, curve) for name, curve in curves.items() if not _why_unusable(rule, curve)}
    rsds = {name: _rsd(method, rule, name, curve) for name, curve in curves.items()}
    action = _ACTION_ON_FAILURE.format(part=words_of(method).dirty_part)
    by_rrf = apply_exceptions(rrfs, rule.exceptions, method.targets, action)
    by_rsd = apply_exceptions(rsds, rule.exceptions, method.targets, action)
    for name, curve in curves.items():
        if name not in rrfs:
            message = f"{name} {_why_unusable(rule, curve)}"
            yield Finding(Check.ICAL, by_rsd[name].status, cited, message, by_rsd[name].action, subject=name)
            continue
        is_rrf_worse = by_rrf[name].is_worse_than(by_rsd[name])
        outcome = by_rrf[name] if is_rrf_worse else by_rsd[name]
        message = _describe(rule, name, curve, rsds[name], rrfs[name])
        details = _details(curve)
        finding = Finding(Check.ICAL, outcome.status, cited, message, outcome.action, subject=name, details=details)
        if is_rrf_worse:
            finding = replace(finding, value=rrfs[name].value, low=rrfs[name].limit_value, unit=RRF_UNIT)
        else:
            finding = replace(finding, value=curve.rsd, high=rsds[name].limit_value, unit="% RSD")
        if outcome.status is Status.PASS and (doubt := _doubt_at_low_end(method, rule, name, curve)):
            action = "Report results near that level as estimated, or recalibrate this compound."
            finding = replace(finding, status=Status.WARN, message=f"{message}; {doubt}", action=action)
        yield finding


def _rrf(method: Method, rule: CalibrationRule, name: str, curve: Curve) -> Reading:
    """The RRF that the method holds to a minimum: the mean, or the lowest of any level."""
    compound = method.calibrated[name]
    rrf = curve.mean_rrf if rule.min_rrf_of == "mean" else min(curve.rrfs)
    return Reading.of(figures(rrf or 0.0), compound.min_rrf, compound.advised_rrf or rule.advised.min_rrf)


def _rsd(method: Method, rule: CalibrationRule, name: str, curve: Curve) -> Reading:
    """A compound's own limit on %RSD always binds. The general one can be met instead by a curve that passes."""
    compound = method.calibrated[name]
    limit = rsd_limit(method, rule, name)
    binding = bool(compound.max_rsd or rule.max_rsd)
    if _why_unusable(rule, curve):
        is_required = bool(compound.min_rrf) or not rule.open_list
        return Reading(None, limit, binding or is_required)
    if curve.is_regression and curve.fit and rule.curves and not compound.max_rsd:
        passes = curve.fit.passes(rule.curves)
        return Reading(curve.rsd if passes else None, limit, binding, met_by_curve=passes)
    return Reading(curve.rsd, limit, binding)


def _describe(rule: CalibrationRule, name: str, curve: Curve, rsd: Reading, rrf: Reading) -> str:
    parts = [f"RSD {curve.rsd:.1f}%{rsd.limit_words('%')}"]
    if (fit := curve.fit) and curve.is_regression:
        parts.append(f"{fit.model} fit (weight {fit.weighting}) with r2 {fit.r2:.4f} and RSE {fit.rse:.1f}%")
    which = "mean" if rule.min_rrf_of == "mean" else "lowest"
    parts.append(f"{which} RRF {rrf.value:.3g}{rrf.limit_words()}")
    return f"{name}: {', '.join(parts)}"


def _doubt_at_low_end(method: Method, rule: CalibrationRule, name: str, curve: Curve) -> str:
    """Says why low results may be wrong although the compound passes. It is empty if there is no reason."""
    if curve.has_background:
        return "most of its lowest standard is background, which the curve subtracts from every result"
    if curve.fit and rule.curves and not curve.fit.refits(rule.curves):
        errors = zip(curve.fit.errors, curve.fit.amounts, strict=True)
        return "its refit errors are " + ", ".join(f"{error:+.0f}% at {amount:g}" for error, amount in errors)
    minimum_level = method.targets[name].max_lowest_standard if name in method.targets else None
    if minimum_level and curve.lowest > minimum_level:
        return f"its lowest standard is above the method's minimum level, {minimum_level:g}"
    return ""


def _details(curve: Curve) -> CheckDetails:
    details: CheckDetails = {
        "mean_rrf": figures(curve.mean_rrf or 0.0),
        "rrfs": [figures(value) for value in curve.rrfs],
        "rsd": curve.rsd,
        "range": [curve.lowest, curve.highest],
        "dropped": [figures(point.amount) for point in curve.dropped],
    }
    if fit := curve.fit:
        details |= {
            "fit": fit.model,
            "weighting": fit.weighting,
            "r2": round(fit.r2, 4),
            "rse": round(fit.rse, 1),
            "refit": [round(error, 1) for error in fit.errors],
        }
    return details


def _why_unusable(rule: CalibrationRule, curve: Curve) -> str:
    """Says why a compound has no usable curve, in words that follow its name. It is empty if it has one."""
    if missing := [f"{point.level:g}" for point in curve.points if point.rrf is None]:
        return f"or its internal standard was not found at level {', '.join(missing)}"
    if saturated := [f"{point.level:g}" for point in curve.points if point.saturated]:
        return f"or its internal standard saturated the detector at level {', '.join(saturated)}"
    fewest = rule.fewest_points or rule.fewest_levels
    if len(curve.points) < fewest:
        return f"has {len(curve.points)} standards in its range, and needs {fewest}"
    return ""
