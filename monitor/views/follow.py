"""Shows a watcher's updates, as they come, in one of three ways."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from rich.console import Console
from rich.live import Live

from monitor.background import BackgroundWatcher
from monitor.views.dashboard import catching_up, dashboard
from monitor.views.events import Events
from monitor.views.lines import Lines
from monitor.views.text import printable
from monitor.watch import Update

_TICK_S = 0.25


@dataclass
class Follower:
    watcher: BackgroundWatcher
    title: str
    now: Callable[[], datetime]
    is_over: Callable[[Update | None], bool]
    latest: Update | None = None

    def as_jsonl(self) -> None:
        events = Events()
        while not self.is_over(self.latest):
            if update := self._next():
                for event in events.since_last(update):
                    print(json.dumps(event), flush=True)

    def as_lines(self) -> None:
        print(printable(self.title), flush=True)
        lines = Lines(self.now)
        while not self.is_over(self.latest):
            self._next()
            for line in lines.since_last(self.latest) if self.latest else ():  # the clock makes news too
                print(line, flush=True)

    def as_dashboard(self, console: Console) -> None:
        with Live(console=console, screen=True, auto_refresh=False) as live:
            drawn: object = None
            while not self.is_over(self.latest):
                if self._next():
                    while self._next(0):
                        pass
                now = self.now()
                if (state := (self.latest, now.replace(microsecond=0), console.size, self.watcher.progress)) != drawn:
                    drawn = state
                    if self.latest:
                        live.update(dashboard(self.latest, self.title, now, console.height), refresh=True)
                    else:
                        live.update(catching_up(self.title, *self.watcher.progress), refresh=True)

    def _next(self, timeout_s: float = _TICK_S) -> Update | None:
        update = self.watcher.next_update(timeout_s)
        self.latest = update or self.latest
        return update
