"""The laboratory's flags: U not detected, J estimated, B also in the blank, E over range, D diluted, N tentative."""

from monitor.core.findings import Check, Status, figures
from monitor.core.roles import Role
from monitor.qc.rules.over_range import over_range
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import detection_limit, quantitation_limit
from monitor.quant.non_targets import is_same_unknown
from monitor.quant.results import Kind, Result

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
    return result.measurable and result.area is None and not judged.of(Check.FILE)


def lab_flags(judged: JudgedRun, result: Result) -> list[str]:
    if result.kind not in (Kind.TARGET, Kind.NON_TARGET) or judged.basis.calibration is None:
        return []
    if result.on_column is None:
        if not is_absent(judged, result):
            return []
        return ["U", "J"] if _failed_low(judged, result.name) else ["U"]
    found, limit = concentration(judged, result), adjusted_limit(judged, result)
    blanks = [judged] if judged.role is Role.METHOD_BLANK else method_blanks_of(judged)
    flags = {
        "J": result.kind is Kind.NON_TARGET or (found or 0.0) < (limit or 0.0) or _is_estimate(judged, result.name),
        "B": any(in_blank(blank, result) for blank in blanks),
        "E": bool(over_range([result], judged.basis.calibration)),
        "D": judged.entry.dilution > 1,
        "N": result.suggestion is not None,
    }
    return [flag for flag, applies in flags.items() if applies]


def method_blanks_of(judged: JudgedRun) -> list[JudgedRun]:
    """The method blank before a run, and the others of its period but for those that followed a hot sample."""
    own = judged.basis.method_blank
    others = (each for each in judged.associated_qc if each.role is Role.METHOD_BLANK and each is not own)
    return [*filter(None, [own]), *(each for each in others if not each.on_dirty_system)]


def in_blank(blank: JudgedRun | None, result: Result) -> Result | None:
    """The same compound in a blank, if there is enough of it to report."""
    if blank is None or blank.basis.calibration is None:
        return None
    if result.kind is Kind.NON_TARGET:
        return next((other for other in blank.results if is_same_unknown(other, result)), None)
    other = next((other for other in blank.results if other.on_column and other.name == result.name), None)
    if other is None or other.kind is not Kind.TARGET:
        return None
    mdl = detection_limit(blank.method, other.name, blank.basis.calibration.curves[other.name].lowest)
    return other if (other.on_column or 0.0) >= _REPORTABLE * mdl else None


def _failed_low(judged: JudgedRun, name: str) -> bool:
    """Whether a compound was let through low in the ICV or CCV, with no LLOQ check to find it (8260D 11.4.3.2)."""
    rule, basis = judged.method.ccv, judged.basis
    if rule is None or not rule.exceptions.percent:
        return False
    own = [
        f for run in (basis.icv, basis.verification) if run for f in run.of(Check.ICV, Check.CCV) if f.subject == name
    ]
    is_low = any(f.unit != "RRF" and (f.value is None or (f.low is not None and f.value < f.low)) for f in own)
    checks = (f for run in judged.associated_qc for f in run.of(Check.LLOQ) if f.subject == name)
    return is_low and not any(finding.status is Status.PASS for finding in checks)


def _is_estimate(judged: JudgedRun, name: str) -> bool:
    """Where a method lets a share of the compounds miss in the calibration, its ICV or the CCV, those are estimates."""
    rule, basis = judged.method.calibration, judged.basis
    if rule is None or not rule.exceptions.percent:
        return False
    findings = (
        f
        for run in (basis.ical, basis.icv, basis.verification)
        if run
        for f in run.of(Check.ICAL, Check.ICV, Check.CCV)
    )
    return any(f.subject == name and f.status is not Status.PASS and f.unit != "RRF" for f in findings)
