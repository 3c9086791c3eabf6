"""What the console shows of one sequence, as plain data, so that another process can draw it."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from monitor.config.settings import Settings
from monitor.core.findings import Check, Status, worst
from monitor.core.report import only_keys_of
from monitor.core.report.display import Board, BoardQuestion, BriefRow, LiveCheck, LiveRun, Row
from monitor.core.report.runs import RunWithChecks
from monitor.core.report.sequences import SequenceReport
from monitor.core.roles import FIRST_OF_PAIR, Role
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.review import trends
from monitor.review.advice import next_injection, on_the_wall, outlook, pressing
from monitor.review.diagnosis import likely_cause
from monitor.state.corrections import open_question
from monitor.views.text import due_words, headline, notable, role_words, verdict_words

_ROWS = 20
_TIC_POINTS = 240


def row(run: RunWithChecks) -> Row:
    """A run in a list, with what trends need of it."""
    groups = [group for group in notable(run) if run["state"] != "acquiring" or "awaited" not in group[0]]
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
        "why": headline(groups[0]) if groups else (run["state"] != "acquiring" and run["problem"]) or "",
        "cost": run["cost"] if run["verdict"] == Status.FAIL else None,
        "question": {"message": question["message"], "suggested": question["suggested"]} if question else None,
        "readings": trends.readings(run["checks"]),
        "performance": run["performance"],
    }


def board(
    settings: Settings, evaluation: Evaluation, stands: SequenceReport, rows: Sequence[Row], now: datetime
) -> Board:
    """`stands` is the evaluation's standing, and `rows` are those of its runs."""
    method, need, clock = evaluation.method, next_injection(evaluation, now), outlook(evaluation, now)
    due = [f"{each.name} by {each.at:%a %H:%M}" for each in pressing(evaluation, now)]
    return {
        "instrument": settings.name,
        "method": method.name,
        "folder": str(settings.folder.absolute()),
        "standing": stands,
        "trouble": "",
        "sheet_trouble": "",
        "notes": [],
        "next": {"role": need.role, "what": need.what, "why": need.why, "urgent": need.urgent},
        "has_clock": method.clock is not None,
        "clock": None
        if clock is None
        else {
            "opened_by": clock.opened_by,
            "start": on_the_wall(evaluation, clock.start).isoformat(),
            "end": on_the_wall(evaluation, clock.end).isoformat(),
            "cycle_s": clock.cycle.total_seconds() if clock.cycle else None,
            "runs_that_fit": clock.runs_that_fit,
            "needs_closing": clock.needs_closing,
        },
        "running": _running(evaluation, rows),
        "rows": [only_keys_of(BriefRow, each) for each in rows[-_ROWS:]],
        "question": _question(rows),
        "count": evaluation.runs[-1].number + 1 if evaluation.runs else 0,
        "due": [*due, *map(due_words, stands["due"]), *(f"blank on inlet {inlet}" for inlet in stands["dirty_inlets"])],
    }


def _question(rows: Sequence[Row]) -> BoardQuestion | None:
    """The open question to answer next: that of the last CCV, which holds up every run after it, or else the latest.

    An answer holds for later runs, so the question is put on the first of the consecutive runs that share it.
    """
    last_ccv = [each for each in rows if each["role"] == Role.CCV][-1:]
    latest = next((each for each in (*last_ccv, *reversed(rows)) if each.get("question")), None)
    if latest is None or (question := latest["question"]) is None:
        return None
    first = latest
    for each in reversed(rows[: rows.index(latest)]):
        if FIRST_OF_PAIR.get(each["role"], each["role"]) != FIRST_OF_PAIR.get(latest["role"], latest["role"]):
            continue
        if each.get("question") != latest["question"]:
            break
        first = each
    return {"path": first["path"], "name": first["name"], "message": question["message"]}


def _running(evaluation: Evaluation, rows: Sequence[Row]) -> LiveRun | None:
    acquiring = [(judged, own) for judged, own in zip(evaluation.runs, rows, strict=True) if judged.run.is_acquiring]
    if not acquiring:
        return None
    judged, own = max(acquiring, key=lambda pair: (pair[0].run.scan_count > 0, pair[0].number))
    run, tic = judged.run, judged.run.chromatogram.tic
    usual = (each.run.chromatogram.last_s for each in reversed(evaluation.runs) if each.run.is_complete)
    starts = np.arange(0, len(tic), len(tic) // _TIC_POINTS + 1)
    return {
        "name": run.name,
        "role": own["role_words"],
        "path": run.path,
        "waiting": ""
        if run.scan_count
        else run.problem
        if "locked" in run.problem
        else f"{run.path} has no scans yet.",
        "last_s": run.chromatogram.last_s,
        "usual_s": next(usual, None),
        "tic_s": run.chromatogram.times_s[starts].astype(int).tolist(),
        "tic": np.maximum.reduceat(tic, starts).astype(int).tolist(),
        "checks": [*_tune_lines(judged), *_standard_lines(judged)],
        "cause": likely_cause(judged),
    }


def _line(status: Status | None, words: str, mark: str = "", at_s: float | None = None) -> LiveCheck:
    """The status is None while it waits. The `mark` goes on the TIC, `at_s`."""
    return {"status": status, "words": words, "mark": mark, "at_s": at_s}


def _tune_lines(judged: JudgedRun) -> list[LiveCheck]:
    tune, at_s = judged.of(Check.TUNE), judged.run.tune.rt_s if judged.run.tune else None
    if not tune or tune[0].pending or judged.failed(Check.TUNE):
        return [_line(None if f.pending else f.status, f.message, "T", at_s) for f in judged.failed(Check.TUNE) or tune]
    return [_line(worst(tune), f"all {len(tune)} criteria met; {tune[0].message.rpartition('; ')[2]}", "T", at_s)]


def _standard_lines(judged: JudgedRun) -> list[LiveCheck]:
    names, times = judged.method.internal_standards, {result.name: result.rt_s for result in judged.results}
    width, words, lines = max(map(len, names)), {"is-area": "area {:5.1f}%", "is-rt": "time {:+5.1f} s"}, []
    for number, name in enumerate(names, 1):
        if own := [finding for finding in judged.of(Check.IS_AREA, Check.IS_RT) if finding.subject == name]:
            values = "   ".join(words[each.id].format(each.value) for each in own if each.value is not None)
            text = f"{name:<{width}}  {values}" if own[0].value else own[0].message
            lines.append(_line(None if own[0].pending else worst(own), text, str(number), times.get(name)))
    others = [f for f in judged.having(Status.FAIL) if f.id not in (Check.TUNE, Check.IS_AREA, Check.IS_RT)]
    return [*lines, *(_line(finding.status, finding.message) for finding in others[:2])]
