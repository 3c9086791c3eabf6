"""Builds what the console shows of one sequence as plain data, so that another process can draw it."""

from collections.abc import Sequence
from datetime import datetime

from monitor.config.settings import Settings
from monitor.core.findings import Status
from monitor.core.report import only_keys_of
from monitor.core.report.display import Board, BoardClock, BoardQuestion, BriefRow, LiveFailure, Row
from monitor.core.report.runs import RunWithChecks
from monitor.core.report.sequences import SequenceReport
from monitor.core.roles import FIRST_OF_PAIR, Role
from monitor.qc.verdicts import Evaluation
from monitor.review import trends
from monitor.review.advice import failing_run, next_injection
from monitor.review.clock_outlook import on_the_wall, outlook
from monitor.review.deadlines import pressing
from monitor.state.corrections import open_question
from monitor.views.live_run import live_run
from monitor.views.text import due_words, main_finding, role_words, verdict_words
from monitor.views.waiting import awaited_qc, closing_deadline

_LATEST_ROWS = 20  # about what a tall console has room for under the TIC


def row(run: RunWithChecks) -> Row:
    """Reduce a run's report to one line of a list, and the values for the control charts."""
    question = open_question(run)
    return {
        "path": run["path"],
        "name": run["name"],
        "injected": run["injected"],
        "method": run["method"],
        "role": run["role"],
        "level": run["level"],
        "dilution": run["dilution"],
        "cause": run["cause"],
        "role_words": role_words(run),
        "verdict": list(verdict_words(run)),
        "status": run["verdict"],
        "why": main_finding(run),
        "cost": run["cost"] if run["verdict"] == Status.FAIL else None,
        "question": {"message": question["message"], "suggested": question["suggested"]} if question else None,
        "closing_by": closing_deadline(run),
        "awaited_qc": awaited_qc(run),
        "readings": trends.readings(run["checks"]),
        "performance": run["performance"],
    }


def board(
    settings: Settings, evaluation: Evaluation, standing: SequenceReport, rows: Sequence[Row], now: datetime
) -> Board:
    """Build the board from an evaluation, its `standing`, and the `rows` of its runs in the same order.

    `trouble`, `sheet_trouble` and `notes` are left empty, for the daemon to fill in.
    """
    need = next_injection(evaluation, now)
    return {
        "instrument": settings.name,
        "method": evaluation.method.name,
        "folder": str(settings.folder.absolute()),
        "standing": standing,
        "trouble": "",
        "sheet_trouble": "",
        "notes": [],
        "next": {"role": need.role, "what": need.what, "why": need.why, "urgent": need.urgent},
        "failing": _live_failure(evaluation),
        "has_clock": evaluation.method.clock is not None,
        "clock": _clock(evaluation, now),
        "running": live_run(evaluation, rows),
        "rows": [only_keys_of(BriefRow, each) for each in rows[-_LATEST_ROWS:]],
        "question": _next_question(rows),
        "count": evaluation.runs[-1].number + 1 if evaluation.runs else 0,
        "due": [
            *(f"{each.name} by {each.at:%a %H:%M}" for each in pressing(evaluation, now)),
            *(due_words(due) for due in standing["due"]),
            *(f"blank on inlet {inlet}" for inlet in standing["dirty_inlets"]),
        ],
    }


def _live_failure(evaluation: Evaluation) -> LiveFailure | None:
    judged = failing_run(evaluation)
    if judged is None:
        return None
    first, *others = judged.having(Status.FAIL)
    message = f"{first.message} (and {len(others)} more)" if others else first.message
    return {"path": judged.run.path, "name": judged.run.name, "message": message, "action": first.action}


def _clock(evaluation: Evaluation, now: datetime) -> BoardClock | None:
    clock = outlook(evaluation, now)
    if clock is None:
        return None
    return {
        "opened_by": clock.opened_by,
        "start": on_the_wall(evaluation, clock.start).isoformat(),
        "end": on_the_wall(evaluation, clock.end).isoformat(),
        "cycle_s": clock.cycle.total_seconds() if clock.cycle else None,
        "runs_that_fit": clock.runs_that_fit,
        "needs_closing": clock.needs_closing,
    }


def _next_question(rows: Sequence[Row]) -> BoardQuestion | None:
    """Choose the last CCV's question, which holds up every run after it, or else the latest question.

    An answer holds for later runs, so the question is put on the first of the consecutive runs that share it.
    """
    last_ccv = [each for each in rows if each["role"] == Role.CCV][-1:]
    for candidate in (*last_ccv, *reversed(rows)):
        if question := candidate.get("question"):
            first = _first_with_the_same_question(candidate, rows[: rows.index(candidate)])
            return {"path": first["path"], "name": first["name"], "message": question["message"]}
    return None


def _first_with_the_same_question(latest: Row, earlier: Sequence[Row]) -> Row:
    role = FIRST_OF_PAIR.get(latest["role"], latest["role"])
    first = latest
    for each in reversed(earlier):
        if FIRST_OF_PAIR.get(each["role"], each["role"]) != role:
            continue
        if each.get("question") != latest["question"]:
            break
        first = each
    return first
