"""When to look next. A timer does the work, because Windows may send no event while the instrument holds a file and an
observer dies silently when its share drops. Events only make it early."""

import os
import threading
from collections import deque
from pathlib import Path
from typing import Self

from watchdog import events
from watchdog.observers import Observer
from watchdog.observers.api import BaseObserver

_POLL_S, _LIVE_POLL_S = 1.0, 0.5
_REST_S = 0.05  # at least this between two looks, however many events come
_MOST_HINTS = 10_000
# Reading raises events too, which must not wake the reader.
_CHANGES: list[type[events.FileSystemEvent]] = [
    *(events.FileCreatedEvent, events.FileModifiedEvent, events.FileMovedEvent, events.FileDeletedEvent),
    *(events.DirCreatedEvent, events.DirMovedEvent, events.DirDeletedEvent),
]


class Waker(events.FileSystemEventHandler):
    def __init__(self, folder: Path) -> None:
        self._folder, self._wake = folder, threading.Event()
        self._observer: BaseObserver | None = None
        self._has_tried, self._hints = False, deque[str](maxlen=_MOST_HINTS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def on_any_event(self, event: events.FileSystemEvent) -> None:
        self._hints.extend(os.fsdecode(path) for path in (event.src_path, event.dest_path) if path)
        self.wake()

    def wake(self) -> None:
        self._wake.set()

    def take_hints(self) -> set[str]:
        """What has changed, relative to the folder and with `/`."""
        paths = {self._hints.popleft() for _ in range(len(self._hints))}
        return {path.removeprefix(str(self._folder)).replace(os.sep, "/").lstrip("/") for path in paths}

    def wait(self, stop: threading.Event, *, is_readable: bool, is_busy: bool, is_live: bool) -> None:
        if not is_readable:
            self._stop()
        elif not self._has_tried:
            self.start()
        if not stop.wait(_REST_S) and not is_busy:
            self._wake.wait((_LIVE_POLL_S if is_live else _POLL_S) - _REST_S)
            self._wake.clear()

    def start(self) -> None:
        self._has_tried, observer = True, Observer()
        try:
            observer.schedule(self, str(self._folder), recursive=True, event_filter=_CHANGES)
            observer.start()
        except OSError:  # a share without notifications, or too many folders
            return
        self._observer = observer

    def _stop(self) -> None:
        if self._observer:
            self._observer.stop()
            self._observer.join(timeout=2)
        self._observer, self._has_tried = None, False
