"""Raises the alerts that come from no single run: deadlines, an idle instrument, and trouble with the PC or folder."""

import shutil
import time
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from monitor.alerts.book import AlertBook
from monitor.config.settings import Settings
from monitor.core.roles import FIELD_SAMPLES, NAMES, Role
from monitor.ingest.tracker import RunUpdate
from monitor.qc.rules.clock import duration
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.review.clock_outlook import cycle_time, on_the_wall
from monitor.review.deadlines import pressing
from monitor.samples.lab import Lab

_GRACE_S = 5.0  # a share that is away for less, or a sheet that is being saved, is not worth an alert
_DISK_CHECK_EVERY_S = 30.0
_DISK_HYSTERESIS = 1.2  # times `low_disk_gb` must be free before the alert clears
_ASSUMED_CYCLE = timedelta(minutes=30)  # typical of purge and trap, until the sequence shows its own
_SILENT_CYCLES = 2  # an instrument that has injected nothing for so many cycles has stopped
_LEAST_WARNING_CYCLES = 2  # time for the run on the column, and for one more
_ROLES_THAT_NEVER_END_A_SEQUENCE = (Role.TUNE, Role.METHOD_BLANK)


class Health:
    """Watches one instrument for those alerts. It times silence on the monotonic clock, which nobody can set."""

    def __init__(self, settings: Settings, book: AlertBook, warn_min: float) -> None:
        self._settings = settings
        self._book = book
        self._warning = timedelta(minutes=warn_min)
        self._last_scans_at = time.monotonic()
        self._disk_checked_at = float("-inf")
        self._trouble_since: dict[str, float] = {}
        self._last_injected: dict[str, datetime] = {}

    def saw(self, update: RunUpdate) -> None:
        """Note that a run has changed. If it has scans, the instrument is active."""
        if update.run.scan_count:
            self._last_scans_at = time.monotonic()

    def fault(self, error: Exception, trace: str) -> None:
        """Raise an alert for an error in the monitor itself. The next `check_machine` clears it."""
        if not self._book.open("fault"):
            what = type(error).__name__  # Its message may quote anything, and would reach the lab's command.
            message = f"Judge these runs by hand for now: the monitor had an internal error ({what}), and keeps trying"
            self._book.raise_("fault", message, traceback=trace)

    def check_machine(self, trouble: str, blocked: Sequence[str]) -> None:
        """Raise or clear the alerts on the data folder, locked files and disk space.

        `trouble` says why the folder cannot be read, and is empty if it can.
        `blocked` has the paths of the runs that have been locked for too long.
        """
        self._book.clear("fault", "The monitor is judging runs again")
        message = f"Check the network or the disk: no runs are being judged. {trouble}" if trouble else None
        self._lasting("folder", message, "The data folder can be read again")
        self._check_locked_files(blocked)
        if not trouble:
            self._check_disk()

    def check_lab_files(self, sheet_trouble: str, library_trouble: str, lab: Lab) -> None:
        """Raise or clear the alerts on a sample sheet or a library that cannot be read. `lab` has what is in use."""
        meanwhile = "no sample can pass without it" if lab.lacks_sheet else "the last good one stays in use"
        message = f"Correct the sample sheet: {meanwhile}. {sheet_trouble}" if sheet_trouble else None
        self._lasting("sheet", message, "The sample sheet can be read again")
        meanwhile = "the last good one stays in use" if lab.library else "non-targets get no names from it"
        message = f"Correct the library: {meanwhile}. {library_trouble}" if library_trouble else None
        self._lasting("library", message, "The library can be read again")

    def check_contents(self, unlisted: Sequence[str], *, is_emptied: bool) -> None:
        """Raise or clear the alerts on a data folder that can be read, but may not show all its runs.

        `unlisted` has a phrase for each subfolder that cannot be listed. `is_emptied` says that all runs have gone.
        """
        message = None
        if unlisted:
            others = f", nor can {len(unlisted) - 1} more" if unlisted[1:] else ""
            message = f"Check the folder's permissions: {unlisted[0]}{others}, so new runs there are not judged"
        self._lasting("subfolder", message, "Every subfolder can be listed again")
        message = None
        if is_emptied:
            message = (
                f"Check that the share is mounted, unless all runs were archived: {self._settings.folder} has no runs"
            )
        self._lasting("emptied", message, "The data folder has runs again")

    def _lasting(self, kind: str, message: str | None, closing: str) -> None:
        """Like `AlertBook.condition`, but raise the alert only once the trouble has outlasted the grace period."""
        if message:
            since = self._trouble_since.setdefault(kind, time.monotonic())
            if time.monotonic() - since <= _GRACE_S:
                return
        else:
            self._trouble_since.pop(kind, None)
        self._book.condition(kind, message, closing)

    def _check_locked_files(self, blocked: Sequence[str]) -> None:
        message = None
        if blocked:
            stall_min = self._settings.config.stall_min
            message = f"Close the program that holds {blocked[0]}: it has not been readable for {stall_min:g} min"
        self._book.condition("locked", message, "Every run can be opened again")

    def _check_disk(self) -> None:
        if time.monotonic() <= self._disk_checked_at + _DISK_CHECK_EVERY_S:
            return
        self._disk_checked_at = time.monotonic()
        try:
            free_gb = shutil.disk_usage(self._settings.folder).free / 1e9
        except OSError:
            return
        needed_gb = self._settings.config.low_disk_gb
        if self._book.open("disk"):
            needed_gb *= _DISK_HYSTERESIS
        message = f"Free some space: the disk of {self._settings.folder} has only {free_gb:.1f} GB left"
        self._book.condition(
            "disk", message if free_gb < needed_gb else None, f"The data disk has {free_gb:.1f} GB free"
        )

    def check_sequence(self, evaluation: Evaluation, now: datetime, quiet: Collection[str]) -> None:
        """Raise or clear the alerts on holding times, the end of the tune period, QC that is due, and idleness.

        `quiet` has the paths of old runs, which raise no alerts of their own.
        """
        method = evaluation.method.name
        for deadline in pressing(evaluation, now):
            message = f"Inject {deadline.name} by {deadline.at:%a %H:%M}: its holding time runs out then"
            self._book.once("holding-soon", f"{deadline.name} {deadline.at.isoformat()}", message, method)

        started = (judged for judged in reversed(evaluation.runs) if judged.run.injected and judged.run.scan_count)
        last = next(started, None)
        if last is None or last.run.injected is None:
            return
        injected = last.run.injected
        is_new = last.run.path not in quiet
        cycle = cycle_time(evaluation) or _ASSUMED_CYCLE
        moments = [now]
        if is_new:  # in a replayed sequence, or on a PC whose clock is wrong, only the run's own time means anything
            moments.append(injected + timedelta(seconds=last.run.chromatogram.last_s))
        self._check_clock(evaluation, moments, injected, cycle)
        self._check_qc_due(evaluation, may_raise=is_new)

        if injected > self._last_injected.get(method, injected) or last.run.is_acquiring:
            self._book.clear("idle", f"The instrument is running again: {last.run.name}", method)
        self._last_injected[method] = injected
        if is_new and last.run.is_complete:
            self._check_idle(evaluation, last, injected, cycle)

    def _check_clock(
        self, evaluation: Evaluation, moments: Sequence[datetime], injected: datetime, cycle: timedelta
    ) -> None:
        """Warn once for each tune period, if one of `moments` is shortly before its end."""
        book = self._book
        method = evaluation.method.name
        bench = evaluation.bench
        needs_closing = bool(bench.unclosed)
        period = bench.unclosed[0][0] if needs_closing else bench.period
        if alert := book.open("clock-soon", method):
            is_replaced = period is None or alert["period"] != period.start.isoformat()
            if is_replaced or (alert["closes"] and not needs_closing):
                book.clear("clock-soon", "That tune period is over", method)
        if period is None or (period.ended_early and not needs_closing):
            return

        warn_from = period.end - max(self._warning, _LEAST_WARNING_CYCLES * cycle)
        near_the_end = [moment for moment in moments if warn_from <= moment <= period.end]
        if not needs_closing:  # then the end matters only to an instrument that is still injecting
            near_the_end = [moment for moment in near_the_end if moment - injected < _SILENT_CYCLES * cycle]
        with book.together:
            if near_the_end and book.is_first_time(f"clock-soon {method} {period.start.isoformat()}"):
                what = "the closing CCV" if needs_closing else "the last sample"
                end = on_the_wall(evaluation, period.end)
                left = duration(period.end - max(near_the_end))
                message = f"Inject {what} by {end:%H:%M}: the tune period ends in {left}"
                book.raise_("clock-soon", message, method, period=period.start.isoformat(), closes=needs_closing)

    def _check_qc_due(self, evaluation: Evaluation, *, may_raise: bool) -> None:
        method = evaluation.method
        required_now = (due for due in evaluation.due if due.room == 0 and not method.frequency[due.role].advisory)
        due = next(required_now, None)
        if due is None:
            self._book.clear("qc-due", "No QC run is due", method.name)
        elif may_raise and not self._book.open("qc-due", method.name):
            message = f"Inject the {NAMES[due.role]} next: {due.waiting} samples have run without one"
            self._book.raise_("qc-due", message, method.name)

    def _check_idle(self, evaluation: Evaluation, last: JudgedRun, injected: datetime, cycle: timedelta) -> None:
        idle_min = self._settings.config.idle_min
        limit = timedelta(minutes=idle_min) if idle_min else _SILENT_CYCLES * cycle
        is_silent = time.monotonic() - self._last_scans_at > limit.total_seconds()
        if not is_silent or not self._expects_another_run(evaluation, last):
            return
        book = self._book
        method = evaluation.method.name
        with book.together:
            if not book.open("idle", method) and book.is_first_time(f"idle {method} {injected.isoformat()}"):
                silence = f"nothing has been injected for {duration(limit)} since {last.run.name}"
                book.raise_("idle", f"Check the autosampler and the instrument: {silence}", method)

    def _expects_another_run(self, evaluation: Evaluation, last: JudgedRun) -> bool:
        """Infer whether the sequence goes on, since raw files do not say where it ends.

        It does if a run is still needed. If the lab has set `idle_min`, it does until a closing CCV.
        """
        bench = evaluation.bench
        if bench.unclosed or bench.calibrating or last.role in _ROLES_THAT_NEVER_END_A_SEQUENCE:
            return True
        if last.role in FIELD_SAMPLES and evaluation.unrun:
            return True
        is_closed = last.role is Role.CCV and evaluation.method.closing_ccv is not None
        return bool(self._settings.config.idle_min) and not is_closed
