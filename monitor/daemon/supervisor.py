"""Starts and stops the daemon's threads, and does what belongs to no one instrument: the heartbeat and the inbox.

The runs themselves are read and judged in `monitor.daemon.loop`.
"""

import contextlib
import logging
import os
import threading
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Self

from monitor import __version__
from monitor.alerts.book import AlertBook
from monitor.alerts.dispatch import Dispatcher, check_channels
from monitor.config.settings import Setup, keep_out_of
from monitor.core.report.daemon import Heartbeat
from monitor.daemon.checkpoints import drop_checkpoints_of_other_code
from monitor.daemon.loop import LONG_AWAY, InstrumentLoop, Shared
from monitor.daemon.source_hash import measuring_code_hash
from monitor.ingest.folder import Folder
from monitor.state import database, diagnostics, inbox, lock
from monitor.state.database import DamagedError
from monitor.state.store import Store, wall_clock
from monitor.views.feed import Feed, Ready

_STEP_S = 0.5
_QUICK_STEP_S = 0.05  # while someone is waiting, for the start or for a request to be stored
_HEARTBEAT_S = 5.0
_HEARTBEAT_WHILE_CATCHING_UP_S = 1.0
_HUNG_S = 300.0  # A loop that shows no sign of life for this long is stuck on its folder.
_CLOCK_JUMP_S = 300.0  # A smaller change to the PC's clock is taken for routine synchronisation.
_WORKERS_STOP_S = 10.0  # how long the threads get to end by themselves
_DAEMON_STOP_S = _WORKERS_STOP_S + 5.0
_log = logging.getLogger(__name__)


class Daemon:
    """A context manager that holds the state folder and watches the instruments, in threads of its own.

    A display in the same process follows it through `feed`.
    """

    def __init__(self, setup: Setup, now: Callable[[], datetime] = wall_clock) -> None:
        self.setup = setup
        self.feed = Feed()
        self.error: BaseException | None = None
        """The error that has stopped the daemon. The display must raise it, or a dead daemon looks like a quiet one."""
        self._now = now
        self._loops: list[InstrumentLoop] = []
        self._stop = threading.Event()
        self._resources = contextlib.ExitStack()
        self._thread = threading.Thread(target=self._run, name="daemon", daemon=True)

    def __enter__(self) -> Self:
        _check_folders(self.setup)
        check_channels(self.setup)
        self._resources.enter_context(lock.hold(self.setup.state))
        self._resources.enter_context(diagnostics.logging_to(self.setup.state))
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join(timeout=_DAEMON_STOP_S)
        self._resources.close()

    @property
    def has_failures(self) -> bool:
        """Whether any run that has been shown since the start has failed."""
        return any(loop.verdict_writer.failed for loop in self._loops)

    @property
    def catching_up(self) -> list[int] | None:
        """The number of runs read since the start and the number to read, or None once every instrument is ready."""
        if self._loops and all(loop.is_ready for loop in self._loops):
            return None
        progress = [loop.progress for loop in self._loops]
        return [sum(done for done, _ in progress), sum(total for _, total in progress)]

    def heartbeat(self) -> Heartbeat:
        """The daemon's sign of life, with the time of each instrument's last look at its folder."""
        looks = {loop.settings.name: loop.last_look for loop in self._loops}
        return {"at": time.time(), "pid": os.getpid(), "looks": looks, "catching_up": self.catching_up}

    def _run(self) -> None:
        """Serve until stopped. A damaged database is set aside and built again, once."""
        try:
            code = measuring_code_hash()[:8]
            _log.info("Started gcms-monitor %s (measuring code %s) as process %d.", __version__, code, os.getpid())
            try:
                self._serve(damage="")
            except DamagedError as error:
                _log.exception("The state database is damaged, and is set aside.")
                aside = database.set_aside(self.setup.state, wall_clock())
                self._serve(f"the state database was damaged ({error}), and was built again. The old is in {aside}")
            _log.info("Stopped.")
        except BaseException as error:
            _log.exception("The daemon has stopped on an error.")
            self.error = error

    def _serve(self, damage: str) -> None:
        """Open the database, start a thread for each instrument and each alert channel, and supervise them."""
        store = Store(database.open_to_write(self.setup.state))
        workers = _Workers()
        try:
            drop_checkpoints_of_other_code(store)
            dispatcher = Dispatcher(self.setup, store, workers.stop)
            book = AlertBook("", store, dispatcher, self.feed)
            self._loops = self._make_loops(store, dispatcher, workers.stop)
            self._record_start(store)
            if damage:
                book.once("state", damage, f"Check that the last calibration is still in the data folder: {damage}")
            for deliver in dispatcher.workers():
                workers.start("alerts", deliver)
            for loop in self._loops:
                workers.start(loop.settings.name, loop.run)
            self._supervise(store, book, workers)
            store.record("", "stopped")
        finally:
            workers.stop_and_join()
            with contextlib.suppress(DamagedError):
                store.flush()
            store.close()

    def _make_loops(self, store: Store, dispatcher: Dispatcher, stop: threading.Event) -> list[InstrumentLoop]:
        last_beat = store.get("meta", "", "heartbeat")
        was_away_long = last_beat is not None and time.time() - last_beat["at"] > LONG_AWAY.total_seconds()
        shared = Shared(store, self.feed, stop, self._now, self.setup.alerts.warn_min, was_away_long)
        return [
            InstrumentLoop(settings, shared, AlertBook(settings.name, store, dispatcher, self.feed))
            for settings in self.setup.instruments
        ]

    def _record_start(self, store: Store) -> None:
        methods = {each.name: [method.name for method in each.methods] for each in self.setup.instruments}
        store.put("meta", "", "instruments", methods)
        store.record("", "started", instruments=methods)

    def _supervise(self, store: Store, book: AlertBook, workers: "_Workers") -> None:
        """Until the daemon is stopped, store the heartbeat and pass on requests. Raises any worker's error."""
        clock = _ClockWatch()
        requests: dict[Path, threading.Event] = {}
        next_beat_at = 0.0
        is_ready = False
        while not self._stop.wait(_STEP_S if is_ready and not requests else _QUICK_STEP_S):
            workers.raise_first_error()
            has_just_caught_up = not is_ready and self.catching_up is None
            if has_just_caught_up or time.monotonic() >= next_beat_at:
                is_ready |= has_just_caught_up
                next_beat_at = time.monotonic() + (_HEARTBEAT_S if is_ready else _HEARTBEAT_WHILE_CATCHING_UP_S)
                store.put("meta", "", "heartbeat", self.heartbeat())
                store.flush()
                self._alert_on_own_health(store, book, clock.jump_s())
            if has_just_caught_up:
                self.feed.tell(Ready())
            self._read_inbox(store, book, requests)

    def _alert_on_own_health(self, store: Store, book: AlertBook, clock_jump_s: float) -> None:
        full = f"Free some space for {self.setup.state}: checks go on, but cannot be stored ({store.trouble})"
        book.condition("state-full", store.trouble and full, "The monitor stores its state again, and has lost nothing")

        hung = [loop.settings.name for loop in self._loops if time.monotonic() - loop.last_look["monotonic"] > _HUNG_S]
        silent = f"Check the network: the folder of {', '.join(hung)} has stopped answering"
        book.condition("hung", silent if hung else "", "Every folder answers again")

        stuck = book.dispatcher.stuck_channels()
        refused = f"Check the channel under [alerts]: alerts are not getting through to {', '.join(stuck)}"
        book.condition("delivery", refused if stuck else "", "No alert is waiting to be delivered")

        if abs(clock_jump_s) > _CLOCK_JUMP_S:
            direction = "jumped ahead" if clock_jump_s > 0 else "went back"
            change = f"it {direction} by {abs(clock_jump_s) / 60:.0f} min, or the PC slept"
            message = f"Check the PC's clock: {change}. Injection times come from it"
            book.once("pc-clock", f"{time.time():.0f}", message)

    def _read_inbox(self, store: Store, book: AlertBook, requests: dict[Path, threading.Event]) -> None:
        """Pass on new requests, and delete the file of each once its effect is on the disk.

        `requests` holds the files that have been passed on, each with an event that is set when it has been applied.
        """
        for file, request in inbox.waiting(self.setup.state):
            if file not in requests:
                requests[file] = threading.Event()
                self._pass_on(request, book, requests[file])
            if requests[file].is_set() and store.flush():
                with contextlib.suppress(OSError):
                    file.unlink()
                    del requests[file]

    def _pass_on(self, request: inbox.Request, own_book: AlertBook, done: threading.Event) -> None:
        loop = next((each for each in self._loops if each.settings.name == request.instrument), None)
        if loop and request.path:
            loop.submit(request, done)
        else:
            book = loop.book if loop else own_book
            book.acknowledge(request.alert or "", request.by, request.note)
            done.set()


class _Workers:
    """Threads that share one signal to stop, and whose errors are raised in the thread that supervises them."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self._threads: list[threading.Thread] = []
        self._errors: list[BaseException] = []

    def start(self, name: str, work: Callable[[], None]) -> None:
        thread = threading.Thread(target=self._run, args=(work,), name=name, daemon=True)
        thread.start()
        self._threads.append(thread)

    def raise_first_error(self) -> None:
        if self._errors:
            raise self._errors[0]

    def stop_and_join(self) -> None:
        self.stop.set()
        deadline = time.monotonic() + _WORKERS_STOP_S
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def _run(self, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException as error:
            _log.exception("This thread has ended on an error.")
            self._errors.append(error)


class _ClockWatch:
    """Notices when the PC's clock is set, by comparing it with the monotonic clock."""

    def __init__(self) -> None:
        self._offset_s = time.time() - time.monotonic()

    def jump_s(self) -> float:
        """How far the PC's clock has been set ahead since the last call."""
        jump_s = time.time() - time.monotonic() - self._offset_s
        self._offset_s += jump_s
        return jump_s


def _check_folders(setup: Setup) -> None:
    """Raise InputError if the state folder is inside a data folder, or if a first start finds no data folder.

    At a first start, a folder that cannot be read is probably mistyped. Later it is a share that will come back.
    """
    for settings in setup.instruments:
        keep_out_of(settings.folder, setup.state)
    if len(setup.instruments) == 1 and not (setup.state / database.FILE).exists():
        Folder(setup.instruments[0]).names()
