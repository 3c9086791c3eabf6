"""Starts and stops the daemon's threads, and regularly does what belongs to no one instrument.

The runs themselves are read and judged in `monitor.daemon.loop`.
"""

import contextlib
import logging
import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Self

from monitor import __version__
from monitor.alerts.book import AlertBook
from monitor.alerts.channels import check_channels
from monitor.alerts.dispatch import Dispatcher
from monitor.alerts.heartbeat import Heartbeats
from monitor.config.settings import Setup, keep_out_of, with_lab_files
from monitor.core.report.daemon import Heartbeat
from monitor.core.text_files import InputError
from monitor.daemon.adopting import adopt_histories
from monitor.daemon.checkpoints import drop_checkpoints_of_other_code
from monitor.daemon.loop import InstrumentLoop
from monitor.daemon.own_health import OwnHealth
from monitor.daemon.requests import Requests
from monitor.daemon.shared import LONG_AWAY, Shared
from monitor.daemon.source_hash import measuring_code_hash
from monitor.daemon.state_keeper import StateKeeper
from monitor.daemon.workers import STOP_S, Workers
from monitor.ingest.folder import Folder
from monitor.state.database import DamagedError, parsing_rows
from monitor.state.store import Store, wall_clock
from monitor.views.feed import Feed, Ready

_STEP_S = 0.5
_QUICK_STEP_S = 0.05  # while someone is waiting, for the start or for a request to be stored
_HEARTBEAT_S = 5.0
_HEARTBEAT_WHILE_CATCHING_UP_S = 1.0
_DAEMON_STOP_S = STOP_S + 5.0
_LEAST_BETWEEN_REBUILDS_S = 3600.0  # Damage that is back sooner will not be cured by building the database again.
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
        self._keeper = StateKeeper(setup)
        self._channel_trouble = ""
        self._resources = contextlib.ExitStack()
        self._thread = threading.Thread(target=self._run, name="daemon", daemon=True)

    def __enter__(self) -> Self:
        for settings in self.setup.instruments:
            keep_out_of(settings.folder, self.setup.state)
        if not self._keeper.was_used:
            _check_first_start(self.setup)
        try:
            check_channels(self.setup)
        except InputError as error:
            self._channel_trouble = str(error)
        self._resources.enter_context(self._keeper)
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
        try:
            code = measuring_code_hash()[:8]
            _log.info("Started gcms-monitor %s (measuring code %s) as process %d.", __version__, code, os.getpid())
            self._serve_and_rebuild()
            _log.info("Stopped.")
        except BaseException as error:
            _log.exception("The daemon has stopped on an error.")
            self.error = error

    def _serve_and_rebuild(self) -> None:
        """Serve until stopped. A damaged database is set aside and built again."""
        rebuilt_at: float | None = None
        while True:
            try:
                return self._serve(self._keeper.open(is_damaged=rebuilt_at is not None))
            except DamagedError:
                if rebuilt_at is not None and time.monotonic() - rebuilt_at < _LEAST_BETWEEN_REBUILDS_S:
                    raise
                _log.exception("The state database is damaged, and is set aside.")
                rebuilt_at = time.monotonic()

    def _serve(self, store: Store) -> None:
        """Start a thread for each instrument and each alert channel, and supervise them."""
        workers = Workers()
        try:
            drop_checkpoints_of_other_code(store)
            with store.connection() as connection:
                unused_histories = adopt_histories(self.setup, connection)
            dispatcher = Dispatcher(self.setup, store, workers.stop)
            book = AlertBook("", store, dispatcher, self.feed)
            self._loops = self._make_loops(store, dispatcher, workers.stop)
            self._record_start(store)
            health = OwnHealth(self.setup.state, book, self._loops)
            health.check_state("", self._keeper.losses)
            health.check_histories(unused_histories)
            heartbeats = Heartbeats(self.setup, store, workers.stop, health.unwatched)
            requests = Requests(self.setup.state, store, book, self._loops)
            for deliver in (*dispatcher.workers(), *heartbeats.workers()):
                workers.start("alerts", deliver)
            for loop in self._loops:
                workers.start(loop.settings.name, loop.run)
            for _ in self._beats(store, workers, requests):
                health.check_state(self._keeper.trouble or store.trouble, self._keeper.losses)
                health.check_inbox(requests.trouble)
                health.check_loops()
                stuck = sorted({*dispatcher.stuck_channels(), *heartbeats.stuck_channels()})
                health.check_channels(stuck, self._channel_trouble)
                health.check_clock()
            self._keeper.mend(store)
            health.check_state(self._keeper.trouble or store.trouble, self._keeper.losses)
            store.record("", "stopped")
        finally:
            workers.stop_and_join()
            with contextlib.suppress(DamagedError, sqlite3.Error):
                store.flush()
            store.close()

    def _make_loops(self, store: Store, dispatcher: Dispatcher, stop: threading.Event) -> list[InstrumentLoop]:
        last_beat = store.get("meta", "", "heartbeat")
        with parsing_rows():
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

    def _beats(self, store: Store, workers: Workers, requests: Requests) -> Iterator[None]:
        """Until the daemon is stopped, pass on requests, and yield after each heartbeat. Raises any worker's error."""
        next_beat_at = 0.0
        is_ready = False
        while not self._stop.wait(_STEP_S if is_ready and not requests.is_busy else _QUICK_STEP_S):
            workers.raise_first_error()
            has_just_caught_up = not is_ready and self.catching_up is None
            if has_just_caught_up or time.monotonic() >= next_beat_at:
                is_ready |= has_just_caught_up
                next_beat_at = time.monotonic() + (_HEARTBEAT_S if is_ready else _HEARTBEAT_WHILE_CATCHING_UP_S)
                self._keeper.mend(store)
                store.put("meta", "", "heartbeat", self.heartbeat())
                store.flush()
                yield
            requests.take()
            if has_just_caught_up:
                self.feed.tell(Ready())


def _check_first_start(setup: Setup) -> None:
    """Raise InputError if a folder, a file or a channel cannot be used.

    At a first start someone is there, and has probably mistyped it. At a later one it raises an alert instead.
    """
    for settings in setup.instruments:
        with_lab_files(settings)
    if len(setup.instruments) == 1:
        Folder(setup.instruments[0]).names()
    check_channels(setup)
