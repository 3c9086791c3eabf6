"""Shows a daemon as it goes: its own process's, in one of three ways, or another's through the state folder."""

import contextlib
import json
import sys
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console
from rich.live import Live

from monitor.daemon.feed import AlertChanged, BoardChanged, Json, Notice
from monitor.state.reading import heartbeat_json, snapshot
from monitor.textfiles import InputError
from monitor.views.dashboard import Screen, dashboard
from monitor.views.events import Events
from monitor.views.lines import Lines
from monitor.views.text import printable

if TYPE_CHECKING:
    from monitor.daemon.supervisor import Daemon

_TICK_S = 0.25


@dataclass
class Follower:
    daemon: "Daemon"
    title: str
    now: Callable[[], datetime]
    is_over: Callable[[], bool]
    boards: dict[tuple[str, str], Json] = field(default_factory=dict)
    _alerts: dict[str, Json] = field(default_factory=dict)

    def as_jsonl(self) -> None:
        events = Events()
        while not self.is_over():
            _print(json.dumps(event) for notice in self._next(may_ring=False) for event in events.of(notice))

    def as_lines(self) -> None:
        _print([printable(self.title)])
        lines = Lines(with_instrument=len(self.daemon.setup.instruments) > 1)
        while not self.is_over():
            notices = self._next(may_ring=sys.stdout is not None and sys.stdout.isatty())
            _print(f"{self.now():%H:%M:%S}  {line}" for notice in notices for line in lines.of(notice))

    def as_dashboard(self, console: Console) -> None:
        def look() -> Screen:
            self._next(may_ring=True)
            beat = heartbeat_json(self.daemon.heartbeat(), None, is_held=True)
            return Screen(
                self.title, beat, [self.boards[key] for key in sorted(self.boards)], list(self._alerts.values())
            )

        _draw(console, look, self.now, self.is_over)

    def _next(self, *, may_ring: bool) -> list[Notice]:
        notices = self.daemon.feed.take(_TICK_S)
        if self.daemon.error:
            raise self.daemon.error
        for notice in notices:
            if isinstance(notice, BoardChanged):
                self.boards[notice.board["instrument"], notice.board["method"]] = notice.board
            elif isinstance(notice, AlertChanged):
                alert = self._alerts[notice.alert["id"]] = notice.alert
                if alert["state"] != "open":
                    del self._alerts[alert["id"]]
                if may_ring and self.daemon.setup.alerts.bell and notice.is_news and alert["state"] != "cleared":
                    _print(["\a"], end="")
        return notices


def _print(lines: Iterable[str], end: str = "\n") -> None:
    """A log on a full disk loses lines, and nothing else. A reader that has gone ends the watch."""
    for line in lines:
        try:
            print(line, end=end, flush=True)
        except BrokenPipeError:
            raise
        except OSError:
            continue


def attach(folder: Path, name: str | None, console: Console, stop: threading.Event, *, bell: bool) -> None:
    """It only reads. With no terminal it prints one picture."""

    def read() -> tuple[Screen, int]:
        with snapshot(folder) as state:
            alerts, instruments = state.alerts(name), list(state.instruments(name))
            title = f"gcms-monitor: {instruments[0] if len(instruments) == 1 else f'{len(instruments)} instruments'}"
            screen = Screen(title, state.daemon(name), state.boards(name), [a for a in alerts if a["state"] == "open"])
            return screen, len(alerts)

    def now() -> datetime:
        return datetime.now().astimezone()

    screen, count = read()

    def look() -> Screen:
        nonlocal screen, count
        stop.wait(2 * _TICK_S)
        before, screen = count, Screen(screen.title, screen.daemon | {"watching": False}, screen.boards, screen.alerts)
        with contextlib.suppress(InputError):  # it may be being built again
            screen, count = read()
        if bell and count > before:
            console.bell()
        return screen

    if console.is_terminal:
        _draw(console, look, now, stop.is_set)
    else:
        console.print(dashboard(screen, now(), 40))


def _draw(
    console: Console, look: Callable[[], Screen], now: Callable[[], datetime], is_over: Callable[[], bool]
) -> None:
    with Live(console=console, screen=True, auto_refresh=False, redirect_stdout=False) as live:
        drawn: object = None
        while not is_over():
            screen, moment = look(), now()
            if (state := (screen, moment.replace(microsecond=0), console.size)) != drawn:
                drawn = state
                live.update(dashboard(screen, moment, console.height), refresh=True)
