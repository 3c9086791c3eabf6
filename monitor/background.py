"""Runs the watcher in its own thread, so that a frozen console or a full pipe never holds up checking."""

import queue
import threading
from types import TracebackType
from typing import Self

from monitor.config import Settings
from monitor.watch import Update, watch

_BACKLOG = 100


class BackgroundWatcher:
    def __init__(self, settings: Settings) -> None:
        self.progress = (0, 0)
        """Runs read and runs in all, while catching up."""
        self._updates: queue.Queue[Update | BaseException] = queue.Queue()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(settings,), name="watcher", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._stop.set()
        self._thread.join(timeout=5)

    def next_update(self, timeout_s: float) -> Update | None:
        """Raises whatever stopped the watcher: one that had died silently would look like a quiet night."""
        try:
            item = self._updates.get(timeout=timeout_s)
        except queue.Empty:
            return None
        if isinstance(item, BaseException):
            raise item
        return item

    def _run(self, settings: Settings) -> None:
        try:
            watch(settings, self._publish, self._stop, self._note_progress)
        except InterruptedError:
            pass
        except BaseException as error:
            self._updates.put(error)

    def _publish(self, update: Update) -> None:
        if self._updates.qsize() > _BACKLOG:  # each update is whole, so a view that is stuck can skip old ones
            self.next_update(0)
        self._updates.put(update)

    def _note_progress(self, done: int, total: int) -> None:
        if self._stop.is_set():
            raise InterruptedError
        self.progress = done, total
