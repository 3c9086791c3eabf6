"""Runs the daemon's threads."""

import logging
import threading
import time
from collections.abc import Callable

STOP_S = 10.0  # how long the threads get to end by themselves
_log = logging.getLogger(__name__)


class Workers:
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
        deadline = time.monotonic() + STOP_S
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def _run(self, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException as error:
            _log.exception("This thread has ended on an error.")
            self._errors.append(error)
