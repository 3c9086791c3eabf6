"""The JSON that other programs rely on. Keys may be added, never renamed or removed."""

from collections import Counter
from dataclasses import asdict

from ions.integration.peaks import Peak
from ions.run import Run
from monitor.core.findings import Check, Finding, worst
from monitor.methods.model import Method
from monitor.qc.qualifiers.flags import adjusted_limit, concentration, lab_flags
from monitor.qc.qualifiers.validation import Qualified, validate_run
from monitor.qc.rules.clock import Period
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.quant.results import Kind, Result
from monitor.review import trends
from monitor.review.advice import deadlines
from monitor.review.diagnosis import likely_cause
from monitor.review.repeats import Repeat, repeats
from monitor.review.studies import Study
from monitor.views.report import SCHEMA, Json

_OF_THE_CALIBRATION = ("calibration", "CCV")
_RECENT = 12  # runs


def runs_json(evaluation: Evaluation) -> list[Json]:
    return [run_report(evaluation.method, judged) for judged in evaluation.runs]


def standing(evaluation: Evaluation) -> Json:
    """Where a sequence stands after its last run."""
    period, times = evaluation.bench.period, [judged.run.injected for judged in evaluation.runs if judged.run.injected]
    recent = recent_trends(evaluation)
    return {
        "method": evaluation.method.name,
        "title": evaluation.method.title,
        "units": evaluation.method.units,
        "validation": evaluation.method.validation,
        "latest": times[-1].isoformat() if times else None,
        "has_closing_ccv": evaluation.method.closing_ccv is not None,
        "awaits_closing_ccv": bool(evaluation.bench.unclosed),
        "period": period_json(period),
        "repeat": list(map(_repeat_json, repeats(evaluation))),
        "drifts": trends.drifts(recent),
        "performance": list(trends.performance_notes(recent)),
        "due": [asdict(due) | {"batch": due.batch or None} for due in evaluation.due],
        "holding": [{"name": each.name, "deadline": each.at.isoformat()} for each in deadlines(evaluation)],
        "dirty_inlets": sorted(inlet for inlet, left in evaluation.bench.inlets.items() if left),
    }


def recent_trends(evaluation: Evaluation) -> list[trends.Series]:
    """Of the last runs that have ended, and the last tunes."""
    ended = [judged for judged in evaluation.open if judged.run.is_complete]
    return trends.series(
        {"name": j.run.name, "role": j.role, "injected": j.run.injected and j.run.injected.isoformat()}
        | {"readings": trends.readings(map(finding_json, j.of(*trends.CHECKS))), "performance": _performance(j)}
        for at, j in enumerate(ended)
        if at >= len(ended) - _RECENT or (j.run.tune and j.of(Check.TUNE))
    )


def period_json(period: Period | None) -> Json | None:
    if period is None:
        return None
    times = {key: getattr(period, key).isoformat() for key in ("opened_at", "start", "end")}
    return {"opened_by": period.opened_by, **times, "ended_early": period.ended_early or None}


def _repeat_json(repeat: Repeat) -> Json:
    facts = {"checks": list(repeat.checks), "reasons": list(repeat.reasons), "dilution": repeat.dilution}
    return {"path": repeat.path, "name": repeat.name, **facts}


def _performance(judged: JudgedRun) -> dict[str, float]:
    found = {**judged.run.background, **({"tailing": judged.tailing} if judged.tailing else {})}
    return {key: float(f"{value:.3g}") for key, value in found.items()}


def run_report(profile: Method, judged: JudgedRun) -> Json:
    qualified = validate_run(judged)
    return _run_json(judged) | {
        "method": profile.name,
        "cost": _cost(judged, qualified) or None,
        "cause": likely_cause(judged),
        "period": period_json(judged.period),
        "calibration": judged.basis.ical and judged.basis.ical.run.path,
        "performance": _performance(judged),
        "checks": [finding_json(finding) for finding in judged.findings],
        "compounds": _compounds_json(profile, judged, qualified),
    }


def _cost(judged: JudgedRun, qualified: dict[str, Qualified]) -> str:
    """What its own faults cost in validation, as in "2 R, 19 UJ". A calibration that passed is no fault of its own."""
    others = ("non-target", *(() if judged.failed(Check.SEQUENCE) else _OF_THE_CALIBRATION))
    own = [(each, [reason for reason in each.reasons if reason.topic not in others]) for each in qualified.values()]
    counts = Counter(each.qualifier for each, reasons in own if any(reason.qualifier for reason in reasons))
    parts = ", ".join(f"{counts[qualifier]} {qualifier}" for qualifier in ("R", "UJ", "J", "U") if counts[qualifier])
    undecided = sum(each.judgement and any(reason.judgement for reason in reasons) for each, reasons in own)
    doubt = f"a judgement call on {undecided} result{'s' * (undecided > 1)}" * bool(undecided)
    return " and ".join(filter(None, (parts, doubt)))


def _run_json(judged: JudgedRun) -> Json:
    run, dilution = judged.run, judged.entry.dilution
    return {
        "path": run.path,
        "name": run.name,
        "role": judged.role,
        "level": judged.level if judged.role in ("ical", "icv", "ccv", "lloq", "lcs", "lcsd", "ms", "msd") else None,
        "dilution": int(dilution) if dilution == int(dilution) else dilution,
        "parent": judged.parent and judged.parent.run.path,
        "units": judged.preparation.units,
        "basis": (judged.preparation.factor and judged.preparation.basis) or None,
        "state": run.state,
        "problem": run.problem or judged.entry.note or None,
        "injected": run.injected and run.injected.isoformat(),
        "verdict": judged.verdict,
        "blank_required": judged.blank_required,
    }


def finding_json(finding: Finding) -> Json:
    keys = ("id", "subject", "status", "value", "low", "high", "unit", "rule", "message", "action")
    marks = {key: True for key in ("pending", "awaited") if getattr(finding, key)}
    return {key: getattr(finding, key) for key in keys} | marks | dict(finding.details)


def _compounds_json(profile: Method, judged: JudgedRun, qualified: dict[str, Qualified]) -> list[Json]:
    listed = {result.name for result in judged.results}
    others = [name for name in profile.targets if name not in listed and listed and not judged.run.is_acquiring]
    left_out = [Result(name, Kind.TARGET, measurable=False, flags=("not-calibrated",)) for name in others]
    return [_result_json(judged, result, qualified.get(result.name)) for result in (*judged.results, *left_out)]


def _result_json(judged: JudgedRun, result: Result, qualified: Qualified | None) -> Json:
    fields: Json = {
        "name": result.name,
        "kind": result.kind,
        "rt_min": None if result.rt_s is None else round(result.rt_s / 60, 3),
        "area": None if result.area is None else float(f"{result.area:.8g}"),
        "concentration": concentration(judged, result),
        "flags": [*lab_flags(judged, result), *result.flags],
    }
    if result.kind is Kind.TARGET:
        fields["quantitation_limit"] = adjusted_limit(judged, result) if result.measurable else None
    if result.kind is Kind.NON_TARGET:
        fields |= {"standard": result.standard, "tentative": result.suggestion and asdict(result.suggestion)}
    if qualified:
        reasons = [dict(vars(reason)) for reason in qualified.reasons]
        fields["validation"] = vars(qualified) | {"reasons": reasons, "judgement": qualified.judgement}
    return fields


def study_json(study: Study) -> Json:
    return {
        "schema": SCHEMA,
        "verdict": worst(study.findings),
        "runs": [judged.run.path for judged in study.runs],
        "blanks": [judged.run.path for judged in study.blanks],
        "left_out": [{"path": judged.run.path, "message": why} for judged, why in study.left_out],
        "checks": [finding_json(finding) for finding in study.findings],
    }


def inspection_json(run: Run, peaks: list[Peak] | None) -> Json:
    header, times_s = run.header, run.scans.times_s
    total = float(run.scans.abundance.sum())
    report: Json = {
        "name": header.name,
        "state": run.state,
        "problem": run.problem or None,
        "injected": header.injected and header.injected.isoformat(),
        "acquisition_method": header.acquisition_method or None,
        "scans": len(times_s),
        "first_min": round(times_s[0] / 60, 4) if len(times_s) else None,
        "last_min": round(times_s[-1] / 60, 4) if len(times_s) else None,
        "total_counts": int(total) if total.is_integer() else total,
    }
    if peaks is not None:
        report["peaks"] = [
            {
                "rt_min": round(peak.apex_s / 60, 4),
                "start_min": round(peak.start_s / 60, 4),
                "end_min": round(peak.end_s / 60, 4),
                "area": float(f"{peak.area:.8g}"),
                "height": float(f"{peak.height:.8g}"),
            }
            for peak in peaks
        ]
    return report
