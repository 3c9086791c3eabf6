"""Works out each result's concentration and limit in the sample, and the flags that the laboratory puts on it."""

from collections.abc import Iterable

from monitor.core.findings import Check, Finding, Status, figures
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.qc.keys import is_about_rrf
from monitor.qc.rules.over_range import over_range
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import detection_limit, quantitation_limit
from monitor.quant.non_targets import is_same_unknown
from monitor.quant.results import Kind, Result

_REPORTABLE_FROM = 0.25  # of the MDL, which without a stated one is half the lowest standard (SOP 1015 3.9.2)


def concentration(judged: JudgedRun, result: Result) -> float | None:
    """The concentration in the sample, with any dilution applied. It is None if there is none to report.

    That of an internal standard or a surrogate is the concentration on the column.
    """
    factor = judged.preparation.factor if result.kind in (Kind.TARGET, Kind.NON_TARGET) else 1
    return None if result.on_column is None or factor is None else figures(result.on_column * factor)


def adjusted_limit(judged: JudgedRun, result: Result) -> float | None:
    """A target's quantitation limit in this sample, with any dilution applied. It is None for other compounds."""
    calibration = judged.basis.calibration
    factor = judged.preparation.factor
    if result.kind is not Kind.TARGET or calibration is None or factor is None:
        return None
    soil = judged.method.targets[result.name].soil_quantitation_limit if judged.entry.info.is_soil else None
    return figures(factor * max(quantitation_limit(judged.method, calibration, result.name), soil or 0.0))


def is_absent(judged: JudgedRun, result: Result) -> bool:
    """Whether a compound was looked for in a complete run, and not found."""
    return result.measurable and result.area is None and judged.is_whole


def lab_flags(judged: JudgedRun, result: Result) -> list[str]:
    """The laboratory's flags on a result.

    U is not detected, J estimated, B also in the method blank, E over range, D diluted, N tentatively identified.
    """
    if result.kind not in (Kind.TARGET, Kind.NON_TARGET) or judged.basis.calibration is None:
        return []
    if result.on_column is None:
        if not is_absent(judged, result):
            return []
        return ["U", "J"] if _was_let_through_low(judged, result.name) else ["U"]
    is_under_limit = (concentration(judged, result) or 0.0) < (adjusted_limit(judged, result) or 0.0)
    blanks = [judged] if judged.role is Role.METHOD_BLANK else method_blanks_of(judged)
    flags = {
        "J": result.kind is Kind.NON_TARGET or is_under_limit or _missed_in_calibration(judged, result.name),
        "B": any(in_blank(blank, result) for blank in blanks),
        "E": bool(over_range([result], judged.basis.calibration)),
        "D": judged.entry.dilution > 1,
        "N": result.suggestion is not None,
    }
    return [flag for flag, applies in flags.items() if applies]


def method_blanks_of(judged: JudgedRun) -> list[JudgedRun]:
    """The method blank before a run, and the others of its period that were not run on a contaminated system.

    An extract has only those that are tied to it, because the one before it may be of another batch.
    """
    if judged.method.extraction and judged.role in FIELD_SAMPLES:
        return [each for each in judged.associated_qc if each.role is Role.METHOD_BLANK]
    own = judged.basis.method_blank
    others = [
        each
        for each in judged.associated_qc
        if each.role is Role.METHOD_BLANK and each is not own and not each.on_dirty_system
    ]
    return [own, *others] if own else others


def in_blank(blank: JudgedRun | None, result: Result) -> Result | None:
    """Returns the blank's result for the same compound, if there is enough of it to report."""
    if blank is None or blank.basis.calibration is None:
        return None
    if result.kind is Kind.NON_TARGET:
        return next((other for other in blank.results if is_same_unknown(other, result)), None)
    other = next((other for other in blank.results if other.on_column and other.name == result.name), None)
    if other is None or other.kind is not Kind.TARGET:
        return None
    mdl = detection_limit(blank.method, other.name, blank.basis.calibration.curves[other.name].lowest)
    return other if (other.on_column or 0.0) >= _REPORTABLE_FROM * mdl else None


def _was_let_through_low(judged: JudgedRun, name: str) -> bool:
    """Whether a compound was let through low in the ICV or CCV, with no LLOQ check to find it (8260D 11.4.3.2)."""
    rule = judged.method.ccv
    if rule is None or not rule.exceptions.percent:
        return False
    findings = _findings_on(name, (judged.basis.icv, judged.basis.verification), Check.ICV, Check.CCV)
    if not any(_is_low_or_absent(finding) for finding in findings if not is_about_rrf(finding)):
        return False
    return not any(finding.status is Status.PASS for finding in _findings_on(name, judged.associated_qc, Check.LLOQ))


def _is_low_or_absent(finding: Finding) -> bool:
    return finding.value is None or (finding.low is not None and finding.value < finding.low)


def _missed_in_calibration(judged: JudgedRun, name: str) -> bool:
    """Whether a compound is among the share that the method lets miss in the calibration, its ICV or the CCV."""
    rule = judged.method.calibration
    if rule is None or not rule.exceptions.percent:
        return False
    standards = (judged.basis.ical, judged.basis.icv, judged.basis.verification)
    findings = _findings_on(name, standards, Check.ICAL, Check.ICV, Check.CCV)
    return any(finding.status is not Status.PASS and not is_about_rrf(finding) for finding in findings)


def _findings_on(name: str, runs: Iterable[JudgedRun | None], *checks: Check) -> list[Finding]:
    return [finding for run in runs if run for finding in run.of(*checks) if finding.subject == name]
