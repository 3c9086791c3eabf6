"""Reports the calibration curves of an ICAL, and prepares one for the console and the shift report to draw."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from monitor.core.findings import Check, Status, figures
from monitor.core.report.runs import CheckReport, CurvePoint, CurveReport
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import Curve

_CHECKS_ON_A_CURVE = (Check.ICAL, Check.ICV, Check.CCV)

# These affect only what is drawn.
_LINE_SEGMENTS = 24
_HEADROOM = 1.08
_LEAST_ERROR_SCALE_PERCENT = 20
_MOST_ERROR_SCALE_PERCENT = 200  # a larger residual is drawn at the edge, so that the others can still be read


def curves_json(judged: JudgedRun) -> dict[str, CurveReport]:
    """Report the curve of each compound that has an `ical` finding in this run. Only an ICAL's last standard has."""
    calibration = judged.basis.calibration
    if calibration is None:
        return {}
    subjects = {finding.subject for finding in judged.of(Check.ICAL)}
    return {name: _curve_json(curve) for name, curve in calibration.curves.items() if name in subjects}


def _curve_json(curve: Curve) -> CurveReport:
    fit = curve.fit
    refit_errors = dict(zip(fit.amounts, fit.errors, strict=True)) if fit else {}
    points: list[CurvePoint] = []
    for point in sorted((*curve.points, *curve.dropped), key=lambda point: point.amount):
        error = refit_errors.get(point.amount, curve.percent_difference(point))
        points.append(
            {
                "amount": figures(point.amount),
                "response": None if point.rrf is None else figures(point.rrf * point.amount),
                "error": None if error is None else round(error, 1) + 0.0,  # adding 0.0 turns -0.0 into 0.0
                "dropped": point in curve.dropped,
                "saturated": point.saturated,
            }
        )
    return {
        "fit": fit.model if fit else None,
        "weighting": fit.weighting if fit else None,
        "coefficients": [float(f"{each:.6g}") for each in fit.coefficients] if fit else [],
        "points": points,
    }


def misses(checks: Iterable[CheckReport]) -> list[CheckReport]:
    """Pick the ICAL, ICV and CCV checks on one subject that were decided and did not pass, with the worst first."""
    missed = [
        check
        for check in checks
        if check["id"] in _CHECKS_ON_A_CURVE and check["subject"] and check["status"] in (Status.WARN, Status.FAIL)
    ]
    return worst_first(missed)


def passed_another_way(checks: Iterable[CheckReport]) -> list[CheckReport]:
    """Pick the ICAL checks that passed with standards dropped, or by a regression after missing the %RSD limit."""
    return [
        check
        for check in checks
        if check["id"] == Check.ICAL
        and check["status"] == Status.PASS
        and (check.get("dropped") or (check["value"] or 0.0) > (check["high"] or math.inf))
    ]


def worst_first(checks: Iterable[CheckReport]) -> list[CheckReport]:
    """Sort checks by status, and then by how far they are outside their limits. One with no value is furthest."""

    def rank(check: CheckReport) -> tuple[int, bool, float]:
        value = check["value"] or 0.0
        shares = [abs(value - limit) / abs(limit) for limit in (check["low"], check["high"]) if limit]
        return -list(Status).index(check["status"]), check["value"] is not None, -min(shares, default=0.0)

    return sorted(checks, key=rank)


@dataclass(frozen=True)
class CurvePlot:
    """One calibration curve and its residuals, ready to draw."""

    points: list[CurvePoint]
    line: list[tuple[float, float]]
    """The amount and the response along the fit, over the range that was kept. It is empty if there is no fit."""
    top_amount: float
    top_response: float
    error_scale: float
    """The residuals' axis runs from minus this many percent to plus as many."""
    words: str
    """The kind of fit, and the standards that were dropped, saturated or without a peak."""


def curve_plot(curve: CurveReport) -> CurvePlot:
    """Work out the fitted line and the ends of the axes, which take in the dropped points too."""
    points = curve["points"]
    line = _fitted_line(curve)
    responses = [*(point["response"] or 0.0 for point in points), *(response for _, response in line)]
    largest_error = max(abs(point["error"] or 0.0) for point in points)
    return CurvePlot(
        points,
        line,
        top_amount=_HEADROOM * points[-1]["amount"],
        top_response=_HEADROOM * max(responses) or 1.0,
        error_scale=min(max(_HEADROOM * largest_error, _LEAST_ERROR_SCALE_PERCENT), _MOST_ERROR_SCALE_PERCENT),
        words="; ".join([_fit_words(curve), *_point_words(points)]),
    )


def _fitted_line(curve: CurveReport) -> list[tuple[float, float]]:
    kept = [point["amount"] for point in curve["points"] if not point["dropped"] and point["response"] is not None]
    if not (kept and curve["coefficients"]):
        return []
    constant, slope, curvature = curve["coefficients"]
    lowest = kept[0] if kept[0] < kept[-1] else 0.0  # a surrogate may have one amount in every standard
    amounts = [lowest + (kept[-1] - lowest) * step / _LINE_SEGMENTS for step in range(_LINE_SEGMENTS + 1)]
    return [(amount, constant + slope * amount + curvature * amount**2) for amount in amounts]


def _fit_words(curve: CurveReport) -> str:
    if curve["fit"] is None:
        return "No fit"
    if curve["fit"] == "mean":
        return f"Mean RRF {curve['coefficients'][1]:.3g}"
    return f"{curve['fit'].capitalize()} fit, weight {curve['weighting'] or 'none'}"


def _point_words(points: list[CurvePoint]) -> list[str]:
    kinds = {
        "dropped": [point for point in points if point["dropped"]],
        "saturated at": [point for point in points if point["saturated"]],
        "not found at": [point for point in points if point["response"] is None],
    }
    return [f"{kind} " + ", ".join(f"{each['amount']:g}" for each in some) for kind, some in kinds.items() if some]
