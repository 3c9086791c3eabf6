"""Decides when to look at a data folder next.

A timer does the work, because Windows may send no event while the instrument holds a file, and an observer dies
silently when its share drops. File events only bring the next look forward.
"""

import logging
import os
import threading
from collections import deque
from pathlib import Path
from typing import Self

from watchdog import events
from watchdog.observers import Observer
from watchdog.observers.api import BaseObserver

_POLL_S = 1.0
_POLL_WHILE_ACQUIRING_S = 0.75
_SHORTEST_WAIT_S = 0.05  # between two looks, however many events come
_SHORTEST_WAIT_WHILE_ACQUIRING_S = 0.5  # Each look integrates every ion, and opens the instrument's file.
_OBSERVER_STOP_S = 2.0
_MOST_HINTS = 10_000  # Any more are dropped, and the timer finds those changes.
# Reading a file raises events too, and those must not wake the reader.
_CHANGES: list[type[events.FileSystemEvent]] = [
    events.FileCreatedEvent,
    events.FileModifiedEvent,
    events.FileMovedEvent,
    events.FileDeletedEvent,
    events.DirCreatedEvent,
    events.DirMovedEvent,
    events.DirDeletedEvent,
]
_log = logging.getLogger(__name__)


class Waker(events.FileSystemEventHandler):
    """Waits between looks at a folder, and collects file events as hints. As a context manager, it stops observing."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._woken = threading.Event()
        self._observer: BaseObserver | None = None
        self._has_tried_to_observe = False
        self._hints: deque[str] = deque(maxlen=_MOST_HINTS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def on_any_event(self, event: events.FileSystemEvent) -> None:
        """Keep the event's paths as hints, and end the wait. watchdog calls this from its own thread."""
        self._hints.extend(os.fsdecode(path) for path in (event.src_path, event.dest_path) if path)
        self.wake()

    def wake(self) -> None:
        """End the current or the next wait early."""
        self._woken.set()

    def take_hints(self) -> set[str]:
        """The paths that have had an event since the last call, relative to the folder and with `/`."""
        paths = {self._hints.popleft() for _ in range(len(self._hints))}
        return {path.removeprefix(str(self._folder)).replace(os.sep, "/").lstrip("/") for path in paths}

    def wait(self, stop: threading.Event, *, is_readable: bool, is_busy: bool, is_live: bool) -> None:
        """Wait until the next look is due. A folder that was unreadable is observed anew when it comes back."""
        if not is_readable:
            self._stop()
        elif not self._has_tried_to_observe:
            self.start()
        if stop.wait(_SHORTEST_WAIT_S) or is_busy:
            return
        if is_live:
            # The look follows a fresh event, because just after one write the instrument is furthest from its next.
            stop.wait(_SHORTEST_WAIT_WHILE_ACQUIRING_S - _SHORTEST_WAIT_S)
            self._woken.clear()
            self._woken.wait(_POLL_WHILE_ACQUIRING_S - _SHORTEST_WAIT_WHILE_ACQUIRING_S)
        else:
            self._woken.wait(_POLL_S - _SHORTEST_WAIT_S)
        self._woken.clear()

    def start(self) -> None:
        """Start to observe the folder, if the system can."""
        self._has_tried_to_observe = True
        observer = Observer()
        try:
            observer.schedule(self, str(self._folder), recursive=True, event_filter=_CHANGES)
            observer.start()
        except OSError as error:  # The share sends no notifications, or there are too many folders.
            _log.info("%s gives no file events, so only the timer is used: %s", self._folder, error)
            return
        self._observer = observer

    def _stop(self) -> None:
        if self._observer:
            self._observer.stop()
            self._observer.join(timeout=_OBSERVER_STOP_S)
        self._observer = None
        self._has_tried_to_observe = False
