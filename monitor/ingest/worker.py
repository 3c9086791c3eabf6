"""A second process that reads and measures complete runs for this one.

It is a plain subprocess, because `multiprocessing` on Windows runs the user's main script again. Requests and answers
are pickles on its standard input and output. Those pipes close when the parent ends in any way, and it then ends too.
"""

import contextlib
import gc
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from dataclasses import replace
from typing import IO

from monitor.config.settings import Settings
from monitor.core.priority import lower_priority
from monitor.ingest.tracker import RunUpdate, Tracker
from monitor.samples.lab import Lab

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")  # for numpy
_NICENESS = 10
_log = logging.getLogger(__name__)


def read_if_complete(name: str, settings: Settings) -> RunUpdate | None:
    """Measure a complete run. Any other gives None, and is left to the tracker that will go on following it."""
    update = Tracker(name, settings, None, is_new=False).update()
    return update if update and update.run.is_complete else None


def serve() -> None:
    """Be a worker: take the settings, and then answer each run's path, until the parent has gone."""
    if sys.platform == "win32":  # Wine ignores the priority that a process is created with.
        lower_priority()
    requests = sys.stdin.buffer
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    sys.stdout = sys.stderr  # What a library prints must not get among the answers.
    with contextlib.suppress(EOFError, OSError):
        settings = pickle.load(requests)
        gc.freeze()  # The collector need not look through the modules and the method again and again.
        while True:
            name = pickle.load(requests)
            _send((name, read_if_complete(name, settings)), answers)


class Worker:
    """The parent's side of one worker. Threads serve the pipes, so that no call waits for the process."""

    def __init__(self, settings: Settings, answers: dict[str, RunUpdate | None]) -> None:
        """Start the process, whose answers will be put into `answers` by path. Raises OSError if it cannot start."""
        self.asked: set[str] = set()
        """The paths that it has yet to answer."""
        self._answers = answers
        self._requests: queue.SimpleQueue[Settings | str | None] = queue.SimpleQueue()
        self._requests.put(replace(settings, lab=Lab()))  # Measuring needs no sample sheet or library.
        self._process = _start_at_low_priority([sys.executable, "-c", _PROGRAM, *map(str, sys.path)])
        self.is_alive = True
        threading.Thread(target=self._send_requests, args=[self._process.stdin], daemon=True).start()
        threading.Thread(target=self._take_answers, args=[self._process.stdout], daemon=True).start()

    def ask(self, name: str) -> None:
        """Have the run at this path read, after those that were asked for earlier."""
        self.asked.add(name)
        self._requests.put(name)

    def stop(self) -> None:
        """End the process at once. It only reads, so nothing is lost."""
        self.is_alive = False
        self._requests.put(None)
        self._process.kill()
        self._process.wait()

    def _send_requests(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while (request := self._requests.get()) is not None:
                _send(request, pipe)

    def _take_answers(self, pipe: IO[bytes]) -> None:
        try:
            with pipe:
                while True:
                    name, update = pickle.load(pipe)
                    self._answers[name] = update
                    self.asked.discard(name)
        except Exception as error:  # A pickle that is cut short can raise nearly anything.
            if self.is_alive:
                _log.warning("A worker ended early (%r). Its runs are read without it.", error)
            self.is_alive = False


def _send(value: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def _start_at_low_priority(command: list[str]) -> "subprocess.Popen[bytes]":
    """Start a process that has no window, and that the terminal's Ctrl+C does not reach."""
    if sys.platform == "win32":
        flags = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
        group = None
    else:
        flags = 0
        group = 0
    process = subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _ONE_THREAD,
        creationflags=flags,
        process_group=group,
    )
    if sys.platform != "win32":
        with contextlib.suppress(OSError):  # It has a lower priority already.
            os.setpriority(os.PRIO_PROCESS, process.pid, max(_NICENESS, os.nice(0)))
    return process
