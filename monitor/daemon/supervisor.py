"""The daemon: holds the state folder, runs the instruments and the channels, and beats."""

import contextlib
import os
import threading
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Self

from monitor.alerts.book import AlertBook
from monitor.alerts.dispatch import Dispatcher, check_channels
from monitor.config.settings import Setup, keep_out_of
from monitor.core.report.daemon import Heartbeat
from monitor.daemon.footprint import give_back_memory
from monitor.daemon.instrument import Instrument, Shared
from monitor.ingest.folder import Folder
from monitor.state import database, inbox, lock
from monitor.state.database import DamagedError
from monitor.state.store import Store, wall_clock
from monitor.views.feed import Feed, Ready

_STEP_S, _FIRST_STEPS_S = 0.5, 0.05
_BEAT_S = 5.0
_HUNG_S = 300.0
_LONG_AWAY_S = 12 * 3600.0
_JUMP_S = 300.0


class Daemon:
    """A context manager. It runs in threads of its own, and its view only takes from `feed`."""

    def __init__(self, setup: Setup, now: Callable[[], datetime] = wall_clock) -> None:
        self.setup, self.feed, self._now = setup, Feed(), now
        self.instruments: list[Instrument] = []
        self.error: BaseException | None = None
        """What has stopped it. A watcher that died silently would look like a quiet night."""
        self._stop, self._exit = threading.Event(), contextlib.ExitStack()
        self._thread = threading.Thread(target=self._run, name="daemon", daemon=True)

    def __enter__(self) -> Self:
        _check(self.setup)
        check_channels(self.setup)
        self._exit.enter_context(lock.hold(self.setup.state))
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join(timeout=15)
        self._exit.close()

    @property
    def has_failures(self) -> bool:
        return any(instrument.verdict_writer.failed for instrument in self.instruments)

    @property
    def catching_up(self) -> list[int] | None:
        """Runs read, and runs in all."""
        if self.instruments and all(instrument.is_ready for instrument in self.instruments):
            return None
        return [sum(instrument.progress[side] for instrument in self.instruments) for side in (0, 1)]

    def heartbeat(self) -> Heartbeat:
        looks = {instrument.settings.name: instrument.look for instrument in self.instruments}
        return {"at": time.time(), "pid": os.getpid(), "looks": looks, "catching_up": self.catching_up}

    def _run(self) -> None:
        try:
            try:
                self._serve("")
            except DamagedError as error:
                aside = database.set_aside(self.setup.state, wall_clock())
                self._serve(f"the state database was damaged ({error}), and was built again. The old is in {aside}")
        except BaseException as error:
            self.error = error

    def _serve(self, damage: str) -> None:
        store, stop, errors = Store(database.open_to_write(self.setup.state)), threading.Event(), list[BaseException]()
        threads: list[threading.Thread] = []
        try:
            dispatcher = Dispatcher(self.setup, store, stop)
            own = AlertBook("", store, dispatcher, self.feed)
            self._begin(store, stop, dispatcher)
            if damage:
                own.once("state", damage, f"Check that the last calibration is still in the data folder: {damage}")
            for work in (*dispatcher.workers(), *(instrument.run for instrument in self.instruments)):
                threads.append(threading.Thread(target=_keeping_errors, args=(work, errors), daemon=True))
                threads[-1].start()
            self._supervise(store, own, errors)
            store.record("", "stopped")
        finally:
            stop.set()
            deadline = time.monotonic() + 10
            for thread in threads:
                thread.join(max(deadline - time.monotonic(), 0))
            with contextlib.suppress(DamagedError):
                store.flush()
            store.close()

    def _begin(self, store: Store, stop: threading.Event, dispatcher: Dispatcher) -> None:
        beat = store.get("meta", "", "heartbeat")
        was_away_long = beat is not None and time.time() - beat["at"] > _LONG_AWAY_S
        shared = Shared(store, self.feed, stop, self._now, self.setup.alerts.warn_min, was_away_long)
        self.instruments = [
            Instrument(settings, shared, AlertBook(settings.name, store, dispatcher, self.feed))
            for settings in self.setup.instruments
        ]
        methods = {each.name: [method.name for method in each.methods] for each in self.setup.instruments}
        store.put("meta", "", "instruments", methods)
        store.record("", "started", instruments=methods)

    def _supervise(self, store: Store, own: AlertBook, errors: list[BaseException]) -> None:
        beat_at, offset, is_ready = 0.0, time.time() - time.monotonic(), False
        taken: dict[Path, threading.Event] = {}
        while not self._stop.wait(_STEP_S if is_ready and not taken else _FIRST_STEPS_S):
            if errors:
                raise errors[0]
            has_caught_up = not is_ready and self.catching_up is None
            if time.monotonic() >= beat_at or has_caught_up:
                beat_at, jump_s = (
                    time.monotonic() + (_BEAT_S if self.catching_up is None else 1),
                    time.time() - time.monotonic() - offset,
                )
                offset += jump_s
                self._beat(store, own, jump_s)
                give_back_memory()
            if has_caught_up:
                is_ready = True
                self.feed.tell(Ready())
            self._read_inbox(store, own, taken)

    def _beat(self, store: Store, own: AlertBook, jump_s: float) -> None:
        beat = self.heartbeat()
        store.put("meta", "", "heartbeat", beat)
        store.flush()
        full = f"Free some space for {self.setup.state}: checks go on, but cannot be stored ({store.trouble})"
        own.condition("state-full", store.trouble and full, "The monitor stores its state again, and has lost nothing")
        hung = [name for name, look in beat["looks"].items() if time.monotonic() - look["monotonic"] > _HUNG_S]
        own.condition(
            "hung",
            hung and f"Check the network: the folder of {', '.join(hung)} has stopped answering",
            "Every folder answers again",
        )
        if abs(jump_s) > _JUMP_S:
            change = (
                f"it {'jumped ahead' if jump_s > 0 else 'went back'} by {abs(jump_s) / 60:.0f} min, or the PC slept"
            )
            own.once("pc-clock", f"{time.time():.0f}", f"Check the PC's clock: {change}. Injection times come from it")

    def _read_inbox(self, store: Store, own: AlertBook, taken: dict[Path, threading.Event]) -> None:
        """A request's file stays until what it asked for is on the disk."""
        instruments = {instrument.settings.name: instrument for instrument in self.instruments}
        for file, request in inbox.waiting(self.setup.state):
            instrument = instruments.get(request.instrument)
            if file not in taken:
                taken[file] = threading.Event()
                if instrument and request.path:
                    instrument.ask(request, taken[file])
                else:
                    (instrument.book if instrument else own).acknowledge(request.alert or "", request.by, request.note)
                    taken[file].set()
            if taken[file].is_set() and store.flush():
                with contextlib.suppress(OSError):
                    file.unlink()
                    del taken[file]


def _keeping_errors(work: Callable[[], None], errors: list[BaseException]) -> None:
    try:
        work()
    except BaseException as error:
        errors.append(error)


def _check(setup: Setup) -> None:
    """A folder that cannot be read is a slip the first time. After that it is a share that will come back."""
    for settings in setup.instruments:
        keep_out_of(settings.folder, setup.state)
    if len(setup.instruments) == 1 and not (setup.state / database.FILE).exists():
        Folder(setup.instruments[0]).names()
