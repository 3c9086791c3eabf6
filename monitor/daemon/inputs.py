"""Follows what the lab tells the daemon while it runs: the sample sheet, the library and the corrections."""

import queue
import threading
from dataclasses import replace
from functools import partial

from monitor.config.msp import read_library
from monitor.config.settings import Settings
from monitor.daemon.lab_files import LabFile, keep_sheet, kept_sheet
from monitor.samples.lab import Correction
from monitor.samples.sheet import Sheet
from monitor.samples.sheet_file import read_sheet
from monitor.state.database import parsing_rows
from monitor.state.inbox import Request
from monitor.state.store import Store


class Inputs:
    """One instrument's sample sheet, library and corrections. `lab` is replaced whenever any of them changes."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self._settings = settings
        self._store = store
        with parsing_rows():
            corrections = {path: Correction(**data) for path, data in store.items("corrections", settings.name)}
        self.lab = replace(settings.lab, corrections=corrections)
        if settings.sheet_file:
            sheet = kept_sheet(store, settings.name, settings.sheet_file)
            self.lab = replace(self.lab, sheet=sheet or Sheet(), lacks_sheet=sheet is None)
        self.requests: queue.SimpleQueue[tuple[str, Request, threading.Event]] = queue.SimpleQueue()
        """Corrections from another thread, each with its id and an event to set once it has been applied."""
        self.sheet = LabFile(settings.sheet_file, partial(read_sheet, order=settings.config.date_order))
        self.library = LabFile(settings.library_file, read_library)

    def refresh(self) -> None:
        """Apply and record the corrections that are waiting, and read the files that have changed.

        If a file cannot be read, the last good one stays in use.
        """
        while not self.requests.empty():
            request_id, request, done = self.requests.get()
            with self._store.together:
                self._correct({request.path or "": request.correction})
                facts = request.model_dump(include={"path", "by", "note"}) | request.correction.model_dump()
                self._store.record(self._settings.name, "corrected", **facts, request=request_id)
                done.set()
        self._read_sheet()
        library = self.library.read_if_changed()
        if library and not (self.lab.library and self.lab.library.digest == library.digest):
            self.lab = replace(self.lab, library=library)

    def follow_rename(self, old: str, new: str) -> None:
        """Move a renamed run's correction to its new path."""
        if correction := self.lab.corrections.get(old):
            self._correct({old: Correction(), new: correction})

    def _correct(self, changes: dict[str, Correction]) -> None:
        """Replace the corrections of these paths. An empty correction removes the one that was there."""
        with self._store.together:
            for path, correction in changes.items():
                data = correction.model_dump(exclude_none=True)
                self._store.put("corrections", self._settings.name, path, data or None)
        corrections = {path: each for path, each in {**self.lab.corrections, **changes}.items() if each != Correction()}
        self.lab = replace(self.lab, corrections=corrections)

    def _read_sheet(self) -> None:
        file = self._settings.sheet_file
        sheet = self.sheet.read_if_changed()
        if file and sheet and (self.lab.lacks_sheet or sheet.rows != self.lab.sheet.rows):
            keep_sheet(self._store, self._settings.name, file, sheet)
            self.lab = replace(self.lab, sheet=sheet, lacks_sheet=False)
