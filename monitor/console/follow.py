"""Shows what the daemon in this process is doing: as JSON events, as plain lines, or in the console."""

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

_POLL_S = 0.5
_CLOSED_ALERTS_KEPT = 20  # the console reads older ones from the database


@dataclass
class Follower:
    """Reads the daemon's feed until `is_over` returns true. Each `as_` method raises an error that ends the daemon."""

    daemon: "Daemon"
    title: str
    now: Callable[[], datetime]
    is_over: Callable[[], bool]
    boards: dict[tuple[str, str], Board] = field(default_factory=dict)
    """The latest board of each instrument and method."""
    _alerts: dict[str, Alert] = field(default_factory=dict)

    def as_jsonl(self) -> None:
        """Print one JSON event a line."""
        events = Events()
        while not self.is_over():
            _print(json.dumps(event) for notice in self._take_notices(may_ring=False) for event in events.of(notice))

    def as_lines(self) -> None:
        """Print plain lines, each with the time of day."""
        _print([printable(self.title)])
        lines = Lines(with_instrument=len(self.daemon.setup.instruments) > 1)
        while not self.is_over():
            notices = self._take_notices(may_ring=sys.stdout is not None and sys.stdout.isatty())
            _print(f"{self.now():%H:%M:%S}  {line}" for notice in notices for line in lines.of(notice))

    def as_console(self, *, asks_to_leave: bool) -> None:
        """Run the console. If it crashes, go on with plain lines."""
        from monitor.console.app import ConsoleApp  # Textual is large, and a headless daemon does not need it
        from monitor.console.source import Look, Source

        def look() -> Look:
            self._take_notices(may_ring=False, wait_s=0)
            beat = heartbeat_json(self.daemon.heartbeat(), None, is_held=True)
            return Look(beat, [self.boards[key] for key in sorted(self.boards)], list(self._alerts.values()))

        def is_over() -> bool:
            return bool(self.daemon.error) or self.is_over()

        setup = self.daemon.setup
        source = Source(setup.state, None, self.now, look)
        app = ConsoleApp(source, self.title, is_over, bell=setup.alerts.bell, asks_to_leave=asks_to_leave)
        app.run()
        if self.daemon.error:
            raise self.daemon.error
        if app.return_code:  # a fault in the display must stop no check
            self.title = "The console had an internal error. The monitor goes on without it"
            self.as_lines()

    def _take_notices(self, *, may_ring: bool, wait_s: float = _POLL_S) -> list[Notice]:
        notices = self.daemon.feed.take(wait_s)
        if self.daemon.error and wait_s:
            raise self.daemon.error
        for notice in notices:
            if isinstance(notice, BoardChanged):
                self.boards[notice.board["instrument"], notice.board["method"]] = notice.board
            elif isinstance(notice, AlertChanged):
                self._remember(notice.alert)
                is_raised = notice.is_news and notice.alert["state"] != "cleared"
                if is_raised and may_ring and self.daemon.setup.alerts.bell:
                    _print(["\a"], end="")
        return notices

    def _remember(self, alert: Alert) -> None:
        self._alerts[alert["id"]] = alert
        closed = [alert_id for alert_id, each in self._alerts.items() if each["state"] != "open"]
        for alert_id in closed[:-_CLOSED_ALERTS_KEPT]:
            del self._alerts[alert_id]


def _print(lines: Iterable[str], end: str = "\n") -> None:
    """Print and flush each line. A full disk only loses the line, but a closed pipe ends the watch."""
    for line in lines:
        try:
            print(line, end=end, flush=True)
        except BrokenPipeError:
            raise
        except OSError:
            continue
