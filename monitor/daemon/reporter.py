"""Writes the shift report when a period is over, and again if a later run changes a verdict in it."""

import hashlib
import re
from collections.abc import Collection, Sequence
from datetime import datetime
from pathlib import Path

from monitor.alerts.book import AlertBook
from monitor.config.settings import Settings
from monitor.core.findings import Status
from monitor.core.text_files import InputError
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.report.periods import Shift, TimedRun, by_period
from monitor.state.store import Store
from monitor.views.as_json import period_json, standing


class _PeriodRun(TimedRun):
    """What decides whether a period's report has to be written again."""

    path: str
    verdict: Status
    is_acquiring: bool


def write_reports(
    settings: Settings, store: Store, book: AlertBook, evaluation: Evaluation, now: datetime, quiet: Collection[str]
) -> None:
    """Write each finished period's report that is missing or out of date, if the instrument has a folder for them.

    `quiet` are the paths of runs that are too old to alert on. A period that has only such runs gets no report.
    """
    if settings.reports is None:
        return
    for shift in _finished_shifts(evaluation, now):
        paths = [run["path"] for run in shift.runs]
        if set(paths) <= set(quiet):
            continue
        name = re.sub(r"[^\w.-]+", "_", f"{settings.config.name or settings.folder.name}_{evaluation.method.name}")
        file = f"{name}_{shift.began:%Y-%m-%d_%H%M}.html"
        digest = hashlib.sha256(ascii(shift.runs).encode()).hexdigest()
        if store.get("meta", settings.name, f"report {file}") == digest:
            continue
        try:
            _write(settings, store, evaluation, paths, settings.reports / file, now)
        except InputError as error:
            book.condition("report", f"Check the folder for reports: {error}", "")
            return
        book.clear("report", "Shift reports are written again")
        store.put("meta", settings.name, f"report {file}", digest)
        store.record(settings.name, "reported", file=file)


def _finished_shifts(evaluation: Evaluation, now: datetime) -> list[Shift[_PeriodRun]]:
    """The periods that are over, and whose runs are all still in the evaluation."""
    latest = _latest_without_gaps(evaluation.runs)
    runs = [_period_run(judged, judged.run.injected) for judged in latest if judged.run.injected]
    shifts = by_period(runs, has_closing_ccv=evaluation.method.closing_ccv is not None)
    if latest and latest[0].number > 0:
        shifts = shifts[1:]  # The first may have lost its earliest runs.
    if shifts and not (shifts[-1].is_closed or _has_ended(shifts[-1], now)):
        shifts = shifts[:-1]
    return [shift for shift in shifts if not shift.runs[-1]["is_acquiring"]]


def _latest_without_gaps(runs: Sequence[JudgedRun]) -> list[JudgedRun]:
    """The consecutive runs at the end. Of older runs, an evaluation keeps only those that still await something."""
    if not runs:
        return []
    first_number = runs[-1].number - len(runs) + 1
    return [judged for number, judged in enumerate(runs, first_number) if judged.number == number]


def _period_run(judged: JudgedRun, injected: datetime) -> _PeriodRun:
    return {
        "path": judged.run.path,
        "injected": injected.isoformat(),
        "role": judged.role,
        "period": period_json(judged.period),
        "verdict": judged.verdict,
        "is_acquiring": judged.run.is_acquiring,
    }


def _has_ended(shift: Shift[_PeriodRun], now: datetime) -> bool:
    """Whether the period's time has run out or, for runs outside any period, their day is over."""
    if shift.period:
        return now > datetime.fromisoformat(shift.period["end"])
    return shift.began is not None and now.astimezone(shift.began.tzinfo).date() > shift.began.date()


def _write(
    settings: Settings, store: Store, evaluation: Evaluation, paths: list[str], file: Path, now: datetime
) -> None:
    from monitor.report.page import Chapter, write_report  # It is slow to import, and needed only twice a day.

    name = settings.name
    runs = [store.get("verdicts", name, path) for path in paths]
    first_analyses = {run["parent"] or run["path"] for run in runs}
    repeats = {each.run.path for each in evaluation.runs if each.parent and each.parent.run.path in first_analyses}
    related = {*(run["calibration"] for run in runs), *first_analyses, *repeats} - {None, *paths}
    others = {path: run for path in sorted(related) if (run := store.get("verdicts", name, path))}
    chapter = Chapter(
        name, settings.folder, standing(evaluation), runs, lambda path: store.get("evidence", name, path), others
    )
    write_report(file, [chapter], now)
