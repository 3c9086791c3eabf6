"""Follows what the lab tells the daemon while it runs: the sample sheet and the corrections."""

import queue
import threading
import time
from dataclasses import replace

from monitor.config.settings import Settings
from monitor.core.text_files import InputError
from monitor.ingest.run_files import FileStat, files_of
from monitor.samples.lab import Correction
from monitor.samples.sheet_file import read_sheet
from monitor.state.inbox import Request
from monitor.state.store import Store

_DATE_RESOLUTION_S = 2.0  # A second change to a file within this time may leave its date as it is, as on FAT.


class Inputs:
    """One instrument's sample sheet and corrections. `lab` is replaced by a new object whenever either changes."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self._settings = settings
        self._store = store
        corrections = {path: Correction(**data) for path, data in store.items("corrections", settings.name)}
        self.lab = replace(settings.lab, corrections=corrections)
        self.requests: queue.SimpleQueue[tuple[Request, threading.Event]] = queue.SimpleQueue()
        """Corrections from another thread, each with an event to set once it has been applied."""
        self.sheet_trouble = ""
        """Why the sample sheet cannot be read, or an empty text if it can."""
        self._sheet_stat: list[FileStat] | None = None
        """The sheet's size and date when it was last read, or None if it must be read again."""

    def refresh(self) -> None:
        """Apply and record the corrections that are waiting, and read the sample sheet if it has changed."""
        while not self.requests.empty():
            request, done = self.requests.get()
            with self._store.together:
                self._correct({request.path or "": request.correction})
                facts = request.model_dump(include={"path", "by", "note"}) | request.correction.model_dump(mode="json")
                self._store.record(self._settings.name, "corrected", **facts)
                done.set()
        self._read_sheet()

    def follow_rename(self, old: str, new: str) -> None:
        """Move a renamed run's correction to its new path."""
        if correction := self.lab.corrections.get(old):
            self._correct({old: Correction(), new: correction})

    def _correct(self, changes: dict[str, Correction]) -> None:
        """Replace the corrections of these paths. An empty correction removes the one that was there."""
        for path, correction in changes.items():
            data = correction.model_dump(mode="json", exclude_none=True)
            self._store.put("corrections", self._settings.name, path, data or None)
        corrections = {path: each for path, each in {**self.lab.corrections, **changes}.items() if each != Correction()}
        self.lab = replace(self.lab, corrections=corrections)

    def _read_sheet(self) -> None:
        """Read the sample sheet if it has changed. If it cannot be read, the last good one stays in use."""
        file = self._settings.sheet_file
        if file is None:
            return
        stat = files_of(str(file))
        if stat == self._sheet_stat and not self.sheet_trouble:
            return
        try:
            sheet = read_sheet(file, self._settings.config.date_order)
        except InputError as error:
            self.sheet_trouble = str(error)
            return
        self.sheet_trouble = ""
        is_date_reliable = bool(stat) and time.time() - stat[0].modified_ns / 1e9 > _DATE_RESOLUTION_S
        self._sheet_stat = stat if is_date_reliable else None
        if sheet.rows != self.lab.sheet.rows:
            self.lab = replace(self.lab, sheet=sheet)
