"""What the lab tells the daemon while it runs: its sample sheet, and its corrections."""

import queue
import threading
import time
from dataclasses import replace

from monitor.config.settings import Settings
from monitor.core.text_files import InputError
from monitor.ingest.tracker import files_of
from monitor.samples.lab import Correction
from monitor.samples.sheet_file import read_sheet
from monitor.state.inbox import Request
from monitor.state.store import Store

_SETTLED_S = 2.0  # a second change to a file within this may leave its date as it is


class Inputs:
    """`lab` is replaced whenever one of them changes."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self._settings, self._store = settings, store
        corrections = {path: Correction(**data) for path, data in store.items("corrections", settings.name)}
        self.lab = replace(settings.lab, corrections=corrections)
        self.requests: queue.SimpleQueue[tuple[Request, threading.Event]] = queue.SimpleQueue()
        self.sheet_trouble = ""
        self._sheet_stamp: object = None

    def refresh(self) -> None:
        while not self.requests.empty():
            request, done = self.requests.get()
            with self._store.together:
                self._correct({request.path or "": request.correction})
                facts = request.model_dump(include={"path", "by", "note"}) | request.correction.model_dump(mode="json")
                self._store.record(self._settings.name, "corrected", **facts)
                done.set()
        self._read_sheet()

    def follow_rename(self, old: str, new: str) -> None:
        if correction := self.lab.corrections.get(old):
            self._correct({old: Correction(), new: correction})

    def _correct(self, changes: dict[str, Correction]) -> None:
        for path, correction in changes.items():
            data = correction.model_dump(mode="json", exclude_none=True)
            self._store.put("corrections", self._settings.name, path, data or None)
        corrections = {path: each for path, each in {**self.lab.corrections, **changes}.items() if each != Correction()}
        self.lab = replace(self.lab, corrections=corrections)

    def _read_sheet(self) -> None:
        """If it cannot be read, the last good one stays in use."""
        file = self._settings.sheet_file
        if file is None or ((stamp := files_of(str(file))) == self._sheet_stamp and not self.sheet_trouble):
            return
        try:
            sheet, self.sheet_trouble = read_sheet(file, self._settings.config.date_order), ""
        except InputError as error:
            self.sheet_trouble = str(error)
            return
        self._sheet_stamp = stamp if stamp and time.time() - stamp[0][2] / 1e9 > _SETTLED_S else None
        if sheet.rows != self.lab.sheet.rows:
            self.lab = replace(self.lab, sheet=sheet)
