"""The JSON that other programs rely on. Keys may be added, never renamed or removed."""

from typing import Any

from ions.peaks import Peak
from ions.run import Run
from monitor.advice import repeats
from monitor.findings import Finding, figures
from monitor.quantify import Kind, Result
from monitor.verdicts import Evaluation, JudgedRun

SCHEMA = 1
Json = dict[str, Any]


def evaluation_json(evaluation: Evaluation) -> Json:
    period = evaluation.bench.period
    return {
        "schema": SCHEMA,
        "method": evaluation.method.name,
        "units": evaluation.method.units,
        "runs": [
            run_json(judged)
            | {
                "checks": [finding_json(finding) for finding in judged.findings],
                "compounds": [_result_json(result, judged.entry.dilution) for result in judged.results],
            }
            for judged in evaluation.runs
        ],
        "period": period
        and {
            "opened_by": period.opened_by,
            "start": period.start.isoformat(),
            "end": period.end.isoformat(),
            "ended_early": period.ended_early or None,
        },
        "repeat": [
            {"path": r.judged.run.path, "name": r.judged.run.name, "checks": list(r.reasons), "dilution": r.dilution}
            for r in repeats(evaluation)
        ],
    }


def run_json(judged: JudgedRun) -> Json:
    run, dilution = judged.run, judged.entry.dilution
    return {
        "path": run.path,
        "name": run.name,
        "role": judged.role,
        "level": judged.level if judged.role in ("ical", "ccv") else None,
        "dilution": int(dilution) if dilution == int(dilution) else dilution,
        "state": run.state,
        "problem": run.problem or judged.entry.note or None,
        "injected": run.injected and run.injected.isoformat(),
        "verdict": judged.verdict,
        "blank_required": judged.blank_required,
    }


def finding_json(finding: Finding) -> Json:
    keys = ("id", "subject", "status", "value", "low", "high", "unit", "rule", "message", "action")
    return {key: getattr(finding, key) for key in keys} | dict(finding.details)


def _result_json(result: Result, dilution: float) -> Json:
    # Standards and surrogates are added after the sample is diluted.
    factor = dilution if result.kind in (Kind.TARGET, Kind.NON_TARGET) else 1
    return {
        "name": result.name,
        "kind": result.kind,
        "rt_min": None if result.rt_s is None else round(result.rt_s / 60, 3),
        "area": None if result.area is None else float(f"{result.area:.8g}"),
        "concentration": None if result.on_column is None else figures(result.on_column * factor),
        "flags": list(result.flags),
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
