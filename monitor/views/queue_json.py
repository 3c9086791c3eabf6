"""Turns the outlook for a queue that the daemon follows into the report of `monitor.core.report.queues`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from monitor.core.findings import Check, Finding, Status, worst
from monitor.core.report.queues import CostReport, QueueReport, VialReport
from monitor.planning.cost import Cost
from monitor.planning.following import Progress
from monitor.planning.forecast import Forecast
from monitor.planning.outlook import QueueOutlook
from monitor.planning.queue import Vial
from monitor.qc.wording import first_and_more
from monitor.review.repeats import repeats
from monitor.views.as_json import repeat_json
from monitor.views.plan_problems import as_foreseen
from monitor.views.queue_changes import foreseen_failures
from monitor.views.text import counted, repeat_words

_NAMES_SHOWN = 3


def unread_report(instrument: str, file: Path, trouble: str) -> QueueReport:
    """Report a queue of which nothing is known but its file."""
    return {
        "instrument": instrument,
        "file": str(file.absolute()),
        "state": "unread",
        "trouble": trouble,
        "done": 0,
        "left": 0,
        "cycle_min": None,
        "vials": [],
        "foreseen": [],
        "owed": [],
        "cost": None,
    }


def foreseen_report(unread: QueueReport, progress: Progress, outlook: QueueOutlook | None) -> QueueReport:
    """Add how far a queue has come and, if it is in use, what is foreseen. Its `state` is left to the caller."""
    report = unread | {"done": progress.done, "left": len(progress.to_come)}
    if outlook is None:
        return report
    return report | {
        "cycle_min": round(outlook.pace.cycle.total_seconds() / 60, 2),
        "vials": list(_vial_reports(outlook, None)),
        "foreseen": list(foreseen_failures(outlook)),
        "owed": [words for each in outlook.forecasts.values() for words in _owed(each)],
    }


def with_cost(report: QueueReport, outlook: QueueOutlook, cost: Cost) -> QueueReport:
    """Add what a live failure will cost, and mark those vials."""
    return report | {"vials": list(_vial_reports(outlook, cost)), "cost": _cost_report(cost)}


def _owed(forecast: Forecast) -> list[str]:
    """The repeats that are owed now and not queued, without those that only a foreseen failure would bring."""
    not_queued = {repeat.path for repeat in forecast.owed()}
    return [repeat_words(repeat_json(each)) for each in repeats(forecast.present.evaluation) if each.path in not_queued]


def _why(forecast: Forecast, vial: Vial, finding: Finding) -> str:
    """The rules speak of the clock in the past tense."""
    if finding.id is Check.CLOSING_CCV and finding.status is Status.FAIL:
        return "No closing CCV comes in time"
    return as_foreseen(forecast, forecast.judged[vial], finding).message.replace("Injected ", "Comes ", 1)


def _vial_reports(outlook: QueueOutlook, cost: Cost | None) -> Iterator[VialReport]:
    """Report each vial to come. What a live failure will do to it goes before what else is foreseen."""
    forecasts = {vial: each for each in outlook.forecasts.values() for vial in each.judged}
    for slot, vial in enumerate(outlook.vials):
        judged = forecasts[vial].judged[vial]
        faults = [each for each in judged.findings if each.status is not Status.PASS and not each.awaited]
        status = worst(faults) if faults else Status.PASS
        own = sorted((each for each in faults if each.status is status), key=lambda each: each.id is Check.CLOSING_CCV)
        why = _why(forecasts[vial], vial, own[0]) if own else ""
        if cost and vial in cost.lost:
            status, why = Status.FAIL, "Lost to the run that is failing (provisional)"
        elif cost and vial in cost.at_risk and status is not Status.FAIL:
            status, why = Status.WARN, f"It {_risk_words(cost)} (provisional)"
        yield {
            "row": vial.row,
            "vial": vial.position or None,
            "name": vial.name,
            "role": judged.role,
            "injected": outlook.pace.time_of(slot).isoformat(),
            "status": status,
            "why": why,
        }


def _cost_report(cost: Cost) -> CostReport:
    return {
        "path": cost.path,
        "lost": _names(cost.lost),
        "at_risk": _names(cost.at_risk),
        "purging": cost.purging.name if cost.purging else None,
        "message": _cost_words(cost),
    }


def _cost_words(cost: Cost) -> str:
    if cost.lost:
        first, *others = _names(cost.lost)
        if cost.lost[0] is cost.purging:
            first += " (already purging)"
        return (
            f"It will cost {counted(len(cost.lost), 'loaded vial')}: {first_and_more([first, *others], _NAMES_SHOWN)}"
        )
    if cost.at_risk:
        where = " is already purging, and" if cost.at_risk[0] is cost.purging else ""
        return f"{cost.at_risk[0].name}{where} {_risk_words(cost)}"
    return "It costs no loaded vial"


def _risk_words(cost: Cost) -> str:
    return "may get the carryover" if cost.is_carryover else "may fail the same way"


def _names(vials: Sequence[Vial]) -> list[str]:
    return [vial.name for vial in vials]
