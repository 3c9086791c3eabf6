"""The alerts that no one run gives: what the time, the instrument's silence and the PC show."""

import shutil
import time
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from monitor.alerts.book import AlertBook
from monitor.config.settings import Settings
from monitor.core.roles import FIELD_SAMPLES, NAMES, Role
from monitor.ingest.tracker import RunUpdate
from monitor.qc.rules.clock import duration
from monitor.qc.verdicts import Evaluation
from monitor.review.advice import cycle_time, on_the_wall, pressing

_BLIP_S = 5.0  # a share that is away for less, or a sheet that is being saved, is no news
_DISK_EVERY_S = 30.0
_USUAL_CYCLE = timedelta(minutes=30)
_NEVER_LAST = (Role.TUNE, Role.METHOD_BLANK)


class Health:
    """Silence is measured on the monotonic clock, so that setting the PC's clock raises nothing."""

    def __init__(self, settings: Settings, book: AlertBook, warn_min: float) -> None:
        self._settings, self._book, self._warning = settings, book, timedelta(minutes=warn_min)
        self._active_at, self._disk_at = time.monotonic(), float("-inf")
        self._since: dict[str, float] = {}
        self._latest: dict[str, datetime] = {}

    def saw(self, update: RunUpdate) -> None:
        if update.run.scan_count:
            self._active_at = time.monotonic()

    def fault(self, error: Exception, trace: str) -> None:
        message = (
            f"Judge these runs by hand for now: the monitor has met a fault of its own ({error!r}), and keeps trying"
        )
        if not self._book.open("fault"):
            self._book.raise_("fault", message, traceback=trace)

    def check_machine(self, trouble: str, sheet_trouble: str, blocked: Sequence[str]) -> None:
        book, config = self._book, self._settings.config
        book.clear("fault", "The monitor is judging runs again")
        self._lasting(
            "folder",
            trouble and f"Check the network or the disk: no runs are being judged. {trouble}",
            "The data folder can be read again",
        )
        self._lasting(
            "sheet",
            sheet_trouble and f"Correct the sample sheet: the last good one stays in use. {sheet_trouble}",
            "The sample sheet can be read again",
        )
        locked = (
            blocked
            and f"Close the program that holds {blocked[0]}: it has not been readable for {config.stall_min:g} min"
        )
        book.condition("locked", locked, "Every run can be opened again")
        if not trouble and time.monotonic() > self._disk_at + _DISK_EVERY_S:
            self._disk_at = time.monotonic()
            try:
                free_gb = shutil.disk_usage(self._settings.folder).free / 1e9
            except OSError:
                return
            is_low = free_gb < config.low_disk_gb * (1.2 if book.open("disk") else 1)  # so that it does not flicker
            message = f"Free some space: the disk of {self._settings.folder} has only {free_gb:.1f} GB left"
            book.condition("disk", is_low and message, f"The data disk has {free_gb:.1f} GB free")

    def _lasting(self, kind: str, message: str, closing: str) -> None:
        if not message:
            self._since.pop(kind, None)
        if not message or time.monotonic() - self._since.setdefault(kind, time.monotonic()) > _BLIP_S:
            self._book.condition(kind, message, closing)

    def check_sequence(self, evaluation: Evaluation, now: datetime, quiet: Collection[str]) -> None:
        book, method = self._book, evaluation.method.name
        for deadline in pressing(evaluation, now):
            message = f"Inject {deadline.name} by {deadline.at:%a %H:%M}: its holding time runs out then"
            book.once("holding-soon", f"{deadline.name} {deadline.at.isoformat()}", message, method)
        started = [judged for judged in evaluation.runs if judged.run.injected and judged.run.scan_count]
        if not started or not (injected := started[-1].run.injected):
            return
        last, is_new = started[-1], started[-1].run.path not in quiet
        cycle = cycle_time(evaluation) or _USUAL_CYCLE
        # A sequence that is replayed, or a PC whose clock is wrong, has only the runs' own time to go by.
        moments = [now, *[injected + timedelta(seconds=last.run.chromatogram.last_s)] * is_new]
        self._check_clock(evaluation, moments, injected, cycle)
        due = next(
            (due for due in evaluation.due if due.room == 0 and not evaluation.method.frequency[due.role].advisory),
            None,
        )
        if is_new or due is None:
            owed = due and f"Inject the {NAMES[due.role]} next: {due.waiting} samples have run without one"
            book.condition("qc-due", owed, "No QC run is due", method)
        if injected > self._latest.setdefault(method, injected) or last.run.is_acquiring:
            book.clear("idle", f"The instrument is running again: {last.run.name}", method)
        self._latest[method] = injected
        if is_new and last.run.is_complete:
            self._check_idle(evaluation, last.role, last.run.name, injected, cycle)

    def _check_clock(
        self, evaluation: Evaluation, moments: list[datetime], injected: datetime, cycle: timedelta
    ) -> None:
        book, method, bench = self._book, evaluation.method.name, evaluation.bench
        period = bench.unclosed[0][0] if bench.unclosed else bench.period
        alert = book.open("clock-soon", method)
        if alert and (
            period is None or alert["period"] != period.start.isoformat() or (alert["closes"] and not bench.unclosed)
        ):
            book.clear("clock-soon", "That period is over", method)
        if period is None or (period.ended_early and not bench.unclosed):
            return
        warning = max(self._warning, 2 * cycle)
        # With nothing to close, the end matters only to an instrument that is still injecting.
        near = [
            m
            for m in moments
            if period.end - warning <= m <= period.end and (bench.unclosed or m - injected < 2 * cycle)
        ]
        with book.together:
            if near and book.is_first_time(f"clock-soon {method} {period.start.isoformat()}"):
                what = "the closing CCV" if bench.unclosed else "the last sample"
                end, left = on_the_wall(evaluation, period.end), duration(period.end - max(near))
                message = f"Inject {what} by {end:%H:%M}: the period ends in {left}"
                book.raise_("clock-soon", message, method, period=period.start.isoformat(), closes=bool(bench.unclosed))

    def _check_idle(self, evaluation: Evaluation, role: Role, name: str, injected: datetime, cycle: timedelta) -> None:
        """The files do not say where a sequence ends. What it still owes does; or, with `idle_min`, an open period."""
        bench, stated, method = evaluation.bench, self._settings.config.idle_min, evaluation.method.name
        is_closed = role is Role.CCV and evaluation.method.closing_ccv is not None
        is_owing = (
            bench.unclosed or bench.calibrating or role in _NEVER_LAST or (role in FIELD_SAMPLES and evaluation.unrun)
        )
        limit = timedelta(minutes=stated) if stated else 2 * cycle
        if (is_owing or (stated and not is_closed)) and time.monotonic() - self._active_at > limit.total_seconds():
            book, silence = self._book, f"nothing has been injected for {duration(limit)} since {name}"
            with book.together:
                if not book.open("idle", method) and book.is_first_time(f"idle {method} {injected.isoformat()}"):
                    book.raise_("idle", f"Check the autosampler and the instrument: {silence}", method)
