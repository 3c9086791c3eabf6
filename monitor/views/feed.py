"""The queue from the daemon to the view in its own process. Adding never blocks, so a frozen console stops no check."""

import threading
from collections import deque
from dataclasses import dataclass

from monitor.core.report.daemon import Alert
from monitor.core.report.display import Board
from monitor.core.report.runs import RunWithChecks

_MOST_WAITING = 5000  # notices; beyond this the oldest are dropped, so that a frozen view cannot fill the memory


@dataclass(frozen=True)
class RunChanged:
    """A run has changed. `before` is None if it is new, and `after` is None if its file is gone."""

    instrument: str
    before: RunWithChecks | None
    after: RunWithChecks | None


@dataclass(frozen=True)
class BoardChanged:
    """What the console shows of one sequence has changed."""

    board: Board


@dataclass(frozen=True)
class AlertChanged:
    """An alert has changed, or was found open at the start."""

    alert: Alert
    is_news: bool
    """Whether it was raised or cleared just now."""


@dataclass(frozen=True)
class Ready:
    """Every instrument has caught up with the runs that were already in its folder."""


Notice = RunChanged | BoardChanged | AlertChanged | Ready


class Feed:
    """A bounded queue of notices, which any thread may add to and one thread reads."""

    def __init__(self) -> None:
        self._notices: deque[Notice] = deque(maxlen=_MOST_WAITING)
        self._arrived = threading.Event()

    def tell(self, notice: Notice) -> None:
        """Add a notice without waiting."""
        self._notices.append(notice)
        self._arrived.set()

    def take(self, timeout_s: float) -> list[Notice]:
        """Remove and return all notices, waiting up to `timeout_s` for the first."""
        self._arrived.wait(timeout_s)
        self._arrived.clear()
        return [self._notices.popleft() for _ in range(len(self._notices))]
