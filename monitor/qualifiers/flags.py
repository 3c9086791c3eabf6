"""The laboratory's flags: U not detected, J estimated, B also in the blank, E over range, D diluted, N tentative."""

from monitor.calibration import quantitation_limit
from monitor.findings import Status, figures
from monitor.quantify import Kind, Result, is_same_unknown
from monitor.roles import Role
from monitor.rules.over_range import over_range
from monitor.verdicts import JudgedRun

_REPORTABLE = 0.25  # of the MDL, which without a stated one is half the lowest standard (SOP 1015 3.9.2)


def concentration(judged: JudgedRun, result: Result) -> float | None:
    """In the sample. Standards and surrogates are added after it is diluted, so theirs is that on the column."""
    factor = judged.preparation.factor if result.kind in (Kind.TARGET, Kind.NON_TARGET) else 1
    return None if result.on_column is None or factor is None else figures(result.on_column * factor)


def adjusted_limit(judged: JudgedRun, result: Result) -> float | None:
    """A target's quantitation limit in this sample."""
    calibration, factor = judged.basis.calibration, judged.preparation.factor
    if result.kind is not Kind.TARGET or calibration is None or factor is None:
        return None
    soil = judged.method.targets[result.name].soil_quantitation_limit if judged.entry.info.is_soil else None
    return figures(factor * max(quantitation_limit(judged.method, calibration, result.name), soil or 0.0))


def is_absent(judged: JudgedRun, result: Result) -> bool:
    """Looked for in a whole run, and not found."""
    return result.measurable and result.area is None and not judged.of("file")


def lab_flags(judged: JudgedRun, result: Result) -> list[str]:
    if result.kind not in (Kind.TARGET, Kind.NON_TARGET) or judged.basis.calibration is None:
        return []
    if result.on_column is None:
        return ["U"] * is_absent(judged, result)
    found, limit, blank = concentration(judged, result), adjusted_limit(judged, result), judged.basis.method_blank
    flags = {
        "J": result.kind is Kind.NON_TARGET or (found or 0.0) < (limit or 0.0) or _is_estimate(judged, result.name),
        "B": in_blank(judged if judged.role is Role.METHOD_BLANK else blank, result) is not None,
        "E": bool(over_range([result], judged.basis.calibration)),
        "D": judged.entry.dilution > 1,
        "N": result.suggestion is not None,
    }
    return [flag for flag, applies in flags.items() if applies]


def in_blank(blank: JudgedRun | None, result: Result) -> Result | None:
    """The same compound in a blank, if there is enough of it to report."""
    if blank is None or blank.basis.calibration is None:
        return None
    if result.kind is Kind.NON_TARGET:
        return next((other for other in blank.results if is_same_unknown(other, result)), None)
    other = next((other for other in blank.results if other.on_column and other.name == result.name), None)
    if other is None or other.kind is not Kind.TARGET:
        return None
    mdl = blank.method.targets[other.name].mdl or blank.basis.calibration.curves[other.name].lowest / 2
    return other if (other.on_column or 0.0) >= _REPORTABLE * mdl else None


def _is_estimate(judged: JudgedRun, name: str) -> bool:
    """Where a method lets a share of the compounds miss in the calibration, its ICV or the CCV, those are estimates."""
    rule, basis = judged.method.calibration, judged.basis
    if rule is None or not rule.exceptions.percent:
        return False
    findings = (f for run in (basis.ical, basis.icv, basis.verification) if run for f in run.of("ical", "icv", "ccv"))
    return any(f.subject == name and f.status is not Status.PASS and f.unit != "RRF" for f in findings)
