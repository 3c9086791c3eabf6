"""Decides in which order the runs that have not been read yet get their turn."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from monitor.config.settings import Settings
from monitor.ingest.read_ahead import RUNS_AHEAD, ReadAhead
from monitor.ingest.tracker import RunUpdate, Tracker

Progress = Callable[[int, int], None]
"""It is called with how many runs are done, and how many there are."""


class Turn(NamedTuple):
    """A run that is to be read now, with its measurement if that was made ahead."""

    tracker: Tracker
    read_ahead: RunUpdate | None = None


class Backlog:
    """Gives unread runs their turns in the order of the injection times in their headers."""

    def __init__(self, settings: Settings) -> None:
        self._ahead = ReadAhead(settings)
        self._injected: dict[Tracker, datetime] = {}
        """The injection time of each waiting run whose header has been read."""
        self._arrivals: list[Tracker] = []
        """The runs that have joined those since they were last put in order."""
        self.is_left = False
        """Whether the time ran out before every run had had its turn."""

    def turns(self, unread: Sequence[Tracker], budget_s: float, progress: Progress | None) -> Iterator[Turn]:
        """Yield as many turns as fit into the budget. The next call goes on with the runs that are still unread.

        A run that may be on the instrument now goes first: one with no time yet, and the newest if it is unfinished.
        With an infinite budget the newest keeps its place, since nothing is judged before all have been read.
        """
        deadline = time.monotonic() + budget_s
        self._injected = {tracker: self._injected[tracker] for tracker in unread if tracker in self._injected}
        self.is_left = True
        for tracker in [each for each in unread if each not in self._injected]:
            if progress:
                progress(0, len(unread))
            header = tracker.peek()
            if header and header.injected:
                self._injected[tracker] = header.injected
                self._arrivals.append(tracker)
            else:
                yield Turn(tracker)
            if header and time.monotonic() > deadline:
                return
        waiting = sorted(self._injected, key=lambda tracker: (self._injected[tracker], tracker.name))
        newest = max(self._injected.keys() & self._arrivals, key=self._injected.__getitem__, default=None)
        self._arrivals = []
        if budget_s < math.inf and newest and newest is not waiting[0] and newest.is_unfinished():
            waiting.remove(newest)
            yield Turn(newest)
        yield from self.in_order(waiting, progress, deadline)

    def in_order(
        self, trackers: Sequence[Tracker], progress: Progress | None, deadline: float = math.inf
    ) -> Iterator[Turn]:
        """Yield these runs' turns until the deadline on the monotonic clock. The workers end with the last turn."""
        self.is_left = False
        done = 0
        try:
            while done < len(trackers) and not self.is_left:
                if progress:
                    progress(done, len(trackers))
                upcoming = [tracker.name for tracker in trackers[done : done + RUNS_AHEAD]]
                if self._ahead.prepare(upcoming):
                    yield Turn(trackers[done], self._ahead.take(upcoming))
                    done += 1
                self.is_left = done < len(trackers) and time.monotonic() > deadline
        finally:
            if not self.is_left:
                self.pause()

    def pause(self) -> None:
        """End the workers, until there are runs to read again."""
        self._ahead.stop()
