"""Plays the simulated shift into a temporary folder, where the real monitor finds and checks it."""

import tempfile
import threading
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from rich.console import Console

from ions.scans import Scans
from monitor.config.file import AlertsConfig, InstrumentConfig
from monitor.config.settings import Settings, Setup
from monitor.console.follow import Follower
from monitor.core.text_files import InputError
from monitor.daemon.supervisor import Daemon
from monitor.demo import shift
from monitor.demo.agilent_writer import encode
from monitor.demo.instrument import Instrument
from monitor.methods.load import load_method
from monitor.state.reading import snapshot
from monitor.views.report import report as build_report
from monitor.views.status import status
from monitor.views.summary import summary
from monitor.views.text import repeat_words

TITLE = "gcms-monitor demo: a SIMULATED shift, sped up"
_WRITE_EVERY_S = 0.1
_ACQUIRING = 0.8  # the share of a run's time that it spends acquiring; in the rest, the oven cools


def play(seconds: float, console: Console, stop: threading.Event, keep: Path | None = None) -> None:
    """Plays the shift in about this many seconds, and prints a summary. `keep` replaces the temporary folder."""
    with tempfile.TemporaryDirectory(prefix="gcms-monitor-demo-", ignore_cleanup_errors=True) as scratch:
        folder = Path(keep or scratch, "data")
        state = Path(keep or scratch, "state")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made: {error.strerror or error}") from error
        _play_and_watch(folder, state, seconds, console, stop)
        with snapshot(state) as stored:
            report = status(stored, None)
    if console.is_terminal:
        console.print(summary(build_report(report["sequences"], report["runs"])))
    else:
        print("To repeat:", ", ".join(map(repeat_words, report.get("repeat", ()))) or "nothing")
    print("That shift was simulated. For your own runs: gcms-monitor watch FOLDER --method som01-trace")


def _play_and_watch(folder: Path, state: Path, seconds: float, console: Console, stop: threading.Event) -> None:
    method = load_method(shift.METHOD)
    injections = shift.shift(method)
    player = _Player(folder, injections, seconds, stop)
    config = InstrumentConfig(name="Simulated GC/MS", low_disk_gb=0)
    setup = Setup((Settings(folder, method, config),), state, AlertsConfig(bell=False))

    def is_over() -> bool:
        if player.error:
            raise player.error
        boards = list(follower.boards.values())
        if boards and player.ident is None:  # runs written before the monitor's first look would count as old
            player.start()
        is_judged = any(board["count"] == len(injections) and not board["running"] for board in boards)
        return stop.is_set() or (is_judged and not player.is_alive())

    with Daemon(setup, lambda: player.now) as daemon:
        follower = Follower(daemon, TITLE, lambda: player.now, is_over)
        try:
            if console.is_terminal:
                follower.as_console(asks_to_leave=False)
            else:
                follower.as_lines()
        finally:
            stop.set()
            if player.ident:
                player.join()


class _Player(threading.Thread):
    """A thread that writes the runs as an instrument would. `now` is the simulated time."""

    def __init__(self, folder: Path, injections: list[shift.Injection], seconds: float, stop: threading.Event) -> None:
        super().__init__(name="instrument", daemon=True)
        self._folder = folder
        self._injections = injections
        self._stopped = stop
        self._seconds_per_run = seconds / sum(injection.pace for injection in injections)
        self.now = datetime.now().astimezone().replace(hour=7, minute=0, second=0, microsecond=0)
        self.error: Exception | None = None

    def run(self) -> None:
        instrument = Instrument()
        injected = self.now
        due = time.monotonic()
        try:
            for number, injection in enumerate(self._injections, 1):
                injected += timedelta(minutes=injection.pause_min)
                scans = instrument.acquire(injection.components, seed=number)
                seconds = injection.pace * self._seconds_per_run
                run_folder = self._folder / f"run{number:02d}.D"
                self._acquire(run_folder, injection.name, injected, scans, _ACQUIRING * seconds)
                due += seconds
                if self._stopped.wait(max(due - time.monotonic(), 0)):
                    return
                injected += timedelta(minutes=shift.CYCLE_MIN)
        except Exception as error:
            self.error = error

    def _acquire(self, folder: Path, name: str, injected: datetime, scans: Scans, seconds: float) -> None:
        """Writes one run as ChemStation does: TEMPDAT grows scan by scan, and DATA.MS appears at the end."""
        file = encode(name, injected, scans)
        folder.mkdir()
        with (folder / "TEMPDAT").open("wb", buffering=0) as growing:
            self.now = injected
            growing.write(file.live_header)
            for piece in np.array_split(np.arange(len(scans)), max(round(seconds / _WRITE_EVERY_S), 1)):
                if self._stopped.wait(_WRITE_EVERY_S):
                    return
                growing.write(b"".join(file.records[scan] for scan in piece))
                self.now = injected + timedelta(seconds=float(scans.times_s[piece].max(initial=0)))
        (folder / "DATA.MS").write_bytes(file.finished)
