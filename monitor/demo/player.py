"""Acts out a script: it writes the runs as an instrument would, and the queue as an analyst would."""

import os
import threading
import time
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from ions.scans import Scans
from monitor.demo.agilent_writer import encode
from monitor.demo.script import Script

_WRITE_EVERY_S = 0.1
_ACQUIRING = 0.8  # the share of a run's time that it spends acquiring; in the rest, the oven cools
_FIRST_HOUR = 7


class Player(threading.Thread):
    """A thread that plays a script in about `seconds`. `now` is the simulated time."""

    def __init__(self, script: Script, folder: Path, queue_file: Path, seconds: float, stop: threading.Event) -> None:
        super().__init__(name="instrument", daemon=True)
        self._script = script
        self._folder = folder
        self._queue_file = queue_file
        self._stopped = stop
        self._seconds_per_run = seconds / sum(injection.pace for injection in script.injections)
        self.now = datetime.now().astimezone().replace(hour=_FIRST_HOUR, minute=0, second=0, microsecond=0)
        self.error: Exception | None = None
        self.runs_seen = 0
        """How many runs the monitor has read. The caller keeps it up to date."""
        self._injected_at: list[datetime] = []

    def monitors_now(self) -> datetime:
        """The time for the monitor, which waits at the first run that it has not read.

        At high speed it falls hours behind, and would otherwise take the instrument to have stopped.
        """
        return min([self.now, *self._injected_at[self.runs_seen :]])

    def save_queue(self, names: Sequence[str]) -> None:
        """Writes the queue's file, and dates it by the simulated time."""
        self._queue_file.write_text("".join(f"{name}\n" for name in names), "utf-8")
        os.utime(self._queue_file, (self.now.timestamp(), self.now.timestamp()))

    def run(self) -> None:
        """Plays each injection in turn. An error is left in `error`."""
        injections = self._script.injections
        injected = self.now
        due = time.monotonic()
        try:
            for number, injection in enumerate(injections, 1):
                injected += timedelta(minutes=injection.late_min)
                scans = self._script.instrument.acquire(injection.components, seed=number)
                seconds = injection.pace * self._seconds_per_run
                run_folder = self._folder / f"run{number:02d}.D"
                self._acquire(run_folder, injection.name, injected, scans, _ACQUIRING * seconds)
                if injection.then_queued:
                    self.save_queue([*(each.name for each in injections[:number]), *injection.then_queued])
                due += seconds
                if self._stopped.wait(max(due - time.monotonic(), 0)):
                    return
                injected += timedelta(minutes=self._script.cycle_min)
        except Exception as error:
            self.error = error

    def _acquire(self, folder: Path, name: str, injected: datetime, scans: Scans, seconds: float) -> None:
        """Writes one run as ChemStation does: TEMPDAT grows scan by scan, and DATA.MS appears at the end."""
        file = encode(name, injected, scans)
        folder.mkdir()
        with (folder / "TEMPDAT").open("wb", buffering=0) as growing:
            self._injected_at.append(injected)
            self.now = injected
            growing.write(file.live_header)
            for piece in np.array_split(np.arange(len(scans)), max(round(seconds / _WRITE_EVERY_S), 1)):
                if self._stopped.wait(_WRITE_EVERY_S):
                    return
                growing.write(b"".join(file.records[scan] for scan in piece))
                self.now = injected + timedelta(seconds=float(scans.times_s[piece].max(initial=0)))
        (folder / "DATA.MS").write_bytes(file.finished)
