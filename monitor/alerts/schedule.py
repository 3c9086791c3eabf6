"""Raises the alerts that depend on the time: deadlines, QC that is due, the queue's forecast, and idleness."""

import time
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from monitor.alerts.book import AlertBook
from monitor.alerts.expected import Expected
from monitor.alerts.foreseen import alert_on_queue
from monitor.config.settings import Settings
from monitor.core.findings import Check
from monitor.core.roles import FIELD_SAMPLES, NAMES, Role
from monitor.ingest.tracker import RunUpdate
from monitor.qc.rules.clock import duration
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.review.clock_outlook import cycle_time, on_the_wall
from monitor.review.deadlines import pressing
from monitor.review.vial_words import qc_vial, why_due

_ASSUMED_CYCLE = timedelta(minutes=30)  # typical of purge and trap, until the sequence shows its own
_SILENT_CYCLES = 2  # an instrument that has injected nothing for so many cycles has stopped
_LEAST_WARNING_CYCLES = 2  # time for the run on the column, and for one more
_ROLES_THAT_NEVER_END_A_SEQUENCE = (Role.TUNE, Role.METHOD_BLANK)


class Schedule:
    """Watches one instrument for those alerts. It times silence on the monotonic clock, which nobody can set."""

    def __init__(self, settings: Settings, book: AlertBook, warn_min: float) -> None:
        self._settings = settings
        self._book = book
        self._warning = timedelta(minutes=warn_min)
        self._last_scans_at = time.monotonic()
        self._last_injected: dict[str, datetime] = {}

    def saw(self, update: RunUpdate) -> None:
        """Note that a run has changed. If it has scans, the instrument is active."""
        if update.run.scan_count:
            self._last_scans_at = time.monotonic()

    def is_silent(self, evaluations: Sequence[Evaluation], now: datetime) -> bool:
        """Whether the instrument has had no run for longer than is usual, counting any time before the daemon began."""
        runs = (judged.run for each in evaluations for judged in each.runs)
        ends = (run.injected + timedelta(seconds=run.chromatogram.last_s) for run in runs if run.injected)
        silence = max(self._silence(), now - max(ends, default=now))
        return silence > max(self._idle_limit(cycle_time(each) or _ASSUMED_CYCLE) for each in evaluations)

    def check(self, evaluations: Sequence[Evaluation], now: datetime, quiet: Collection[str], queue: Expected) -> None:
        """Raise or clear these alerts. `quiet` has the paths of old runs, which raise no alerts of their own."""
        if queue.report is None or queue.report["state"] != "unread":
            foreseen = queue.report["foreseen"] if queue.report else []
            alert_on_queue(self._book, foreseen, [each.method.name for each in evaluations], may_raise=queue.may_alert)
        for evaluation in evaluations:
            self._check_sequence(evaluation, now, quiet, queue)

    def _check_sequence(self, evaluation: Evaluation, now: datetime, quiet: Collection[str], queue: Expected) -> None:
        method = evaluation.method.name
        for deadline in pressing(evaluation, now):
            if queue.watches_holding_time(deadline.name):
                continue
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
        if queue.may_alert and self._book.open("queue-clock"):
            self._book.clear("clock-soon", "The alert on the queue replaces this one", method)
        else:
            self._check_clock(evaluation, [] if queue.keeps_the_clock(method, now) else moments, injected, cycle)
        self._check_qc_due(evaluation, queue, may_raise=is_new)

        if injected > self._last_injected.get(method, injected) or last.run.is_acquiring:
            self._book.clear("idle", f"The instrument is running again: {last.run.name}", method)
        self._last_injected[method] = injected
        if is_new and last.run.is_complete:
            self._check_idle(evaluation, last, injected, cycle, queue)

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

    def _check_qc_due(self, evaluation: Evaluation, queue: Expected, *, may_raise: bool) -> None:
        method = evaluation.method
        required_now = (due for due in evaluation.due if due.room == 0 and not method.frequency[due.role].advisory)
        due = next(required_now, None)
        if due is None:
            self._book.clear("qc-due", "No QC run is due", method.name)
        elif may_raise and not self._book.open("qc-due", method.name):
            if queue.brings_next(method.name, due.role) or self._is_foreseen(due.role):
                return
            message = f"Inject {qc_vial(method, due.role)} next: {why_due(method, due.role, due.waiting)}"
            self._book.raise_("qc-due", message, method.name)

    def _is_foreseen(self, role: Role) -> bool:
        """Whether the open alert on the queue's order already asks for a QC run in this role."""
        alert = self._book.open("queue-order")
        return alert is not None and f"{Check.FREQUENCY} {NAMES[role]}" in alert["subjects"]

    def _silence(self) -> timedelta:
        return timedelta(seconds=time.monotonic() - self._last_scans_at)

    def _idle_limit(self, cycle: timedelta) -> timedelta:
        idle_min = self._settings.config.idle_min
        return timedelta(minutes=idle_min) if idle_min else _SILENT_CYCLES * cycle

    def _check_idle(
        self, evaluation: Evaluation, last: JudgedRun, injected: datetime, cycle: timedelta, queue: Expected
    ) -> None:
        book = self._book
        method = evaluation.method.name
        if queue.has_just_ended:
            book.clear("idle", "The queue has no more vials", method)
            return
        limit = self._idle_limit(cycle)
        # With several methods, the queue's stop is told under the one that judged the last run.
        vial = queue.next_vial if injected == queue.last_injected else None
        if self._silence() <= limit or not (vial or self._expects_another_run(evaluation, last)):
            return
        with book.together:
            if not book.open("idle", method) and book.is_first_time(f"idle {method} {injected.isoformat()}"):
                why = f"nothing has been injected for {duration(limit)} since {last.run.name}"
                if vial:
                    why = f"the sequence has stopped early, before {vial['name']} (row {vial['row']}); {why}"
                book.raise_("idle", f"Check the autosampler and the instrument: {why}", method)

    def _expects_another_run(self, evaluation: Evaluation, last: JudgedRun) -> bool:
        """Infer, with no queue to go by, whether the sequence goes on, since raw files do not say where it ends.

        It does if a run is still needed. If the lab has set `idle_min`, it does until a closing CCV.
        """
        bench = evaluation.bench
        if bench.unclosed or bench.calibrating or last.role in _ROLES_THAT_NEVER_END_A_SEQUENCE:
            return True
        if last.role in FIELD_SAMPLES and evaluation.unrun:
            return True
        is_closed = last.role is Role.CCV and evaluation.method.closing_ccv is not None
        return bool(self._settings.config.idle_min) and not is_closed
