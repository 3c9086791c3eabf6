"""Words the findings of a forecast for a queue that can still be changed, and groups them by their cause."""

from collections.abc import Iterator
from dataclasses import replace

from monitor.core.findings import Check, Finding, Status
from monitor.core.report.plans import ProblemReport
from monitor.planning.doubts import doubts_about, reusing_a_file
from monitor.planning.forecast import Forecast
from monitor.planning.queue import Vial
from monitor.qc.verdicts import JudgedRun

# The rules' own words say that a QC run passed, or tell the analyst to repeat a run. Neither is so before it is run.
_IF_MET = {
    Check.SEQUENCE: "The {subject} comes before it",
    Check.CLOSING_CCV: "The closing CCV comes in time",
}
_ACTIONS = {
    Check.CLOCK: "Open a new period before the first of these vials.",
    Check.SEQUENCE: "Queue the {subject} before the first of these vials.",
    Check.CLOSING_CCV: "Queue a closing CCV before the period ends.",
    Check.FREQUENCY: "Queue one more {subject} among these samples.",
    Check.CARRYOVER: "Queue an instrument blank before it.",
    Check.HOLDING_TIME: "Run it sooner if you can, or tell the client that its results will be qualified.",
}
_OWN_TO_EACH_RUN = (Check.MATRIX, Check.MATRIX_SPIKE, Check.DILUTION, Check.ICAL, Check.CCV)


def as_foreseen(finding: Finding) -> Finding:
    """The same finding, in words that suit a run which has not been made."""
    if finding.status is Status.PASS and finding.id in _IF_MET:
        return replace(finding, message=_IF_MET[finding.id].format(subject=finding.subject))
    is_urgent = finding.status is Status.FAIL or (finding.status is Status.WARN and finding.id is Check.CARRYOVER)
    if is_urgent and finding.id in _ACTIONS:
        return replace(finding, action=_ACTIONS[finding.id].format(subject=finding.subject))
    if finding.awaited and finding.id is Check.CLOSING_CCV:
        return replace(finding, message="The queue ends with no closing CCV", action=_ACTIONS[finding.id])
    return finding


def problems(forecast: Forecast) -> list[ProblemReport]:
    """List what does not pass, the worst first. A QC run that may still come in a later queue is left to `due`."""
    grouped: dict[tuple[object, ...], ProblemReport] = {}
    for vial, judged, finding in _findings(forecast):
        if finding.status is Status.PASS or (finding.awaited and finding.id is not Check.CLOSING_CCV):
            continue
        period = judged.period.opened_at if judged.period and finding.id is not Check.FREQUENCY else None
        cause = finding.message if finding.id in _OWN_TO_EACH_RUN else finding.details.get("deadline", period)
        subject = None if finding.id is Check.CARRYOVER else finding.subject
        problem = grouped.setdefault((finding.id, subject, finding.status, cause), _problem(as_foreseen(finding)))
        if vial is None:
            problem["earlier"].append(judged.run.name)
        elif vial.row not in problem["rows"]:
            _concerns(problem, vial)
    return sorted([*grouped.values(), *_slips(forecast)], key=lambda each: -list(Status).index(each["status"]))


def _findings(forecast: Forecast) -> Iterator[tuple[Vial | None, JudgedRun, Finding]]:
    yield from ((None, judged, finding) for judged, finding in forecast.at_stake)
    for vial, judged in forecast.judged.items():
        yield from ((vial, judged, finding) for finding in judged.findings)


def _slips(forecast: Forecast) -> Iterator[ProblemReport]:
    for vial, judged in forecast.judged.items():
        for message in doubts_about(vial, judged):
            yield _slip("doubt", vial, message, "Make its name and its columns agree.")
    for vial in reusing_a_file(forecast.vials, forecast.earlier):
        if vial in forecast.judged:
            yield _slip(
                "data-file", vial, f"An earlier row or run has its data file, {vial.path}", "Give it a new one."
            )


def _slip(kind: str, vial: Vial, message: str, action: str) -> ProblemReport:
    problem = _problem(Finding(Check.FILE, Status.WARN, "queue", message, action))
    problem["id"] = kind
    _concerns(problem, vial)
    return problem


def _problem(finding: Finding) -> ProblemReport:
    return {
        "id": finding.id,
        "subject": finding.subject,
        "status": finding.status,
        "rows": [],
        "names": [],
        "earlier": [],
        "rule": finding.rule,
        "message": finding.message,
        "action": finding.action,
    }


def _concerns(problem: ProblemReport, vial: Vial) -> None:
    problem["names"].append(vial.name)
    if vial.row:
        problem["rows"].append(vial.row)
