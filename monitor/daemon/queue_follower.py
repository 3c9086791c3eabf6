"""Follows one instrument's queue: how far it has come, what is foreseen for the rest, and what a live failure costs.

A forecast is too slow to make at each scan, so each is kept until something that it rests on has changed.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from ions.run import Header
from ions.suffixes import RUN_FOLDER_SUFFIX
from monitor.alerts.expected import Expected
from monitor.config.settings import Settings
from monitor.core.findings import Status
from monitor.core.report.queues import QueueReport
from monitor.daemon.method_session import MethodSession
from monitor.daemon.queue_source import QueueSource
from monitor.measurement import Measurement
from monitor.planning.cost import cost_of, is_at_fault
from monitor.planning.following import Progress, progress_in
from monitor.planning.forecast import foresee
from monitor.planning.outlook import QueueOutlook, outlook_for
from monitor.planning.plan import failed_paths, pace_after, with_acquisition_method
from monitor.planning.present import Present
from monitor.planning.queue import label_reader
from monitor.review.advice import running_run
from monitor.review.clock_outlook import zone_of
from monitor.views.queue_json import foreseen_report, unread_report, with_cost

_SLIP = timedelta(minutes=2)  # When the next injection is overdue by this much, the vials' times are worked out again.
_FAULT = "the monitor had an internal error while judging it. Runs are still being checked"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Foreseen:
    """The last forecast."""

    rests_on: object
    """The queue, the lab's inputs and the runs that it was made from."""
    made_at: datetime
    progress: Progress
    outlook: QueueOutlook | None
    """It is None for a queue that is not in use."""
    report: QueueReport

    def has_slipped(self, now: datetime) -> bool:
        """Whether time alone has made it out of date, or the PC's clock has been put back."""
        if self.outlook is None:
            return False
        return not self.made_at - _SLIP <= now < self.outlook.pace.start + self.outlook.unseen_for + _SLIP


class QueueFollower:
    """Follows the file that the configuration's `queue` names. With none, it reports and expects nothing."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._source = QueueSource(settings.queue_file) if settings.queue_file else None
        self.expected = Expected()
        """The queue's report, with what the alerts and the advice may take for granted."""
        self._foreseen: _Foreseen | None = None
        self._costed: tuple[object, QueueReport] | None = None
        """The last live failure with the forecast before it, and the report that has its cost."""
        self._faulty: object = None
        """What the last forecast that met an error rested on, so that it is not tried again at each scan."""

    def read_file(self) -> bool:
        """Read the queue's file if it has changed, and return whether there is anything new."""
        source = self._source
        if source is None:
            return False
        is_new = source.refresh()
        if self.expected.report is None:  # `update` has to wait until the folder has been read
            self.expected = Expected(unread_report(self._settings.name, source.file, source.trouble))
        return is_new

    def update(self, sessions: Sequence[MethodSession], now: datetime, *, is_silent: bool) -> None:
        """Bring `expected` up to date. An error in the forecast is reported, and stops no check."""
        source = self._source
        if source is None:
            return
        unread = unread_report(self._settings.name, source.file, source.trouble)
        if source.queue is None:
            self.expected = Expected(unread)
            return
        injected = (each.run for session in sessions for each in session.evaluation.runs if each.run.injected)
        runs = sorted(injected, key=lambda run: run.injected or now)
        rests_on = source.queue, sessions[0].lab, [_summary(run) for run in runs]
        if rests_on == self._faulty:
            return
        try:
            foreseen = self._foreseen
            if foreseen is None or foreseen.rests_on != rests_on or foreseen.has_slipped(now):
                read = label_reader(self._settings.method_for, sessions[0].lab.patterns)
                failed = failed_paths(session.evaluation for session in sessions)
                progress = progress_in(source.queue, min(source.saved_at, now), runs, now, read, failed)
                outlook = self._outlook(sessions, progress, runs[-1] if runs else None, now)
                foreseen = _Foreseen(rests_on, now, progress, outlook, foreseen_report(unread, progress, outlook))
                self._foreseen = foreseen
            report = self._with_live_cost(sessions, foreseen)
        except Exception:
            _log.exception("The queue in %s has brought out a fault in the forecast.", source.file)
            self._faulty = rests_on
            self.expected = Expected(unread | {"trouble": f"{source.file}: {_FAULT}"})
            return
        state = foreseen.progress.state(is_acquiring=bool(runs) and runs[-1].is_acquiring, is_silent=is_silent)
        last_injected = runs[-1].injected if runs else None
        is_edited = last_injected is None or source.saved_at > last_injected
        report = report | {"state": state, "trouble": source.trouble}
        self.expected = Expected(report, foreseen.outlook, last_injected, is_edited)

    def _outlook(
        self, sessions: Sequence[MethodSession], progress: Progress, last_run: Measurement | None, now: datetime
    ) -> QueueOutlook | None:
        if not progress.is_in_use:
            return None
        config = self._settings.config
        presents = [self._present(session, is_running_sound=True) for session in sessions]
        unseen_for = timedelta()
        if (
            progress.done
            and last_run
            and (config.finished_only or not last_run.path.lower().endswith(RUN_FOLDER_SUFFIX))
        ):
            unseen_for = timedelta(seconds=max(each.run_s for each in presents) + config.settle_s)
        zone = config.zone or zone_of(last_run.injected if last_run else None)
        pace, _ = pace_after(presents, (now - unseen_for).replace(microsecond=0), zone=zone)
        to_come = with_acquisition_method(progress.to_come, last_run) if self._settings.routes else progress.to_come
        return outlook_for(presents, to_come, pace, unseen_for)

    def _with_live_cost(self, sessions: Sequence[MethodSession], foreseen: _Foreseen) -> QueueReport:
        """The forecast's report, with the cost of the acquiring run's failure if it has one."""
        outlook = foreseen.outlook
        for session in sessions:
            running = running_run(session.evaluation)
            if not (outlook and outlook.vials and running and is_at_fault(running)):
                continue
            failure = outlook, {each.id for each in running.having(Status.FAIL)}, running.blank_required
            if self._costed is None or self._costed[0] != failure:
                if_sound = outlook.forecasts[session.method.name]
                as_it_is = foresee(self._present(session, is_running_sound=False), outlook.vials, if_sound.pace)
                cost = cost_of(running, as_it_is, if_sound, has_queue_begun=foreseen.progress.done > 0)
                self._costed = failure, with_cost(foreseen.report, outlook, cost)
            return self._costed[1]
        return foreseen.report

    def _present(self, session: MethodSession, *, is_running_sound: bool) -> Present:
        def is_its_own(header: Header) -> bool:
            return self._settings.method_for(header).name == session.method.name

        return session.present(is_its_own, is_running_sound=is_running_sound)


def _summary(run: Measurement) -> object:
    """What a forecast takes from a run. It stays the same while the run only grows."""
    return run.path, run.header, run.state, run.scan_count > 0, None if run.is_acquiring else run.total_counts
