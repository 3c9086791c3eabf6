"""Turns the plan for a queue into the report that `monitor.core.report.plans` describes."""

from collections.abc import Iterator, Sequence

from monitor.core.findings import Check, Status
from monitor.core.report import SCHEMA
from monitor.core.report.plans import ChangeReport, MendedReport, PlanReport, QueuedPeriodReport, QueuedRunReport
from monitor.core.roles import NAMES, Role
from monitor.planning.forecast import Forecast
from monitor.planning.mending import Mended
from monitor.planning.plan import Plan
from monitor.planning.queue import Vial
from monitor.qc.rules.clock import Period
from monitor.qc.sequence.assumed import is_assumed
from monitor.views.as_json import due_json, finding_json, period_json, repeat_json, run_report
from monitor.views.plan_problems import as_foreseen, problems


def plan_report(plan: Plan, notes: Sequence[str] = ()) -> PlanReport:
    """Report a plan as `plan --json` prints it."""
    forecasts = plan.forecasts
    first = forecasts[0]
    runs = {vial: queued_run(forecast, vial) for forecast in forecasts for vial in forecast.judged}
    return {
        "schema": SCHEMA,
        "method": first.evaluation.method.name,
        "title": "; ".join(each.evaluation.method.title or each.evaluation.method.name for each in forecasts),
        "start": first.pace.time_of(0).isoformat(),
        "cycle_min": round(first.pace.cycle.total_seconds() / 60, 2),
        "cycle_source": plan.cycle_source,
        "already_run": [vial.name for vial in plan.already_run],
        "runs": [runs[vial] for vial in first.vials],
        "fails": plan.fails,
        "periods": [report for each in forecasts for report in queued_periods(each)],
        "problems": [problem for each in forecasts for problem in problems(each)],
        "repeat": [repeat_json(repeat) for each in forecasts for repeat in each.owed()],
        "due": [due_json(due) for each in forecasts for due in each.evaluation.due],
        "mended": _mended_json(first, plan.mended) if plan.mended else None,
        "assumptions": list(_assumptions(plan)),
        "notes": list(notes),
    }


def queued_run(forecast: Forecast, vial: Vial) -> QueuedRunReport:
    """Report one vial in the form of a run. A check that is only assumed is named, and is not among its checks."""
    judged = forecast.judged[vial]
    made = [finding for finding in judged.findings if not is_assumed(finding)]
    return {
        **run_report(forecast.evaluation.method, judged),
        "state": "queued",
        "cause": None,
        "checks": [finding_json(as_foreseen(forecast, judged, each)) for each in made],
        "row": vial.row,
        "vial": vial.position or None,
        "assumed": list(dict.fromkeys(finding.id for finding in judged.findings if is_assumed(finding))),
    }


def queued_periods(forecast: Forecast) -> Iterator[QueuedPeriodReport]:
    """Report how the queue fits into each period that has not been cut short."""
    for period in forecast.periods():
        plain = period_json(period)
        last_slot = forecast.pace.last_slot_by(period.end)
        if plain and not period.ended_early:
            yield {
                **plain,
                "needs_closing_ccv": forecast.evaluation.method.closing_ccv is not None,
                "last_injection": forecast.pace.time_of(last_slot).isoformat(),
                "last_row": forecast.vials[last_slot].row if last_slot < len(forecast.vials) else None,
                "room": max(last_slot + 1 - len(forecast.vials), 0),
                "rows_outside": _rows_outside(forecast, period),
            }


def _rows_outside(forecast: Forecast, period: Period) -> list[int]:
    late = (vial for vial, judged in forecast.judged.items() if judged.period == period and judged.failed(Check.CLOCK))
    return [vial.row for vial in late if vial.row]


def _mended_json(original: Forecast, mended: Mended) -> MendedReport:
    forecast = mended.forecast
    judged = original.judged | forecast.judged
    changes: list[ChangeReport] = [
        {
            "change": change.kind,
            "name": change.vial.name,
            "role": judged[change.vial].role,
            "row": change.vial.row,
            "after": change.after.name if change.after else None,
            "after_row": change.after.row if change.after else None,
        }
        for change in mended.changes
    ]
    runs = [queued_run(forecast, vial) for vial in forecast.judged]
    return {"changes": changes, "runs": runs, "fails": forecast.fails, "problems": problems(forecast)}


def _assumptions(plan: Plan) -> Iterator[str]:
    """Say what the forecast takes for granted."""
    yield "Nothing in the queue has been measured. Each vial is taken to meet every check that needs its scans."
    if plan.cycle_source == "assumed":
        yield "The cycle time is a guess. Give yours with --cycle-min."
    for forecast in plan.forecasts:
        method = forecast.evaluation.method
        bench = forecast.present.evaluation.bench
        queued = forecast.judged.values()
        is_ical_assumed = bench.calibration is not None and not forecast.earlier
        relying = (each for each in queued if each.role not in (Role.TUNE, Role.ICAL, Role.IGNORED))
        if is_ical_assumed and any(each.basis.ical is None and not each.is_startup for each in relying):
            yield (
                "No data folder was given, so an earlier calibration is taken to have passed and to be in force. "
                "No period is taken to be open, and the system is taken to be clean."
            )
        yield from _assumed_of_batches(forecast)
        if method.clock and method.clock.hours_in_all and not forecast.pace.run_s:
            yield "The length of a run is not known, so the hours count from the blank's injection and not its end."
        for each in forecast.earlier:
            if each.entry.is_planned:
                so_far = "no further check" if each.verdict is Status.FAIL else "no check"
                yield f"{each.run.name} is on the column, and is taken to fail {so_far} that needs its scans."
        for each in queued:
            if method.tune and each.of(Check.TUNE) and each.role is not Role.TUNE and not each.entry.label.with_tune:
                yield f"{each.run.name} is taken to hold {method.tune.short_name}, and to serve as the tune."


def _assumed_of_batches(forecast: Forecast) -> Iterator[str]:
    """Say which QC runs cannot be asked for, or cannot be added, because they belong to a batch."""
    method = forecast.evaluation.method
    samples = [each for each in forecast.judged.values() if each.role is Role.SAMPLE]
    if samples and method.extraction:
        yield "A method blank, an LCS or a spike is an extract of its batch, so mending may move one but adds none."
    if all(each.preparation.batch for each in samples):
        return
    by_batch = {role: rule for role, rule in method.frequency.items() if rule.per_batch}
    for role, rule in by_batch.items():
        if not rule.every:
            yield (
                f"{method.rule(rule.section)} asks for one {NAMES[role]} for each batch or SDG. It is taken to be run, "
                "and is not asked for, where no sample sheet gives a sample's `batch`."
            )
    if counted_qc := [NAMES[role] for role, rule in by_batch.items() if rule.every]:
        yield (
            "Where no sample sheet gives a sample's `batch`, the order of injection is taken to show which "
            f"QC runs are its own ({', '.join(counted_qc)})."
        )
