"""Follows a folder, and judges the sequence again whenever it changes."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from watchdog.events import FileSystemEvent, FileSystemEventHandler
from watchdog.observers import Observer

from monitor.config import Settings
from monitor.evaluate import evaluate
from monitor.memo import Memo
from monitor.sheet_file import read_sheet
from monitor.textfiles import InputError
from monitor.verdicts import Evaluation

_POLL_S = 0.5
_SHEET_S = 2.0
_REST_S = 0.1  # at least this between two looks, however many events come
_WRITES = ("created", "modified", "moved", "deleted")  # reading raises events too, and must not wake the reader


@dataclass(frozen=True)
class Update:
    evaluation: Evaluation
    trouble: str = ""
    """Why the folder cannot be read just now. The evaluation is then the last one."""
    sheet_trouble: str = ""
    """Why the sample sheet cannot be read as it now stands. The last good one stays in use."""


def watch(
    settings: Settings,
    publish: Callable[[Update], None],
    stop: threading.Event,
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Publishes what was already there, and then each change, until `stop` is set. `publish` must not block.

    A timer does the work, because Windows may send no event while the instrument holds a file. Events only wake it.
    """
    folder, memo, wake = settings.open_folder(), Memo(), threading.Event()

    sheet = _SheetFollower(settings)

    def judge() -> Evaluation:
        return evaluate(settings.method, folder.measurements(), sheet.lab, memo)

    folder.refresh(progress)
    publish(update := Update(judge()))
    with _events(settings.folder, wake):
        while not stop.wait(_REST_S):
            wake.wait(_POLL_S - _REST_S)
            wake.clear()
            try:
                has_changed, trouble = folder.refresh(), ""
            except InputError as error:
                has_changed, trouble = False, str(error)
            has_changed = sheet.refresh() or has_changed
            if has_changed or (trouble, sheet.trouble) != (update.trouble, update.sheet_trouble):
                publish(update := Update(judge() if has_changed else update.evaluation, trouble, sheet.trouble))


class _SheetFollower:
    """The analyst adds to the sample sheet during the shift."""

    def __init__(self, settings: Settings) -> None:
        self.lab, self.trouble = settings.lab, ""
        self._file, self._order, self._due = settings.sheet_file, settings.config.date_order, 0.0

    def refresh(self) -> bool:
        """Whether it has changed."""
        if self._file is None or time.monotonic() < self._due:
            return False
        self._due, before = time.monotonic() + _SHEET_S, self.lab.sheet
        try:
            self.lab, self.trouble = replace(self.lab, sheet=read_sheet(self._file, self._order)), ""
        except InputError as error:
            self.trouble = str(error)
        return self.lab.sheet.rows != before.rows


class _Waker(FileSystemEventHandler):
    def __init__(self, wake: threading.Event) -> None:
        self._wake = wake

    def on_any_event(self, event: FileSystemEvent) -> None:
        if event.event_type in _WRITES:
            self._wake.set()


@contextmanager
def _events(folder: Path, wake: threading.Event) -> Iterator[None]:
    observer = Observer()
    try:
        observer.schedule(_Waker(wake), str(folder), recursive=True)
        observer.start()
    except OSError:  # a share without notifications, or too many folders: the timer is enough
        yield
        return
    try:
        yield
    finally:
        observer.stop()
        observer.join(timeout=2)
