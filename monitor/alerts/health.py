"""Raises the alerts on trouble with the PC, the data folder, the lab's files and the monitor itself."""

import shutil
import time
from collections.abc import Sequence

from monitor.alerts.book import AlertBook
from monitor.config.settings import Settings
from monitor.core.report.queues import QueueReport
from monitor.samples.lab import Lab
from monitor.views.queue_text import trouble_words

_GRACE_S = 5.0  # a share that is away for less, or a sheet that is being saved, is not worth an alert
_DISK_CHECK_EVERY_S = 30.0
_DISK_HYSTERESIS = 1.2  # times `low_disk_gb` must be free before the alert clears


class Health:
    """Watches one instrument for those alerts."""

    def __init__(self, settings: Settings, book: AlertBook) -> None:
        self._settings = settings
        self._book = book
        self._disk_checked_at = float("-inf")
        self._trouble_since: dict[str, float] = {}

    def fault(self, error: Exception, trace: str) -> None:
        """Raise an alert for an error in the monitor itself. The next `check_machine` clears it."""
        if not self._book.open("fault"):
            what = type(error).__name__  # Its message may quote anything, and would reach the lab's command.
            message = f"Judge these runs by hand for now: the monitor had an internal error ({what}), and keeps trying"
            self._book.raise_("fault", message, traceback=trace)

    def check_machine(self, trouble: str, blocked: Sequence[str]) -> None:
        """Raise or clear the alerts on the data folder, locked files and disk space.

        `trouble` says why the folder cannot be read, and is empty if it can.
        `blocked` has the paths of the runs that have been locked for too long.
        """
        self._book.clear("fault", "The monitor is judging runs again")
        message = f"Check the network or the disk: no runs are being judged. {trouble}" if trouble else None
        self._lasting("folder", message, "The data folder can be read again")
        self._check_locked_files(blocked)
        if not trouble:
            self._check_disk()

    def check_lab_files(self, sheet_trouble: str, library_trouble: str, lab: Lab) -> None:
        """Raise or clear the alerts on a sample sheet or a library that cannot be read. `lab` has what is in use."""
        meanwhile = "no sample can pass without it" if lab.lacks_sheet else "the last good one stays in use"
        message = f"Correct the sample sheet: {meanwhile}. {sheet_trouble}" if sheet_trouble else None
        self._lasting("sheet", message, "The sample sheet can be read again")
        meanwhile = "the last good one stays in use" if lab.library else "non-targets get no names from it"
        message = f"Correct the library: {meanwhile}. {library_trouble}" if library_trouble else None
        self._lasting("library", message, "The library can be read again")

    def check_queue_file(self, queue: QueueReport | None) -> None:
        """Raise or clear the alert on a queue whose file cannot be read."""
        message = f"Correct the queue's file. {trouble_words(queue)}" if queue and queue["trouble"] else None
        self._lasting("queue", message, "The queue can be read again")

    def check_contents(self, unlisted: Sequence[str], *, is_emptied: bool) -> None:
        """Raise or clear the alerts on a data folder that can be read, but may not show all its runs.

        `unlisted` has a phrase for each subfolder that cannot be listed. `is_emptied` says that all runs have gone.
        """
        message = None
        if unlisted:
            others = f", nor can {len(unlisted) - 1} more" if unlisted[1:] else ""
            message = f"Check the folder's permissions: {unlisted[0]}{others}, so new runs there are not judged"
        self._lasting("subfolder", message, "Every subfolder can be listed again")
        message = None
        if is_emptied:
            message = (
                f"Check that the share is mounted, unless all runs were archived: {self._settings.folder} has no runs"
            )
        self._lasting("emptied", message, "The data folder has runs again")

    def _lasting(self, kind: str, message: str | None, closing: str) -> None:
        """Like `AlertBook.condition`, but raise the alert only once the trouble has outlasted the grace period."""
        if message:
            since = self._trouble_since.setdefault(kind, time.monotonic())
            if time.monotonic() - since <= _GRACE_S:
                return
        else:
            self._trouble_since.pop(kind, None)
        self._book.condition(kind, message, closing)

    def _check_locked_files(self, blocked: Sequence[str]) -> None:
        message = None
        if blocked:
            stall_min = self._settings.config.stall_min
            message = f"Close the program that holds {blocked[0]}: it has not been readable for {stall_min:g} min"
        self._book.condition("locked", message, "Every run can be opened again")

    def _check_disk(self) -> None:
        if time.monotonic() <= self._disk_checked_at + _DISK_CHECK_EVERY_S:
            return
        self._disk_checked_at = time.monotonic()
        try:
            free_gb = shutil.disk_usage(self._settings.folder).free / 1e9
        except OSError:
            return
        needed_gb = self._settings.config.low_disk_gb
        if self._book.open("disk"):
            needed_gb *= _DISK_HYSTERESIS
        message = f"Free some space: the disk of {self._settings.folder} has only {free_gb:.1f} GB left"
        self._book.condition(
            "disk", message if free_gb < needed_gb else None, f"The data disk has {free_gb:.1f} GB free"
        )
