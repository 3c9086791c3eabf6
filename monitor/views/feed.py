"""What the daemon tells the view in its own process. Nothing here waits, so a frozen console stops no check."""

import threading
from collections import deque
from dataclasses import dataclass

from monitor.core.report.daemon import Alert
from monitor.core.report.display import Board
from monitor.core.report.runs import RunWithChecks

_BACKLOG = 5000


@dataclass(frozen=True)
class RunChanged:
    instrument: str
    before: RunWithChecks | None
    after: RunWithChecks | None


@dataclass(frozen=True)
class BoardChanged:
    board: Board


@dataclass(frozen=True)
class AlertChanged:
    alert: Alert
    is_news: bool
    """Raised or cleared just now."""


@dataclass(frozen=True)
class Ready:
    """Every instrument has caught up with what was there."""


Notice = RunChanged | BoardChanged | AlertChanged | Ready


class Feed:
    def __init__(self) -> None:
        self._notices: deque[Notice] = deque(maxlen=_BACKLOG)
        self._arrived = threading.Event()

    def tell(self, notice: Notice) -> None:
        self._notices.append(notice)
        self._arrived.set()

    def take(self, timeout_s: float) -> list[Notice]:
        self._arrived.wait(timeout_s)
        self._arrived.clear()
        return [self._notices.popleft() for _ in range(len(self._notices))]
