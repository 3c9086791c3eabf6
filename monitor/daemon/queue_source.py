"""Keeps the last good contents of the queue's file, which the data system or an analyst may be writing."""

import time
from datetime import UTC, datetime
from pathlib import Path

from monitor.daemon.lab_files import LabFile
from monitor.ingest.run_files import files_of
from monitor.ingest.tree import DATE_RESOLUTION_S
from monitor.planning.queue import Queue
from monitor.planning.queue_file import read_queue


class QueueSource:
    """The queue's file. It is read whole and closed again, and only once it has been left alone for a few seconds."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self._lab_file = LabFile(file, read_queue)
        self.queue: Queue | None = None
        """The queue as it was last read, or None if it never was."""
        self.saved_at = datetime.now(UTC)
        """When that queue was saved."""
        self.trouble = ""
        """Why the file cannot be read, or an empty text if it can."""

    def refresh(self) -> bool:
        """Read the file if it has changed, and return whether the queue or the trouble is new."""
        stat = files_of(str(self.file))
        modified_s = stat[0].modified_ns / 1e9 if stat else 0.0
        if abs(time.time() - modified_s) <= DATE_RESOLUTION_S:  # Half of a list would read as a shorter queue.
            return False
        queue = self._lab_file.read_if_changed()
        if queue is None and self._lab_file.trouble == self.trouble:
            return False
        if files_of(str(self.file)) != stat:  # It was saved while it was being read, and will be read again.
            self._lab_file = LabFile(self.file, read_queue)
            return False
        self.trouble = self._lab_file.trouble
        if queue:
            self.queue = queue
            self.saved_at = datetime.fromtimestamp(max(modified_s, 0), UTC)
        return True
