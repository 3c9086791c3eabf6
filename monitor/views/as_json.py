"""Turns verdicts into the plain dicts and lists of the report. `monitor.core.report` describes every key."""

from collections import Counter

from ions.integration.peaks import Peak
from ions.run import Run
from monitor.core.findings import Check, Finding, figures, worst
from monitor.core.report import SCHEMA
from monitor.core.report.commands import InspectionReport, PeakReport, StudyReport
from monitor.core.report.display import TrendInput
from monitor.core.report.runs import CheckReport, CompoundReport, PeriodReport, RunReport, ValidationReport
from monitor.core.report.sequences import DueReport, RepeatReport, SequenceReport
from monitor.core.roles import SPIKES, Role
from monitor.methods.model import Method
from monitor.qc.qualifiers.flags import adjusted_limit, concentration, lab_flags
from monitor.qc.qualifiers.validation import Qualified, validate_run
from monitor.qc.rules.clock import Period
from monitor.qc.verdicts import Due, Evaluation, JudgedRun
from monitor.quant.results import Kind, Result
from monitor.review import trends
from monitor.review.deadlines import deadlines
from monitor.review.diagnosis import likely_cause
from monitor.review.repeats import Repeat, repeats
from monitor.review.studies import Study
from monitor.review.unchecked import unchecked
from monitor.views.curves import curves_json
from monitor.views.text import counted

_CALIBRATION_TOPICS = ("calibration", "CCV")
_ROLES_WITH_A_LEVEL = SPIKES | {Role.ICAL, Role.ICV, Role.CCV, Role.LLOQ}
_TREND_RUNS = 12  # about half a day of injections


def runs_json(evaluation: Evaluation) -> list[RunReport]:
    """Report every run of a sequence, in injection order."""
    return [run_report(evaluation.method, judged) for judged in evaluation.runs]


def standing(evaluation: Evaluation) -> SequenceReport:
    """Report the state of a sequence after its last run."""
    method = evaluation.method
    times = [judged.run.injected for judged in evaluation.runs if judged.run.injected]
    recent = recent_trends(evaluation)
    return {
        "method": method.name,
        "title": method.title,
        "units": method.units,
        "validation": method.validation,
        "latest": times[-1].isoformat() if times else None,
        "has_closing_ccv": method.closing_ccv is not None,
        "awaits_closing_ccv": bool(evaluation.bench.unclosed),
        "period": period_json(evaluation.bench.period),
        "repeat": [repeat_json(repeat) for repeat in repeats(evaluation)],
        "drifts": trends.trend_warnings(recent),
        "performance": list(trends.performance_notes(recent).values()),
        "due": [due_json(due) for due in evaluation.due],
        "holding": [{"name": each.name, "deadline": each.at.isoformat()} for each in deadlines(evaluation)],
        "dirty_inlets": sorted(inlet for inlet, left in evaluation.bench.inlets.items() if left),
    }


def recent_trends(evaluation: Evaluation) -> list[trends.Series]:
    """Build the control charts of the last complete runs, and of the tunes before them."""
    complete = [judged for judged in evaluation.open if judged.run.is_complete]
    earlier_tunes = [judged for judged in complete[:-_TREND_RUNS] if judged.run.tune and judged.of(Check.TUNE)]
    return trends.series(map(_trend_input, [*earlier_tunes, *complete[-_TREND_RUNS:]]))


def _trend_input(judged: JudgedRun) -> TrendInput:
    return {
        "name": judged.run.name,
        "role": judged.role,
        "injected": judged.run.injected.isoformat() if judged.run.injected else None,
        "readings": trends.readings(map(finding_json, judged.of(*trends.CHECKS))),
        "performance": _performance(judged),
    }


def period_json(period: Period | None) -> PeriodReport | None:
    """Report a tune period, if there is one."""
    if period is None:
        return None
    return {
        "opened_by": period.opened_by,
        "opened_at": period.opened_at.isoformat(),
        "start": period.start.isoformat(),
        "end": period.end.isoformat(),
        "ended_early": period.ended_early or None,
    }


def repeat_json(repeat: Repeat) -> RepeatReport:
    """Report a run that has to be repeated."""
    return {
        "path": repeat.path,
        "name": repeat.name,
        "checks": list(repeat.checks),
        "reasons": list(repeat.reasons),
        "dilution": repeat.dilution,
    }


def due_json(due: Due) -> DueReport:
    """Report a QC run that samples are waiting for."""
    return {"role": due.role, "batch": due.batch or None, "waiting": due.waiting, "room": due.room}


def _performance(judged: JudgedRun) -> dict[str, float]:
    measures = dict(judged.run.background)
    if judged.tailing:
        measures["tailing"] = judged.tailing
    return {key: float(f"{value:.3g}") for key, value in measures.items()}


def run_report(profile: Method, judged: JudgedRun) -> RunReport:
    """Report one run. `profile` is the method as loaded, with the targets that the calibration may lack."""
    run = judged.run
    dilution = judged.entry.dilution
    qualified = validate_run(judged)
    report: RunReport = {
        "path": run.path,
        "name": run.name,
        "role": judged.role,
        "level": judged.level if judged.role in _ROLES_WITH_A_LEVEL else None,
        "dilution": int(dilution) if dilution == int(dilution) else dilution,
        "parent": judged.parent.run.path if judged.parent else None,
        "units": judged.preparation.units,
        "basis": (judged.preparation.basis or None) if judged.preparation.factor else None,
        "state": run.state.value,
        "problem": run.problem or judged.entry.note or None,
        "injected": run.injected.isoformat() if run.injected else None,
        "verdict": judged.verdict,
        "blank_required": judged.blank_required,
        "method": profile.name,
        "cost": _validation_cost(judged, qualified) or None,
        "cause": likely_cause(judged),
        "period": period_json(judged.period),
        "calibration": judged.basis.ical.run.path if judged.basis.ical else None,
        "performance": _performance(judged),
        "checks": [finding_json(finding) for finding in judged.findings],
        "compounds": _compounds_json(profile, judged, qualified),
    }
    if judged.preparation.units != profile.units:
        report["column_units"] = profile.units
    if profile.extraction and judged.preparation.batch:
        report["extraction_batch"] = judged.preparation.batch
    if lacking := unchecked(judged):
        report["unchecked"] = lacking
    if curves := curves_json(judged):
        report["curves"] = curves
    return report


def _validation_cost(judged: JudgedRun, qualified: dict[str, Qualified]) -> str:
    """Count the qualifiers that a run's own faults would earn, as in "2 R, 19 UJ".

    Qualifiers from a calibration that passed are not the run's own fault.
    """
    other_topics = ["non-target"]
    if not judged.failed(Check.SEQUENCE):
        other_topics += _CALIBRATION_TOPICS
    counts: Counter[str | None] = Counter()
    undecided = 0
    for result in qualified.values():
        reasons = [reason for reason in result.reasons if reason.topic not in other_topics]
        if any(reason.qualifier for reason in reasons):
            counts[result.qualifier] += 1
        if result.judgement and any(reason.judgement for reason in reasons):
            undecided += 1
    parts = [", ".join(f"{counts[qualifier]} {qualifier}" for qualifier in ("R", "UJ", "J", "U") if counts[qualifier])]
    if undecided:
        parts.append(f"a judgement call on {counted(undecided, 'result')}")
    return " and ".join(filter(None, parts))


def finding_json(finding: Finding) -> CheckReport:
    """Report one check, with its details as further keys."""
    check: CheckReport = {
        "id": finding.id,
        "subject": finding.subject,
        "status": finding.status,
        "value": finding.value,
        "low": finding.low,
        "high": finding.high,
        "unit": finding.unit,
        "rule": finding.rule,
        "message": finding.message,
        "action": finding.action,
    }
    if finding.pending:
        check["pending"] = True
    if finding.awaited:
        check["awaited"] = True
    return {**check, **finding.details}


def _compounds_json(profile: Method, judged: JudgedRun, qualified: dict[str, Qualified]) -> list[CompoundReport]:
    """Report each result. A run that has been quantified also lists the targets that its calibration lacks."""
    results = list(judged.results)
    if results and not judged.run.is_acquiring:
        listed = {result.name for result in results}
        lacking = [name for name in profile.targets if name not in listed]
        results += [Result(name, Kind.TARGET, measurable=False, flags=("not-calibrated",)) for name in lacking]
    return [_result_json(judged, result, qualified.get(result.name)) for result in results]


def _result_json(judged: JudgedRun, result: Result, qualified: Qualified | None) -> CompoundReport:
    compound: CompoundReport = {
        "name": result.name,
        "kind": result.kind.value,
        "rt_min": None if result.rt_s is None else round(result.rt_s / 60, 3),
        "area": None if result.area is None else float(f"{result.area:.8g}"),
        "concentration": concentration(judged, result),
        "flags": [*lab_flags(judged, result), *result.flags],
    }
    if result.on_column is not None and figures(result.on_column) != compound["concentration"]:
        compound["on_column"] = figures(result.on_column)
    if result.kind is Kind.TARGET:
        compound["quantitation_limit"] = adjusted_limit(judged, result) if result.measurable else None
    if result.kind is Kind.NON_TARGET:
        best = result.suggestion
        compound["standard"] = result.standard
        compound["tentative"] = {"name": best.name, "cas": best.cas, "match": best.match} if best else None
    if qualified:
        compound["validation"] = _validation_json(qualified)
    return compound


def _validation_json(qualified: Qualified) -> ValidationReport:
    return {
        "qualifier": qualified.qualifier,
        "value": qualified.value,
        "reasons": [
            {
                "topic": reason.topic,
                "qualifier": reason.qualifier,
                "judgement": reason.judgement,
                "rule": reason.rule,
                "message": reason.message,
            }
            for reason in qualified.reasons
        ],
        "judgement": qualified.judgement,
    }


def study_json(study: Study) -> StudyReport:
    """Report a study as `study --json` prints it."""
    return {
        "schema": SCHEMA,
        "verdict": worst(study.findings),
        "runs": [judged.run.path for judged in study.runs],
        "blanks": [judged.run.path for judged in study.blanks],
        "left_out": [{"path": judged.run.path, "message": why} for judged, why in study.left_out],
        "checks": [finding_json(finding) for finding in study.findings],
    }


def inspection_json(run: Run, peaks: list[Peak] | None) -> InspectionReport:
    """Report one run as `inspect --json` prints it. `peaks` is None if no trace was asked for."""
    header = run.header
    times_s = run.scans.times_s
    total = float(run.scans.abundance.sum())
    report: InspectionReport = {
        "name": header.name,
        "state": run.state.value,
        "problem": run.problem or None,
        "injected": header.injected.isoformat() if header.injected else None,
        "acquisition_method": header.acquisition_method or None,
        "scans": len(times_s),
        "first_min": round(times_s[0] / 60, 4) if len(times_s) else None,
        "last_min": round(times_s[-1] / 60, 4) if len(times_s) else None,
        "total_counts": int(total) if total.is_integer() else total,
    }
    if peaks is not None:
        report["peaks"] = [_peak_json(peak) for peak in peaks]
    return report


def _peak_json(peak: Peak) -> PeakReport:
    return {
        "rt_min": round(peak.apex_s / 60, 4),
        "start_min": round(peak.start_s / 60, 4),
        "end_min": round(peak.end_s / 60, 4),
        "area": float(f"{peak.area:.8g}"),
        "height": float(f"{peak.height:.8g}"),
    }
