"""Writes the shift report when a period is over, and again if a later run changes a verdict in it."""

import hashlib
import re
from collections.abc import Collection
from datetime import datetime

from monitor.alerts.book import AlertBook
from monitor.config.settings import Settings
from monitor.core.findings import Status
from monitor.core.text_files import InputError
from monitor.qc.verdicts import Evaluation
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
    # Of the older runs, only those with unfinished business are still at hand.
    latest = [
        j
        for at, j in enumerate(evaluation.runs, 1)
        if j.number + len(evaluation.runs) - at == evaluation.runs[-1].number
    ]
    runs: list[_PeriodRun] = [
        {
            "path": j.run.path,
            "injected": j.run.injected.isoformat(),
            "role": j.role,
            "period": period_json(j.period),
            "verdict": j.verdict,
            "is_acquiring": j.run.is_acquiring,
        }
        for j in latest
        if j.run.injected
    ]
    shifts = by_period(runs, has_closing_ccv=evaluation.method.closing_ccv is not None)
    for shift in shifts[1:] if latest and latest[0].number else shifts:
        paths = [run["path"] for run in shift.runs]
        is_over = shift is not shifts[-1] or shift.is_closed or _has_ended(shift, now)
        if not is_over or set(paths) <= set(quiet) or shift.runs[-1]["is_acquiring"]:
            continue
        name = re.sub(r"[^\w.-]+", "_", f"{settings.config.name or settings.folder.name}_{evaluation.method.name}")
        file = f"{name}_{shift.began:%Y-%m-%d_%H%M}.html"
        digest = hashlib.sha256(ascii(shift.runs).encode()).hexdigest()
        if store.get("meta", settings.name, f"report {file}") != digest:
            try:
                _write(settings, store, evaluation, paths, file, now)
            except InputError as error:
                book.condition("report", f"Check the folder for reports: {error}", "")
                return
            book.clear("report", "Shift reports are written again")
            store.put("meta", settings.name, f"report {file}", digest)
            store.record(settings.name, "reported", file=file)


def _has_ended(shift: Shift[_PeriodRun], now: datetime) -> bool:
    if shift.period:
        return now > datetime.fromisoformat(shift.period["end"])
    return shift.began is not None and now.astimezone(shift.began.tzinfo).date() > shift.began.date()


def _write(
    settings: Settings, store: Store, evaluation: Evaluation, paths: list[str], file: str, now: datetime
) -> None:
    from monitor.report.page import Chapter, write_report  # slow to import, and needed twice a day

    name = settings.name
    runs = [store.get("verdicts", name, path) for path in paths]
    earlier = {path: store.get("verdicts", name, path) for path in {run["calibration"] for run in runs} if path}
    chapter = Chapter(
        name, settings.folder, standing(evaluation), runs, lambda path: store.get("evidence", name, path), earlier
    )
    if settings.reports:
        write_report(settings.reports / file, [chapter], now)
