"""Shows the daemon of this process as it goes: as JSON, as lines, or in the console."""

import json
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

from monitor.core.report.daemon import Alert
from monitor.core.report.display import Board
from monitor.state.reading import heartbeat_json
from monitor.views.events import Events
from monitor.views.feed import AlertChanged, BoardChanged, Notice
from monitor.views.lines import Lines
from monitor.views.text import printable

if TYPE_CHECKING:
    from monitor.daemon.supervisor import Daemon

_TICK_S = 0.5
_CLOSED = 20  # alerts that are kept for the console


@dataclass
class Follower:
    daemon: "Daemon"
    title: str
    now: Callable[[], datetime]
    is_over: Callable[[], bool]
    boards: dict[tuple[str, str], Board] = field(default_factory=dict)
    _alerts: dict[str, Alert] = field(default_factory=dict)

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

    def as_console(self, *, asks_to_leave: bool) -> None:
        from monitor.console.app import ConsoleApp  # Textual is large, and a headless daemon does without
        from monitor.console.source import Look, Source

        def look() -> Look:
            self._next(may_ring=False, wait_s=0)
            beat = heartbeat_json(self.daemon.heartbeat(), None, is_held=True)
            return Look(beat, [self.boards[key] for key in sorted(self.boards)], list(self._alerts.values()))

        setup = self.daemon.setup
        source, is_over = Source(setup.state, None, self.now, look), lambda: bool(self.daemon.error) or self.is_over()
        app = ConsoleApp(source, self.title, is_over, bell=setup.alerts.bell, asks_to_leave=asks_to_leave)
        app.run()
        if self.daemon.error:
            raise self.daemon.error
        if app.return_code:  # a fault in the display must stop no check
            self.title = "The console has met a fault of its own. The monitor goes on without it"
            self.as_lines()

    def _next(self, *, may_ring: bool, wait_s: float = _TICK_S) -> list[Notice]:
        notices = self.daemon.feed.take(wait_s)
        if self.daemon.error and wait_s:
            raise self.daemon.error
        for notice in notices:
            if isinstance(notice, BoardChanged):
                self.boards[notice.board["instrument"], notice.board["method"]] = notice.board
            elif isinstance(notice, AlertChanged):
                alert = self._alerts[notice.alert["id"]] = notice.alert
                for old in [key for key, each in self._alerts.items() if each["state"] != "open"][:-_CLOSED]:
                    del self._alerts[old]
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
