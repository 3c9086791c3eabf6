"""The daemon's loop: look at the folder, take in what the lab has said, judge, alert, publish, and wait.

Each instrument runs this loop in a thread of its own, so that a share that hangs holds up no other. `run` and
`_one_pass` are the whole of it, and the steps follow in the order in which they are taken.
"""

import logging
import threading
import time
import traceback
from datetime import datetime, timedelta

from monitor.alerts.book import AlertBook
from monitor.alerts.causes import alert_on_drift, alert_on_runs
from monitor.alerts.health import Health
from monitor.alerts.schedule import Schedule
from monitor.config.settings import Settings
from monitor.core.report.daemon import FolderPoll
from monitor.core.report.display import Row
from monitor.core.report.sequences import SequenceReport
from monitor.core.text_files import InputError
from monitor.daemon.checkpoints import Checkpoints
from monitor.daemon.inputs import Inputs
from monitor.daemon.method_session import MethodSession
from monitor.daemon.pacing import Pacer
from monitor.daemon.queue_follower import QueueFollower
from monitor.daemon.reporter import write_reports
from monitor.daemon.run_index import Move, RunIndex
from monitor.daemon.shared import LONG_AWAY, Shared
from monitor.daemon.verdict_writer import VerdictWriter
from monitor.daemon.waking import Waker
from monitor.ingest.folder import Folder, Gone
from monitor.ingest.tracker import RunUpdate
from monitor.methods.model import Method
from monitor.qc.verdicts import Evaluation, sharing_a_sheet
from monitor.state.database import DamagedError
from monitor.state.inbox import Request
from monitor.state.store import wall_clock
from monitor.views.as_json import standing
from monitor.views.board import board

_FILED_LATE = timedelta(hours=24)  # A run that arrives this far behind the latest is being filed, not acquired.
_LATEST_RUNS = 10  # how many runs at the end of a sequence are searched for its latest injection
_TICK_S = 5.0  # how often the alerts and displays that depend on the time of day are worked out again
_VERDICTS_PER_FLUSH = 10  # in a long replay
_WAIT_AFTER_FAULT_S = 10.0
_log = logging.getLogger(__name__)


class _StoppedError(Exception):
    """Ends a long pass early when the daemon is told to stop."""


class InstrumentLoop:
    """Watches one instrument's folder. Other threads may read its public attributes and call `submit`."""

    def __init__(self, settings: Settings, shared: Shared, book: AlertBook) -> None:
        self.settings = settings
        self.book = book
        self.last_look: FolderPoll = {"at": None, "monotonic": time.monotonic()}
        self.progress = (0, 0)
        """How many runs have been read since the start, and how many there are to read."""
        self.is_ready = False
        """Whether the first pass is over."""
        self.is_judging = True
        """False if the last pass could not read the folder, or met a fault."""
        self._shared = shared
        self._store = shared.store
        self._inputs = Inputs(settings, shared.store)
        self._waker = Waker(settings.folder)
        self._health = Health(settings, book)
        self._schedule = Schedule(settings, book, shared.warn_min)
        self._queue = QueueFollower(settings)
        self._start_from_database()

    def _start_from_database(self) -> None:
        """Set up all that a fault could leave half changed. It is called at the start, and again after a fault."""
        self._lab = self._inputs.lab
        self._run_index = RunIndex(self.settings, self._store)
        self._folder = Folder(self.settings, self._run_index.file_states())
        self._pacer = Pacer(self.settings.methods)
        self.verdict_writer = VerdictWriter(self.settings, self._store, self._run_index, self._shared.feed)
        self._sessions = [self._new_session(method) for method in self.settings.methods]
        self._folder_trouble = ""
        """Why the folder cannot be read, or an empty text if it can."""
        self._has_caught_up = False
        """Whether all that was in the folder at the start has been read."""
        self._baseline: set[str] | None = None
        """The runs that were there when the folder was first watched, until they have been read."""
        self._awaiting_alerts: set[str] = set()
        """The runs whose verdicts have changed since alerts were last raised."""
        self._rows: dict[str, Row] = {}
        """The console's line for each recent run, by path."""
        self._sequence_reports: dict[str, SequenceReport] = {}
        """A cache, by method, which is cleared whenever a verdict may have changed."""
        self._next_tick_at = 0.0

    def _new_session(self, method: Method) -> MethodSession:
        profile_hash = self.verdict_writer.profile_hash(method)
        checkpoints = Checkpoints(method, profile_hash, self.settings.name, self._run_index, self._store)
        return MethodSession(method, self._lab, checkpoints)

    def submit(self, request_id: str, correction: Request, done: threading.Event) -> None:
        """Hand a correction to the loop, which sets `done` once it has applied it."""
        self._inputs.requests.put((request_id, correction, done))
        self._waker.wake()

    def run(self) -> None:
        """Loop until the daemon stops. Raises DamagedError. After any other fault it alerts, and tries again."""
        stop = self._shared.stop
        with self._waker as waker:
            while not stop.is_set():
                try:
                    self._one_pass(waker.take_hints())
                    is_live = bool(self._run_index.live)
                    waker.wait(stop, is_readable=not self._folder_trouble, is_busy=self._is_busy(), is_live=is_live)
                except _StoppedError:
                    return
                except DamagedError:
                    raise
                except Exception as error:
                    _log.exception("The loop met a fault, and starts again in %g s.", _WAIT_AFTER_FAULT_S)
                    self._health.fault(error, traceback.format_exc())
                    self.is_ready = True
                    self.is_judging = False
                    stop.wait(_WAIT_AFTER_FAULT_S)
                    self._start_from_database()

    def _one_pass(self, hints: set[str]) -> None:
        troubles_before = self._troubles()
        self._read_folder(hints)
        self._read_lab_inputs()
        has_new_queue = self._queue.read_file()
        has_judged = self._judge()
        is_tick = self._take_tick()
        if has_judged or has_new_queue or is_tick or self._troubles() != troubles_before:
            now = self._shared.now()
            evaluations = sharing_a_sheet([session.evaluation for session in self._sessions])
            self._raise_alerts(evaluations, now, with_reports=is_tick)
            self._publish_boards(evaluations, now)
        if not self.is_ready and not self._folder_trouble:
            self.verdict_writer.drop_orphans()
        self._store.flush()
        self._show_alive()
        self.is_ready = True
        self.is_judging = not self._folder_trouble

    # Step 1: read what is new in the folder, and tell each method's session.

    def _read_folder(self, hints: set[str]) -> None:
        try:
            if self._baseline is None:
                self._baseline = self._load_baseline()
            changes = self._folder.refresh(None if self._has_caught_up else self._show_alive, hints)
            for change in filter(self._pacer.lets_through, changes):
                self._take_change(change)
            for change in self._pacer.overdue():
                self._take_change(change)
        except InputError as error:
            if not self._folder_trouble:
                _log.warning("No runs are being judged: %s", error)
            self._folder_trouble = str(error)
            return
        if self._baseline:
            self._store.put("meta", self.settings.name, "baseline", [])
        self._baseline = set()
        self._folder_trouble = ""
        self._has_caught_up = True

    def _load_baseline(self) -> set[str]:
        """The runs that were there at the very first start. They are stored, so they stay old if that is cut short."""
        stored = self._store.get("meta", self.settings.name, "baseline")
        baseline = set(self._folder.names() if stored is None else stored)
        self._store.put("meta", self.settings.name, "baseline", sorted(baseline))
        self._store.flush()
        return baseline

    def _take_change(self, change: RunUpdate | Gone) -> None:
        if isinstance(change, Gone):
            self._apply_moves(change.path, self._run_index.lose(change.path))
        else:
            self._apply_moves(change.run.path, self._run_index.take(change, quiet=self._is_too_old_to_alert(change)))
            self._schedule.saw(change)
            self._store.flush()

    def _is_too_old_to_alert(self, update: RunUpdate) -> bool:
        if update.run.path in (self._baseline or ()):
            return True
        if not self._has_caught_up and self._shared.was_away_long:
            return time.time() - update.modified_at > LONG_AWAY.total_seconds()
        injected = update.run.injected
        if update.has_grown or injected is None or abs(self._shared.now() - injected) < _FILED_LATE:
            return False
        latest = (judged.run for session in self._sessions for judged in session.evaluation.runs[-_LATEST_RUNS:])
        return any(run.injected and run.injected - injected > _FILED_LATE for run in latest)

    def _apply_moves(self, path: str, moves: list[Move]) -> None:
        for move in moves:
            if not (move.after and move.after.run.is_acquiring):
                self._sequence_reports.clear()
            for session in self._sessions:
                session.apply(move)
        while self._run_index.renamed:
            self._inputs.follow_rename(*self._run_index.renamed.pop(0))
        # A run that will not be judged again may still have to leave the list, or return to it.
        not_judged_again = {move.path for move in moves if not move.after} if moves else {path}
        for each in not_judged_again:
            self.verdict_writer.update_presence(each)

    # Step 2: take in corrections and changes to the sample sheet and the library.

    def _read_lab_inputs(self) -> None:
        self._inputs.refresh()
        lab = self._inputs.lab
        if lab is self._lab:
            return
        files = self._run_index.files
        changed = [path for path, run in files.items() if run.lab_inputs(lab, path) != run.lab_inputs(self._lab, path)]
        affected = [position.place for position in map(self._run_index.position_of, changed) if position]
        self._lab = lab
        self._sequence_reports.clear()
        for session in self._sessions:
            session.use_lab(lab, affected)

    # Step 3: judge what has changed, and store the verdicts.

    def _judge(self) -> bool:
        """Return whether any session has a new evaluation."""
        behind = [session for session in self._sessions if session.is_behind]
        for session in behind:
            for count, judged in enumerate(session.judge(), 1):
                self._rows[judged.run.path] = self.verdict_writer.write_verdict(session.method, judged)
                self._awaiting_alerts.add(judged.run.path)
                self._sequence_reports.clear()
                if count % _VERDICTS_PER_FLUSH == 0:
                    self._show_alive(*self.progress)
                    self._store.flush()
        return any(not session.is_behind for session in behind)

    # Step 4: foresee the rest of the queue, raise and clear alerts, and write the shift reports that are due.

    def _raise_alerts(self, evaluations: list[Evaluation], now: datetime, *, with_reports: bool) -> None:
        if not self._are_earlier_runs_arriving():
            self._queue.update(self._sessions, now, is_silent=self._schedule.is_silent(evaluations, now))
            quiet = self._quiet_runs(evaluations)
            for evaluation in evaluations:
                changed = [judged for judged in evaluation.runs if judged.run.path in self._awaiting_alerts]
                alert_on_runs(self.book, evaluation.method.name, changed, quiet, self._queue.expected.cost)
                if any(judged.run.is_complete for judged in changed):
                    alert_on_drift(self.book, evaluation, quiet)
                if with_reports:
                    write_reports(self.settings, self._store, self.book, evaluation, now, quiet)
            self._schedule.check(evaluations, now, quiet, self._queue.expected)
            self._awaiting_alerts = set()
        self._health.check_machine(self._folder_trouble, self._folder.long_locked())
        self._health.check_lab_files(self._inputs.sheet.trouble, self._inputs.library.trouble, self._lab)
        self._health.check_queue_file(self._queue.expected.report)
        if not self._folder_trouble:
            is_emptied = self._folder.is_empty and bool(self._run_index.files)
            self._health.check_contents(self._folder.unlisted(), is_emptied=is_emptied)

    def _are_earlier_runs_arriving(self) -> bool:
        """Whether runs are still being read or copied in that may change later verdicts, so that alerts must wait."""
        if self._is_busy():
            return True
        for session in self._sessions:
            started = [each.run for each in session.evaluation.runs if each.run.injected and each.run.scan_count]
            if any(run.is_acquiring and not self._folder.is_locked(run.path) for run in started[:-1]):
                return True
        return False

    def _quiet_runs(self, evaluations: list[Evaluation]) -> set[str]:
        """The paths of the recent runs that were too old to alert on when they were first read."""
        files = self._run_index.files
        ended = _paths_in(evaluations) - self._run_index.live.keys()
        return {path for path in ended if path in files and files[path].quiet}

    # Step 5: publish what the consoles show.

    def _publish_boards(self, evaluations: list[Evaluation], now: datetime) -> None:
        recent = _paths_in(evaluations)
        self._rows = {path: row for path, row in self._rows.items() if path in recent}
        notes = self._folder.notes()
        for session, evaluation in zip(self._sessions, evaluations, strict=True):
            if session.is_behind:
                continue
            method = evaluation.method.name
            if method not in self._sequence_reports:
                self._sequence_reports[method] = standing(evaluation)
            rows = [self._rows[judged.run.path] for judged in evaluation.runs]
            shown = board(self.settings, evaluation, self._sequence_reports[method], rows, now)
            shown |= {"trouble": self._folder_trouble, "sheet_trouble": self._inputs.sheet.trouble, "notes": notes}
            self.verdict_writer.write_board(self._queue.expected.onto(shown, now))

    # What the steps have in common.

    def _troubles(self) -> tuple[str, str]:
        return self._folder_trouble, self._inputs.sheet.trouble

    def _is_busy(self) -> bool:
        return self._folder.has_backlog or any(session.is_behind for session in self._sessions)

    def _take_tick(self) -> bool:
        """Return True once every _TICK_S."""
        if time.monotonic() < self._next_tick_at:
            return False
        self._next_tick_at = time.monotonic() + _TICK_S
        return True

    def _show_alive(self, done: int = 0, total: int = 0) -> None:
        """Note the time and the progress for the heartbeat. Raises _StoppedError if the daemon is stopping."""
        if self._shared.stop.is_set():
            raise _StoppedError
        self.progress = (done, total)
        self.last_look = {"at": wall_clock().isoformat(timespec="seconds"), "monotonic": time.monotonic()}


def _paths_in(evaluations: list[Evaluation]) -> set[str]:
    return {judged.run.path for evaluation in evaluations for judged in evaluation.runs}
