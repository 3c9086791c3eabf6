"""The initial calibration: enough levels, and each compound's RRFs, their %RSD or its curve."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from ions.identification.library import Library
from monitor.core.findings import Check, Finding, Status, figures, not_evaluated
from monitor.core.report.details import CheckDetails
from monitor.methods.calibration import CalibrationRule
from monitor.methods.model import Method
from monitor.qc.rules.exceptions import Reading, graver, settle
from monitor.quant.calibration import Calibration, Curve, rsd_limit

_ACTION = "Find the cause (standards, trap, source, column), then calibrate again before any sample."
_FAR_OFF = 3  # times


@dataclass(frozen=True)
class IcalLevels:
    """What is known of a calibration's standards, apart from their compounds."""

    levels: tuple[float, ...]
    """Those that have a whole standard."""
    unknown: tuple[str, ...] = ()
    """The names of the standards whose level is not known, or is in doubt."""
    untuned: tuple[str, ...] = ()
    """The names of those that ran without a passing tune."""
    lost: tuple[float, ...] = ()
    """The levels whose only standard gave nothing."""
    replaced: int = 0
    """How many whole standards were injected again."""
    growing: bool = False
    """More standards may yet come."""


def check_ical_levels(method: Method, rule: CalibrationRule, ical: IcalLevels, mix: str = "") -> Finding:
    """Whether a calibration, or one `mix` of it, has the levels that it needs."""
    cited, count, subject = method.rule(rule.section), len(ical.levels), f"levels of {mix}" if mix else None
    if ical.unknown:
        why = f"the level of {', '.join(ical.unknown)} is not known"
        action = 'Correct its level, or put that in the name ("ICAL 5 ppb").'
        return not_evaluated(Check.ICAL, cited, why, action, subject)
    message = f"{count} of {rule.fewest_levels} levels" if count < rule.fewest_levels else f"{count} levels"
    message += f": {_listed(ical.levels)} {method.units}" if ical.levels else ""
    status, remark, action = _levels_outcome(rule, ical)
    message += f"; {remark}" if remark else ""
    details: CheckDetails = {"untuned": list(ical.untuned)} if ical.untuned else {}
    return Finding(
        Check.ICAL, status, cited, message, action, subject, count, rule.fewest_levels, None, "levels", details
    )


def _levels_outcome(rule: CalibrationRule, ical: IcalLevels) -> tuple[Status, str, str]:
    """The status, a remark on it, and the action."""
    levels, fixed = ical.levels, () if rule.open_list else rule.levels
    missing = [level for level in fixed if level not in levels]
    remark = f"the method needs {_listed(missing)} too" if missing else ""
    if ical.untuned:
        remark = f"{', '.join(ical.untuned)} ran without a passing tune"
        return Status.FAIL, remark, "Inject a passing tune, then calibrate again."
    if len(levels) < rule.fewest_levels and ical.growing:
        return Status.NOT_EVALUATED, remark, "Inject the remaining levels."
    if len(levels) < rule.fewest_levels or missing:
        return Status.FAIL, remark, "Calibrate again, with every level."
    if inside := [level for level in ical.lost if levels[0] < level < levels[-1]]:
        remark = f"the standard at {_listed(inside)} was lost, and no level may be left out inside the range"
        return Status.NOT_EVALUATED, remark, "Inject that level again, before any sample."
    if ical.lost:
        remark = f"the standard at {_listed(ical.lost)} was lost, which narrows the range"
        return Status.WARN, remark, "Inject that level again, if you need the whole range."
    if ical.replaced > 1:
        remark = f"{ical.replaced} standards were replaced, and 8000D 11.5.6.4 allows one"
        return Status.WARN, remark, "Find out why they had to be, or calibrate again."
    if extra := [level for level in levels if fixed and level not in fixed]:
        return Status.WARN, f"{_listed(extra)} is no level of the method, and is left out", "No action."
    return Status.PASS, "", ""


def _listed(levels: Collection[float]) -> str:
    return ", ".join(f"{level:g}" for level in levels)


def check_ranges(method: Method, rule: CalibrationRule, calibration: Calibration) -> Iterator[Finding]:
    """Says which targets are calibrated over less than the ladder, where the profile has not said so itself."""
    narrowed = {}
    for name, target in method.targets.items():
        curve = calibration.curves[name]
        dropped = [each for each in curve.dropped if each.level not in calibration.lost_levels]
        if any(target.range is None or target.range.hold(figures(each.amount)) for each in dropped):
            narrowed[name] = [curve.lowest, curve.highest]
    if narrowed:
        ranges = "; ".join(f"{name} {low:g} to {high:g}" for name, (low, high) in narrowed.items())
        message = (
            f"These ranges are narrowed, and each quantitation limit is its range's low end: {ranges} {method.units}"
        )
        action = "Drop the same points in the data system. A `range` in a profile makes it the rule."
        cited = method.rule(rule.section)
        yield Finding(Check.ICAL, Status.WARN, cited, message, action, "narrowed ranges", details={"ranges": narrowed})


def check_background(method: Method, rule: CalibrationRule, names: Collection[str]) -> Iterator[Finding]:
    if names:
        message = f"These are in every standard but do not rise, so they are not calibrated: {'; '.join(names)}"
        action = "If they are in your mix, find the source of the background and calibrate again."
        yield Finding(Check.ICAL, Status.WARN, method.rule(rule.section), message, action, "background")


def check_unnamed(method: Method, rule: CalibrationRule, peaks: Collection[str]) -> Iterator[Finding]:
    if peaks:
        message = f"These large peaks rise with the level and are no target: {'; '.join(peaks)}"
        action = "If you report any of them, add it to a profile, or state its time there."
        yield Finding(Check.ICAL, Status.WARN, method.rule(rule.section), message, action, "unnamed peaks")


def check_list(
    profile: Method,
    method: Method,
    rule: CalibrationRule,
    internal_amount: float | None,
    earlier_targets: Collection[str],
) -> Iterator[Finding]:
    """For an open list: what the lab calibrates, and anything about that which it may not have meant."""
    cited, standards = method.rule(rule.section), ", ".join(method.internal_standards)
    left_out = [
        name for name in profile.targets if name not in method.targets and name not in method.internal_standards
    ]
    message = f"{len(method.targets)} targets and {len(method.surrogates)} surrogates, against {standards}"
    status, action = Status.PASS, ""
    checks = [name for name in left_out if profile.targets[name].min_rrf or profile.targets[name].max_rsd]
    checks += [name for name in left_out if name in earlier_targets and name not in checks]
    if not method.targets:
        status, message = Status.FAIL, "No target was found in the standards, or no internal standard"
        action = "Check the standards. If they are sound, state your internal standards in a profile."
    elif checks or (profile.surrogates and not method.surrogates):
        status, action = Status.WARN, "None, if they are not in your standards."
        message += f"; not found: {', '.join(checks or ['any surrogate'])}"
    yield Finding(Check.ICAL, status, cited, message, action, "compound list", details={"not_calibrated": left_out})
    stated = next((each.amount for each in profile.internal_standards.values() if each.amount), None)
    if stated and internal_amount and not 1 / _FAR_OFF < stated / internal_amount < _FAR_OFF:
        message = (
            f"The RRFs take the internal standards as {stated:g} {method.units}, but they look like {internal_amount:g}"
        )
        yield Finding(Check.ICAL, Status.WARN, cited, message, "State their amount in a profile.", "internal standards")


def check_coelution(method: Method, rule: CalibrationRule, library: Library) -> Iterator[Finding]:
    """Warns of compounds that calibrate well and may read wrong in a sample: they share a peak, or may be swapped."""
    cited = method.rule(rule.section)
    pairs = []
    doubts = []
    for name, reference in library.references.items():
        # A fixed list comes with its ions, and the lab has no choice to make.
        if reference.coelutes and rule.open_list:
            pairs.append(f"{name} (m/z {reference.analyte.quant_ion}) with {' and '.join(reference.coelutes)}")
        if ambiguity := reference.ambiguity:
            located = f"{name} at {reference.rt_s / 60:.2f} min"
            if ambiguity.rivals:
                doubts.append(f"{located} may be, or include, {' or '.join(ambiguity.rivals)} (not found)")
            if ambiguity.other_s is not None:
                doubts.append(f"{located} fits the peak at {ambiguity.other_s / 60:.2f} min about as well")
            if ambiguity.is_out_of_place:
                doubts.append(f"{located} is far from its usual place in the order of elution")
    if pairs:
        message = f"These coelute on their quantitation ion, and may read low in samples: {'; '.join(pairs)}"
        action = "Put an ion that the neighbour lacks first, in a profile."
        yield Finding(Check.ICAL, Status.WARN, cited, message, action, "coelution")
    if doubts:
        message = f"These may have been located on the wrong peak: {'; '.join(doubts)}"
        action = "Compare them with your data system's retention times, and state those as rt_min in a profile."
        yield Finding(Check.ICAL, Status.WARN, cited, message, action, "peak assignment")


def check_ical(method: Method, rule: CalibrationRule, calibration: Calibration) -> Iterator[Finding]:
    cited, curves = method.rule(rule.section), calibration.curves
    responses = {
        name: _response(method, rule, name, curve) for name, curve in curves.items() if not _fault(rule, curve)
    }
    spreads = {name: _spread(method, rule, name, curve) for name, curve in curves.items()}
    by_rrf, by_spread = (settle(each, rule.exceptions, method.targets, _ACTION) for each in (responses, spreads))
    for name, curve in curves.items():
        spread, outcome = spreads[name], by_spread[name]
        if name not in responses:
            yield Finding(Check.ICAL, outcome.status, cited, f"{name} {_fault(rule, curve)}", outcome.action, name)
            continue
        response = responses[name]
        message = f"{name}: RSD {curve.rsd:.1f}%{spread.words('%')}{_curve_words(curve)}, "
        message += f"{'mean' if rule.min_rrf_of == 'mean' else 'lowest'} RRF {response.value:.3g}{response.words()}"
        high = spread.limit.value if spread.limit else None
        finding = Finding(
            Check.ICAL, outcome.status, cited, message, outcome.action, name, curve.rsd, None, high, "% RSD"
        )
        if graver(by_rrf[name], outcome):
            outcome, low = by_rrf[name], response.limit.value if response.limit else None
            finding = Finding(
                Check.ICAL, outcome.status, cited, message, outcome.action, name, response.value, low, None, "RRF"
            )
        elif outcome.status is Status.PASS and (doubt := _low_end(method, rule, name, curve)):
            action = "Report results near that level as estimates, or calibrate it again."
            finding = replace(finding, status=Status.WARN, message=f"{message}; {doubt}", action=action)
        yield replace(finding, details=_details(curve))


def _response(method: Method, rule: CalibrationRule, name: str, curve: Curve) -> Reading:
    compound, rrf = method.calibrated[name], curve.mean_rrf if rule.min_rrf_of == "mean" else min(curve.rrfs)
    return Reading.of(figures(rrf or 0.0), compound.min_rrf, compound.advised_rrf or rule.advised.min_rrf)


def _spread(method: Method, rule: CalibrationRule, name: str, curve: Curve) -> Reading:
    """A compound's own limit on %RSD always binds. The general one is met by a curve that passes."""
    compound, limit = method.calibrated[name], rsd_limit(method, rule, name)
    binding = bool(compound.max_rsd or rule.max_rsd)
    if _fault(rule, curve):
        return Reading(None, limit, binding or bool(compound.min_rrf) or not rule.open_list)
    if curve.is_regression and curve.fit and rule.curves and not compound.max_rsd:
        passes = curve.fit.passes(rule.curves)
        return Reading(curve.rsd if passes else None, limit, binding, made_up_for=passes)
    return Reading(curve.rsd, limit, binding)


def _curve_words(curve: Curve) -> str:
    fit = curve.fit
    if fit is None or not curve.is_regression:
        return ""
    return f", {fit.model} fit (weight {fit.weighting}) with r2 {fit.r2:.4f} and RSE {fit.rse:.1f}%"


def _low_end(method: Method, rule: CalibrationRule, name: str, curve: Curve) -> str:
    if curve.has_background:
        return "most of its lowest standard is background, which the curve takes off every result"
    if curve.fit and rule.curves and not curve.fit.refits(rule.curves):
        off = [
            f"{error:+.0f}% at {amount:g}" for amount, error in zip(curve.fit.amounts, curve.fit.errors, strict=True)
        ]
        return f"its standards read back {', '.join(off)}"
    most = method.targets[name].max_lowest_standard if name in method.targets else None
    return f"its lowest standard is above the minimum level, {most:g}" if most and curve.lowest > most else ""


def _details(curve: Curve) -> CheckDetails:
    details: CheckDetails = {
        "mean_rrf": figures(curve.mean_rrf or 0.0),
        "rrfs": [figures(value) for value in curve.rrfs],
        "rsd": curve.rsd,
        "range": [curve.lowest, curve.highest],
        "dropped": [figures(point.amount) for point in curve.dropped],
    }
    if fit := curve.fit:
        errors = [round(error, 1) for error in fit.errors]
        return details | {
            "fit": fit.model,
            "weighting": fit.weighting,
            "r2": round(fit.r2, 4),
            "rse": round(fit.rse, 1),
            "refit": errors,
        }
    return details


def _fault(rule: CalibrationRule, curve: Curve) -> str:
    if missing := [f"{point.level:g}" for point in curve.points if point.rrf is None]:
        return f"or its internal standard was not found at level {', '.join(missing)}"
    if saturated := [f"{point.level:g}" for point in curve.points if point.saturated]:
        return f"or its internal standard saturates the detector at level {', '.join(saturated)}"
    if len(curve.points) < (fewest := rule.fewest_points or rule.fewest_levels):
        return f"has {len(curve.points)} standards in its range, and needs {fewest}"
    return ""
