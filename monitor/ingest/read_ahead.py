"""Reads a backlog of runs ahead of their turn, on the spare cores."""

import logging
import os
import sys
import threading
import weakref
from collections.abc import Sequence

from monitor.config.settings import Settings
from monitor.ingest.tracker import RunUpdate
from monitor.ingest.worker import Worker, read_if_complete

RUNS_AHEAD = 32  # how far ahead runs are read, which bounds the memory that they take
_FEWEST_FOR_WORKERS = 24  # A shorter backlog is over before a worker has started and been of use.
_ASKED_OF_EACH = 8  # enough to keep a worker busy while its parent judges
_MOST_WORKERS = 3  # Their parent cannot judge or store runs faster than these read them.
_log = logging.getLogger(__name__)


def spare_cores(cores: int) -> int:
    """How many workers to run beside this process. Of more than two cores, one is left to the acquisition software."""
    usable = cores - 1 if cores > 2 else cores
    return min(usable - 1, _MOST_WORKERS)


def _cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


_FREE_CORES = threading.Semaphore(spare_cores(_cores()))  # All the instruments of a daemon share them.


class ReadAhead:
    """Has workers read the runs that come next.

    It never waits for a worker. While one is slow, this process reads later runs itself, and in the end that worker's
    too. So a worker that is starved, hangs or dies costs only time.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._workers: list[Worker] = []
        self._answers: dict[str, RunUpdate | None] = {}
        weakref.finalize(self, _stop_all, self._workers)

    def prepare(self, upcoming: Sequence[str]) -> bool:
        """Work towards the first of these runs, and return whether it is time to `take` it. Reads one run at most."""
        if not self._workers and len(upcoming) >= _FEWEST_FOR_WORKERS:
            self._start_workers()
        workers = [worker for worker in self._workers if worker.is_alive]
        unasked = [name for name in upcoming if not _is_asked(name, workers) and name not in self._answers]
        while workers and unasked:
            least_busy = min(workers, key=lambda worker: len(worker.asked))
            if len(least_busy.asked) >= _ASKED_OF_EACH:
                break
            least_busy.ask(unasked.pop(0))
        if not (unasked and _is_asked(upcoming[0], workers)):
            return True
        self._answers[unasked[0]] = read_if_complete(unasked[0], self._settings)
        return False

    def take(self, upcoming: Sequence[str]) -> RunUpdate | None:
        """Hand over the first of these runs, or None if the caller has to read it. Late answers are dropped."""
        for name in set(self._answers).difference(upcoming):
            del self._answers[name]
        return self._answers.pop(upcoming[0], None)

    def stop(self) -> None:
        """End the workers, and forget what they have read. The next backlog starts new ones."""
        _stop_all(self._workers)
        self._answers = {}

    def _start_workers(self) -> None:
        if not sys.executable or getattr(sys, "frozen", False):  # There is no Python to start.
            return
        while _FREE_CORES.acquire(blocking=False):
            try:
                self._workers.append(Worker(self._settings, self._answers))
            except OSError as error:
                _FREE_CORES.release()
                _log.debug("No worker could be started: %s", error)
                return


def _is_asked(name: str, workers: list[Worker]) -> bool:
    return any(name in worker.asked for worker in workers)


def _stop_all(workers: list[Worker]) -> None:
    while workers:
        workers.pop().stop()
        _FREE_CORES.release()
