"""Plays a simulated shift into a temporary folder, where the real monitor finds and checks it."""

import tempfile
import threading
from pathlib import Path

from rich.console import Console

from monitor.config.file import AlertsConfig, InstrumentConfig
from monitor.config.settings import Settings, Setup
from monitor.console.follow import Follower
from monitor.core.text_files import InputError
from monitor.daemon.supervisor import Daemon
from monitor.demo.player import Player
from monitor.demo.script import Script
from monitor.demo.shift import shift_of
from monitor.state.reading import snapshot
from monitor.views.report import report as build_report
from monitor.views.status import status
from monitor.views.summary import summary
from monitor.views.text import repeat_words

TITLE = "gcms-monitor demo: a SIMULATED shift, sped up"


def play(method_name: str, seconds: float, console: Console, stop: threading.Event, keep: Path | None = None) -> None:
    """Plays a method's shift in about `seconds`, and prints a summary. `keep` replaces the temporary folder."""
    script = shift_of(method_name)
    with tempfile.TemporaryDirectory(prefix="gcms-monitor-demo-", ignore_cleanup_errors=True) as scratch:
        folder = Path(keep or scratch, "data")
        state = Path(keep or scratch, "state")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made: {error.strerror or error}") from error
        _play_and_watch(script, folder, state, seconds, console, stop)
        with snapshot(state) as stored:
            report = status(stored, None)
    if console.is_terminal:
        console.print(summary(build_report(report["sequences"], report["runs"])))
    else:
        print("To repeat:", ", ".join(map(repeat_words, report.get("repeat", ()))) or "nothing")
    print(f"That shift was simulated. For your own runs: gcms-monitor watch FOLDER --method {method_name}")


def _play_and_watch(
    script: Script, folder: Path, state: Path, seconds: float, console: Console, stop: threading.Event
) -> None:
    queue_file = folder.with_name("queue.txt")
    player = Player(script, folder, queue_file, seconds, stop)
    player.save_queue(script.loaded)
    config = InstrumentConfig(name="Simulated GC/MS", low_disk_gb=0)
    setup = Setup((Settings(folder, script.method, config, queue_file=queue_file),), state, AlertsConfig(bell=False))

    def is_over() -> bool:
        if player.error:
            raise player.error
        boards = list(follower.boards.values())
        if boards and player.ident is None:  # runs written before the monitor's first look would count as old
            player.start()
        player.runs_seen = max((board["count"] for board in boards), default=0)
        is_judged = any(board["count"] == len(script.injections) and not board["running"] for board in boards)
        return stop.is_set() or (is_judged and not player.is_alive())

    with Daemon(setup, player.monitors_now) as daemon:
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
