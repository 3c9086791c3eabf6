"""The initial calibration: enough levels, and each compound's RRFs and their %RSD."""

from collections.abc import Iterator

from monitor.calibration import Calibration, Curve
from monitor.findings import Finding, Status, figures, not_evaluated
from monitor.methods.model import Method
from monitor.methods.rules import CalibrationRule
from monitor.rules.exceptions import graver, judge_maximums, judge_minimums

_ACTION = "Find the cause (standards, trap, source, column), then calibrate again before any sample."
_ACTIONS = {
    Status.PASS: "",
    Status.WARN: "None: the method allows this as one of its exceptions.",
    Status.FAIL: _ACTION,
}


def check_ladder(
    method: Method,
    rule: CalibrationRule,
    levels: tuple[float, ...],
    unknown: list[str],
    untuned: list[str],
    growing: bool,
) -> Finding:
    """`unknown` are the standards with no level, `untuned` those outside a period. A `growing` ladder may get more."""
    cited, count = method.rule(rule.section), len(levels)
    message = f"{count} of {rule.fewest_levels} levels" if count < rule.fewest_levels else f"{count} levels"
    message += f": {', '.join(f'{level:g}' for level in levels)} {method.units}" if levels else ""
    status, action = Status.PASS, ""
    if unknown:
        action = 'Put the level in the name ("ICAL 5 ppb"), or give it under [[names]] in the configuration.'
        return not_evaluated("ical", cited, f"the level of {', '.join(unknown)} is not known", action)
    if untuned:
        status, action = Status.FAIL, "Inject a passing tune, then calibrate again."
        message += f"; {', '.join(untuned)} ran outside a tuned period"
    elif count < rule.fewest_levels:
        status = Status.NOT_EVALUATED if growing else Status.FAIL
        action = "Inject the remaining levels." if growing else "Calibrate again, with every level."
    return Finding("ical", status, cited, message, action, value=count, low=rule.fewest_levels, unit="levels")


def check_ical(method: Method, rule: CalibrationRule, calibration: Calibration) -> Iterator[Finding]:
    cited, compounds = method.rule(rule.section), method.calibrated
    sound = {name: curve for name, curve in calibration.curves.items() if not _fault(curve)}
    lowest = {name: (figures(min(curve.rrfs)), compounds[name].min_rrf) for name, curve in sound.items()}
    spread = {name: (round(curve.rsd or 0.0, 1), compounds[name].max_rsd) for name, curve in sound.items()}
    by_rrf, by_rsd = judge_minimums(lowest, rule.exceptions), judge_maximums(spread, rule.exceptions)
    for name, curve in calibration.curves.items():
        if name not in sound:
            yield Finding("ical", Status.FAIL, cited, f"{name} {_fault(curve)}", _ACTION, name)
            continue
        (rrf, least), (rsd, most) = lowest[name], spread[name]
        message = f"{name}: RSD {rsd:.1f}%" + (f" (at most {most:g}%)" if most else "")
        message += f", lowest RRF {rrf:.3g}" + (f" (at least {least:g})" if least else "")
        details = {
            "mean_rrf": figures(curve.mean_rrf or 0.0),
            "rrfs": [figures(value) for value in curve.rrfs],
            "rsd": rsd,
        }
        if graver(by_rrf[name], by_rsd[name]):
            status = by_rrf[name]
            yield Finding("ical", status, cited, message, _ACTIONS[status], name, rrf, least, None, "RRF", details)
        else:
            status = by_rsd[name]
            yield Finding("ical", status, cited, message, _ACTIONS[status], name, rsd, None, most, "% RSD", details)


def _fault(curve: Curve) -> str:
    if missing := [f"{point.level:g}" for point in curve.points if point.rrf is None]:
        return f"or its internal standard was not found at level {', '.join(missing)}"
    if saturated := [f"{point.level:g}" for point in curve.points if point.saturated]:
        return f"or its internal standard saturates the detector at level {', '.join(saturated)}"
    return ""
