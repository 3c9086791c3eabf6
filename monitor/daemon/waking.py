"""When to look next. A timer does the work, because Windows may send no event while the instrument holds a file and an
observer dies silently when its share drops. Events only make it early."""

import threading
from pathlib import Path
from typing import Self

from watchdog.events import FileCreatedEvent, FileModifiedEvent, FileSystemEvent, FileSystemEventHandler
from watchdog.observers import Observer
from watchdog.observers.api import BaseObserver

_POLL_S = 0.5
_REST_S = 0.1  # at least this between two looks, however many events come


class Waker(FileSystemEventHandler):
    def __init__(self, folder: Path) -> None:
        self._folder, self._wake = folder, threading.Event()
        self._observer: BaseObserver | None = None
        self._has_tried = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def on_any_event(self, event: FileSystemEvent) -> None:
        if isinstance(event, FileCreatedEvent | FileModifiedEvent) or event.event_type in ("moved", "deleted"):
            self._wake.set()  # reading raises events too, and must not wake the reader

    def wait(self, stop: threading.Event, *, is_readable: bool) -> None:
        if not is_readable:
            self._stop()
        elif not self._has_tried:
            self._start()
        if not stop.wait(_REST_S):
            self._wake.wait(_POLL_S - _REST_S)
            self._wake.clear()

    def _start(self) -> None:
        self._has_tried, observer = True, Observer()
        try:
            observer.schedule(self, str(self._folder), recursive=True)
            observer.start()
        except OSError:  # a share without notifications, or too many folders
            return
        self._observer = observer

    def _stop(self) -> None:
        if self._observer:
            self._observer.stop()
            self._observer.join(timeout=2)
        self._observer, self._has_tried = None, False
