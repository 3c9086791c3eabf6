"""What the dashboard shows of one sequence, as plain data, so that another process can draw it."""

from collections.abc import Sequence
from datetime import datetime

from monitor.advice import next_injection, on_the_wall, outlook, pressing
from monitor.findings import Status, worst
from monitor.settings import Settings
from monitor.verdicts import Evaluation, JudgedRun
from monitor.views.as_json import standing
from monitor.views.report import Json
from monitor.views.text import STYLES, due_words, headline, notable, role_words, verdict_words

_ROWS = 60


def row(run: Json) -> Json:
    groups = notable(run)
    has_failed = run["verdict"] == Status.FAIL
    return {
        "time": f"{datetime.fromisoformat(run['injected']):%H:%M}" if run["injected"] else "",
        "name": run["name"],
        "role": role_words(run),
        "verdict": list(verdict_words(run)),
        "why": [headline(groups[0]) if groups else run["problem"] or "", STYLES[Status.FAIL] * has_failed],
        "cost": run["cost"] if has_failed else None,
    }


def board(
    settings: Settings,
    evaluation: Evaluation,
    rows: Sequence[Json],
    now: datetime,
    trouble: str = "",
    sheet_trouble: str = "",
) -> Json:
    """`rows` are those of the evaluation's runs."""
    method, need, clock, stands = (
        evaluation.method,
        next_injection(evaluation, now),
        outlook(evaluation, now),
        standing(evaluation),
    )
    due = [f"{each.name} by {each.at:%a %H:%M}" for each in pressing(evaluation, now)]
    return {
        "instrument": settings.name,
        "method": method.name,
        "standing": stands,
        "trouble": trouble,
        "sheet_trouble": sheet_trouble,
        "notes": [],
        "next": {"what": need.what, "why": need.why, "urgent": need.urgent},
        "has_clock": method.clock is not None,
        "clock": clock
        and {
            "opened_by": clock.opened_by,
            "start": on_the_wall(evaluation, clock.start).isoformat(),
            "end": on_the_wall(evaluation, clock.end).isoformat(),
            "cycle_s": clock.cycle and clock.cycle.total_seconds(),
            "runs_that_fit": clock.runs_that_fit,
            "needs_closing": clock.needs_closing,
        },
        "standards": len((evaluation.runs[-1].method if evaluation.runs else method).internal_standards),
        "running": _running(evaluation, rows),
        "rows": list(rows[-_ROWS:]),
        "count": evaluation.runs[-1].number + 1 if evaluation.runs else 0,
        "due": [*due, *map(due_words, stands["due"]), *(f"blank on inlet {inlet}" for inlet in stands["dirty_inlets"])],
    }


def _running(evaluation: Evaluation, rows: Sequence[Json]) -> Json | None:
    acquiring = [(judged, own) for judged, own in zip(evaluation.runs, rows, strict=True) if judged.run.is_acquiring]
    if not acquiring:
        return None
    judged, own = max(acquiring, key=lambda pair: (pair[0].run.scan_count > 0, pair[0].number))
    run, usual = (
        judged.run,
        (each.run.chromatogram.last_s for each in reversed(evaluation.runs) if each.run.is_complete),
    )
    return {
        "name": run.name,
        "role": own["role"],
        "path": run.path,
        "waiting": "" if run.scan_count else run.problem,
        "last_s": run.chromatogram.last_s,
        "usual_s": next(usual, None),
        "checks": _live_checks(judged),
    }


def _live_checks(judged: JudgedRun) -> list[tuple[Status | None, str]]:
    """Each line's status, or None while it waits, and its words."""
    lines: list[tuple[Status | None, str]] = []
    if tune := judged.of("tune"):
        if judged.failed("tune") or tune[0].pending:
            lines += [(None if each.pending else each.status, each.message) for each in judged.failed("tune") or tune]
        else:
            lines.append((worst(tune), f"all {len(tune)} criteria met; {tune[0].message.rpartition('; ')[2]}"))
    width, words = (
        max(map(len, judged.method.internal_standards)),
        {"is-area": "area {:5.1f}%", "is-rt": "time {:+5.1f} s"},
    )
    for name in judged.method.internal_standards:
        if own := [finding for finding in judged.of("is-area", "is-rt") if finding.subject == name]:
            values = "   ".join(words[finding.id].format(finding.value) for finding in own if finding.value is not None)
            lines.append(
                (
                    None if own[0].pending else worst(own),
                    f"{name:<{width}}  {values}" if own[0].value else own[0].message,
                )
            )
    return lines
