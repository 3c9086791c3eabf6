"""Words the findings of a forecast for a queue that can still be changed, and groups them by their cause."""

import re
from collections.abc import Iterator
from dataclasses import replace

from monitor.core.findings import Check, Finding, Status
from monitor.core.report.plans import ProblemReport
from monitor.planning.doubts import doubts_about, misspelt_qc, reusing_a_file, sharing_a_position
from monitor.planning.faults import extract_wanted
from monitor.planning.forecast import Forecast
from monitor.planning.queue import Vial
from monitor.qc.keys import MISSING
from monitor.qc.rules.order import METHOD_BLANK
from monitor.qc.verdicts import JudgedRun

FIRST_OF_THESE = "the first of these vials"
# The rules' own words say that a QC run passed, or tell the analyst to repeat a run. Neither is so before it is run.
_IF_MET = {
    Check.SEQUENCE: "The {subject} comes before it",
    Check.CLOSING_CCV: "The closing CCV comes in time",
}
_ACTIONS = {
    Check.CLOCK: f"Open a new period before {FIRST_OF_THESE}.",
    Check.SEQUENCE: f"Queue the {{subject}} before {FIRST_OF_THESE}.",
    Check.CLOSING_CCV: "Queue a closing CCV before the period ends.",
    Check.FREQUENCY: "Queue one more {subject} among these samples.",
    Check.CARRYOVER: "Queue an instrument blank before it.",
    Check.HOLDING_TIME: "Run it sooner if you can, or tell the client that its results will be qualified.",
}
_QUEUE_THE_EXTRACT = (
    "Queue the {subject} that was extracted with these samples. It cannot be made at the instrument: "
    "if there is none, re-extract them or qualify their results."
)
_HAS_FAILED = re.compile(r"The (?P<what>[^(]+) \((?P<name>.+?)\) (?:failed|did not pass).*")
_UNTIL_EXTRACTION = "extraction"  # the subject of a holding time that the extraction ends
_OWN_TO_EACH_RUN = (Check.MATRIX, Check.MATRIX_SPIKE, Check.DILUTION, Check.OVER_RANGE, Check.ICAL, Check.CCV)


def as_foreseen(forecast: Forecast, judged: JudgedRun, finding: Finding) -> Finding:
    """The same finding, in words that suit a run which has not been made."""
    if finding.status is Status.FAIL and _blames_a_vial(forecast, judged, finding):
        message = _HAS_FAILED.sub(r"The \g<what> (\g<name>) will fail as it is queued", finding.message)
        return replace(finding, message=message, action=f"Mend what is foreseen for the {finding.subject}.")
    is_missing = finding.id is Check.FREQUENCY or finding.details.get(MISSING)
    if finding.status is not Status.PASS and is_missing and extract_wanted(judged.method, finding):
        return replace(finding, action=_QUEUE_THE_EXTRACT.format(subject=finding.subject))
    if finding.id is Check.HOLDING_TIME and finding.subject == _UNTIL_EXTRACTION:
        return finding  # no place in the queue changes it
    if judged.method.extraction and is_missing and (finding.id, finding.subject) == (Check.SEQUENCE, METHOD_BLANK):
        return replace(finding, action=f"Queue a method blank or a solvent blank before {FIRST_OF_THESE}.")
    if finding.status is Status.PASS and finding.id in _IF_MET:
        return replace(finding, message=_IF_MET[finding.id].format(subject=finding.subject))
    is_urgent = finding.status is Status.FAIL or (finding.status is Status.WARN and finding.id is Check.CARRYOVER)
    if is_urgent and finding.id in _ACTIONS:
        return replace(finding, action=_ACTIONS[finding.id].format(subject=finding.subject))
    if finding.awaited and finding.id is Check.CLOSING_CCV:
        return replace(finding, message="The queue ends with no closing CCV", action=_ACTIONS[finding.id])
    return finding


def _blames_a_vial(forecast: Forecast, judged: JudgedRun, finding: Finding) -> bool:
    """Whether a finding says that a QC run has failed which is itself still in the queue."""
    said = _HAS_FAILED.match(finding.message)
    if said is None:
        return False
    earlier = (each for each in forecast.evaluation.runs if each.number < judged.number)
    named = [each for each in (*earlier, *judged.associated_qc) if each.run.name == said["name"]]
    failed = [each for each in named if each.verdict is Status.FAIL]
    return bool(failed) and failed[-1] in forecast.judged.values()


def problems(forecast: Forecast) -> list[ProblemReport]:
    """List what does not pass, the worst first. A QC run that may still come in a later queue is left to `due`."""
    grouped: dict[tuple[object, ...], ProblemReport] = {}
    for vial, judged, finding in _findings(forecast):
        if finding.status is Status.PASS or (finding.awaited and finding.id is not Check.CLOSING_CCV):
            continue
        if finding.id is Check.HOLDING_TIME and finding.status is Status.WARN and judged.failed(Check.HOLDING_TIME):
            continue  # its failure says more
        period = judged.period.opened_at if judged.period and finding.id is not Check.FREQUENCY else None
        cause = finding.message if finding.id in _OWN_TO_EACH_RUN else finding.details.get("deadline", period)
        subject = None if finding.id is Check.CARRYOVER else finding.subject
        problem = grouped.setdefault(
            (finding.id, subject, finding.status, cause), _problem(as_foreseen(forecast, judged, finding))
        )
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
        if meant := misspelt_qc(judged):
            message = f"It will be judged as a sample, but its name is nearly {meant}"
            yield _slip("doubt", vial, message, "Correct the name if that is a slip.")
    for vial, first in sharing_a_position(forecast.judged):
        message = f"{first.name} (row {first.row}) is in position {vial.position} too"
        yield _slip("doubt", vial, message, "Correct the position, unless the tray is loaded again between them.")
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
