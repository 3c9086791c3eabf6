"""Watches one instrument's folder, in a thread of its own, so that a share that hangs holds up no other."""

import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.alerts.book import AlertBook
from monitor.alerts.causes import alert_on_drift, alert_on_runs
from monitor.alerts.health import Health
from monitor.config.settings import Settings
from monitor.core.report.daemon import FolderPoll
from monitor.core.report.display import Row
from monitor.core.report.sequences import SequenceReport
from monitor.core.text_files import InputError
from monitor.daemon.checkpoints import Checkpoints
from monitor.daemon.inputs import Inputs
from monitor.daemon.method_session import MethodSession
from monitor.daemon.pacing import Pacer
from monitor.daemon.reporter import write_reports
from monitor.daemon.run_index import Move, RunIndex
from monitor.daemon.verdict_writer import VerdictWriter
from monitor.daemon.waking import Waker
from monitor.ingest.folder import Folder, Gone
from monitor.ingest.tracker import RunUpdate
from monitor.qc.verdicts import sharing_a_sheet
from monitor.samples.lab import Lab
from monitor.state.database import DamagedError
from monitor.state.inbox import Request
from monitor.state.store import Store, wall_clock
from monitor.views.as_json import standing
from monitor.views.board import board
from monitor.views.feed import Feed

_TICK_S = 5.0  # how often what depends on the time is worked out again
_OLD = timedelta(hours=12)
_HISTORY = timedelta(hours=24)  # a run that arrives this far behind the latest is being filed, not acquired
_AT_A_TIME = 10  # verdicts
_AFTER_A_FAULT_S = 10.0


@dataclass(frozen=True)
class Shared:
    """What the daemon gives each instrument."""

    store: Store
    feed: Feed
    stop: threading.Event
    now: Callable[[], datetime]
    warn_min: float
    was_away_long: bool


class Instrument:
    def __init__(self, settings: Settings, shared: Shared, book: AlertBook) -> None:
        self.settings, self.book, self._shared, self._store = settings, book, shared, shared.store
        self._inputs = Inputs(settings, shared.store)
        self.look: FolderPoll = {"at": None, "monotonic": time.monotonic()}
        self.progress, self.is_ready = (0, 0), False
        self._waker = Waker(settings.folder)
        self._health = Health(settings, book, shared.warn_min)
        self._start_afresh()

    def _start_afresh(self) -> None:
        settings, store = self.settings, self._store
        self._lab = self._inputs.lab
        self._run_index = RunIndex(settings, store)
        self._folder = Folder(settings, self._run_index.file_states())
        self.verdict_writer = VerdictWriter(settings, store, self._run_index, self._shared.feed)
        marks = (
            Checkpoints(m, self.verdict_writer.profile(m), settings.name, self._run_index, store)
            for m in settings.methods
        )
        self._sessions = [MethodSession(m, self._lab, own) for m, own in zip(settings.methods, marks, strict=True)]
        self._rows: dict[str, Row] = {}
        self._pacer, self._standings = Pacer(), dict[str, SequenceReport]()
        self._unalerted: set[str] = set()
        self._baseline: set[str] | None = None
        self._trouble = ""
        self._has_caught_up, self._tick_at = False, 0.0

    def ask(self, request: Request, done: threading.Event) -> None:
        self._inputs.requests.put((request, done))
        self._waker.wake()

    def run(self) -> None:
        """Until it is stopped. Raises DamagedError. Any other fault of its own is told, and it tries again."""
        with self._waker as waker:
            while not self._shared.stop.is_set():
                try:
                    self._once(waker.take_hints())
                    is_busy, is_live = self._is_busy(), bool(self._run_index.live)
                    waker.wait(self._shared.stop, is_readable=not self._trouble, is_busy=is_busy, is_live=is_live)
                except InterruptedError:
                    return
                except DamagedError:
                    raise
                except Exception as error:
                    self._health.fault(error, traceback.format_exc())
                    self.is_ready = True
                    self._shared.stop.wait(_AFTER_A_FAULT_S)
                    self._start_afresh()

    def _once(self, hints: set[str]) -> None:
        troubles = self._trouble, self._inputs.sheet_trouble
        self._read_folder(hints)
        self._inputs.refresh()
        if self._inputs.lab is not self._lab:
            self._use(self._inputs.lab)
        is_tick = time.monotonic() >= self._tick_at
        if is_tick:
            self._tick_at = time.monotonic() + _TICK_S
        news = [self._judge(session) for session in self._sessions]
        if any(news) or is_tick or troubles != (self._trouble, self._inputs.sheet_trouble):
            self._tell(is_tick)
        if not self.is_ready and not self._trouble:
            self.verdict_writer.tidy()
        self._store.flush()
        self._note_look()
        self.is_ready = True

    def _is_busy(self) -> bool:
        return self._folder.has_backlog or any(session.is_behind for session in self._sessions)

    def _note_look(self, done: int = 0, total: int = 0) -> None:
        if self._shared.stop.is_set():
            raise InterruptedError
        self.progress = done, total
        self.look = {"at": wall_clock().isoformat(timespec="seconds"), "monotonic": time.monotonic()}

    def _read_folder(self, hints: set[str]) -> None:
        name, store = self.settings.name, self._store
        try:
            if self._baseline is None:  # what is there the very first time is old, even if we are stopped halfway
                stored = store.get("meta", name, "baseline")
                self._baseline = set(self._folder.names() if stored is None else stored)
                store.put("meta", name, "baseline", sorted(self._baseline))
                store.flush()
            changes = self._folder.refresh(None if self._has_caught_up else self._note_look, hints)
            for change in filter(self._pacer.lets_through, changes):
                self._take(change)
            for change in self._pacer.overdue():
                self._take(change)
        except InputError as error:
            self._trouble = str(error)
            return
        if self._baseline:
            store.put("meta", name, "baseline", [])
        self._trouble, self._baseline, self._has_caught_up = "", set(), True

    def _take(self, change: RunUpdate | Gone) -> None:
        if isinstance(change, Gone):
            self._apply(change.path, self._run_index.lose(change.path))
        else:
            self._apply(change.run.path, self._run_index.take(change, quiet=self._is_old(change)))
            self._health.saw(change)
            self._store.flush()

    def _is_old(self, update: RunUpdate) -> bool:
        injected, now = update.run.injected, self._shared.now()
        if update.run.path in (self._baseline or ()):
            return True
        if not self._has_caught_up and self._shared.was_away_long:
            return time.time() - update.modified_at > _OLD.total_seconds()
        if update.has_grown or injected is None or abs(now - injected) < _HISTORY:
            return False
        runs = (judged.run for session in self._sessions for judged in session.evaluation.runs[-10:])
        return any(run.injected and run.injected - injected > _HISTORY for run in runs)

    def _apply(self, path: str, moves: list[Move]) -> None:
        for move in moves:
            if not (move.after and move.after[1].is_acquiring):
                self._standings.clear()
            for session in self._sessions:
                session.apply(move)
        while self._run_index.renamed:
            self._inputs.follow_rename(*self._run_index.renamed.pop())
        for each in {move.path for move in moves if not move.after} | ({path} if not moves else set()):
            self.verdict_writer.presence(each)

    def _use(self, lab: Lab) -> None:
        changed = (
            p
            for p, indexed in self._run_index.files.items()
            if indexed.said_by(lab, p) != indexed.said_by(self._lab, p)
        )
        touched = [own[1] for own in map(self._run_index.place_of, changed) if own]
        self._lab = lab
        self._standings.clear()
        for session in self._sessions:
            session.use(lab, touched)

    def _judge(self, session: MethodSession) -> bool:
        """Whether there was anything to judge."""
        was_behind = session.is_behind
        for count, judged in enumerate(session.judge(), 1):
            self._rows[judged.run.path] = self.verdict_writer.verdict(session.method, judged)
            self._unalerted.add(judged.run.path)
            self._standings.clear()
            if count % _AT_A_TIME == 0:  # a long history is being judged again
                self._note_look(*self.progress)
                self._store.flush()
        return was_behind and not session.is_behind

    def _tell(self, is_tick: bool) -> None:
        """Alerts, reports, and what the consoles show."""
        now, files, live = self._shared.now(), self._run_index.files, self._run_index.live
        evaluations = sharing_a_sheet([session.evaluation for session in self._sessions])
        current = {judged.run.path for evaluation in evaluations for judged in evaluation.runs}
        self._rows = {path: each for path, each in self._rows.items() if path in current}
        if self._is_calm():
            quiet = {path for path in current - live.keys() if path in files and files[path].quiet}
            for evaluation in evaluations:
                changed = [judged for judged in evaluation.runs if judged.run.path in self._unalerted]
                alert_on_runs(self.book, evaluation.method.name, changed, quiet)
                if any(judged.run.is_complete for judged in changed):
                    alert_on_drift(self.book, evaluation, quiet)
                self._health.check_sequence(evaluation, now, quiet)
                if self.settings.reports and is_tick:
                    write_reports(self.settings, self._store, self.book, evaluation, now, quiet)
            self._unalerted = set()
        self._health.check_machine(self._trouble, self._inputs.sheet_trouble, self._folder.blocked())
        notes = self._folder.notes()
        for session, evaluation in zip(self._sessions, evaluations, strict=True):
            if not session.is_behind:
                rows = [self._rows[judged.run.path] for judged in evaluation.runs]
                name = evaluation.method.name
                stands = self._standings[name] = self._standings.get(name) or standing(evaluation)
                shown = board(self.settings, evaluation, stands, rows, now)
                shown |= {"trouble": self._trouble, "sheet_trouble": self._inputs.sheet_trouble, "notes": notes}
                self.verdict_writer.board(shown)

    def _is_calm(self) -> bool:
        """Verdicts are not to be alerted on while runs that came before them are still arriving."""
        if self._is_busy():
            return False
        for session in self._sessions:
            started = [
                judged.run for judged in session.evaluation.runs if judged.run.injected and judged.run.scan_count
            ]
            if any(run.is_acquiring and not self._folder.is_blocked(run.path) for run in started[:-1]):
                return False
        return True
