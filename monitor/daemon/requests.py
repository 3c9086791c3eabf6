"""Takes the analysts' requests from the inbox, and has each applied exactly once.

The record's entry for a request has the request's id, and is stored in one transaction with its effect. A request that
is still in the inbox after a kill, or because its file cannot be deleted, is therefore known to be done.
"""

import contextlib
import logging
import threading
from collections.abc import Sequence
from pathlib import Path

from monitor.alerts.book import AlertBook
from monitor.daemon.loop import InstrumentLoop
from monitor.state import inbox
from monitor.state.record import REFUSED, ended_requests, present_names
from monitor.state.store import Store

_MOST_READ_AT_A_LOOK = 200  # so that a flooded inbox holds up nothing else
_log = logging.getLogger(__name__)


class Requests:
    """Passes each new request to the loop or the alert book that it is for."""

    def __init__(self, folder: Path, store: Store, own_book: AlertBook, loops: Sequence[InstrumentLoop]) -> None:
        self._folder = folder
        self._store = store
        self._own_book = own_book
        with store.connection() as connection:
            self._taken_ids = set(ended_requests(connection))
            renamed = present_names(connection)
        by_name = {loop.settings.name: loop for loop in loops}
        self._loops = {former: by_name[now] for former, now in renamed.items() if now in by_name} | by_name
        """Each loop by its instrument's name, and by the former names that a waiting request may have."""
        self._under_way: dict[str, threading.Event] = {}
        """The files whose requests have been passed on, each with an event that is set once it has been applied."""
        self._left: set[str] = set()
        """The files that are done with, but that could not be deleted or renamed."""
        self.trouble = ""
        """Why requests cannot be taken, or an empty text if they can."""

    @property
    def is_busy(self) -> bool:
        """Whether a request has yet to be applied and stored."""
        return bool(self._under_way)

    def take(self) -> None:
        """Pass on the new requests, and delete the file of each whose effect is on the disk."""
        self.trouble = ""
        try:
            inbox.make(self._folder)
            names = inbox.waiting(self._folder)
        except OSError as error:
            self.trouble = f"it cannot be made or listed ({error.strerror})"
            return
        self._left.intersection_update(names)
        read_count = 0
        for name in names:
            if name not in self._left and name not in self._under_way and read_count < _MOST_READ_AT_A_LOOK:
                read_count += self._take_file(name)
        applied = [name for name, done in self._under_way.items() if done.is_set()]
        if applied and self._store.flush():
            for name in applied:
                del self._under_way[name]
                self._delete(name)

    def _take_file(self, name: str) -> bool:
        """Return whether the file could be read. One that could not is tried again at the next look."""
        file = self._folder / inbox.FOLDER / name
        try:
            request_id, request = inbox.read(file)
        except inbox.NoRequestError as error:
            _log.warning("%s was not applied: %s.", ascii(str(file)), error)
            self._left.add(name)
            with contextlib.suppress(OSError):
                file.replace(file.with_suffix(".refused"))
            return True
        except FileNotFoundError:
            return False
        except OSError as error:
            self.trouble = f"a request in it cannot be read ({error.strerror})"
            return False
        done = threading.Event()
        self._under_way[name] = done
        if request_id in self._taken_ids:
            done.set()
        else:
            self._taken_ids.add(request_id)
            self._pass_on(request_id, request, done)
        return True

    def _pass_on(self, request_id: str, request: inbox.Request, done: threading.Event) -> None:
        loop = self._loops.get(request.instrument)
        if loop and request.path:
            loop.submit(request_id, request, done)
            return
        book = loop.book if loop else self._own_book
        if request.instrument and loop is None:
            self._refuse(request_id, request, "the monitor watches no such instrument")
        elif not book.acknowledge(request.alert or "", request.by, request.note, request_id):
            self._refuse(request_id, request, "there is no such alert")
        done.set()

    def _refuse(self, request_id: str, request: inbox.Request, why: str) -> None:
        facts = request.model_dump(include={"by", "note", "alert", "path"})
        self._store.record("", REFUSED, message=why, **facts, request=request_id)

    def _delete(self, name: str) -> None:
        try:
            (self._folder / inbox.FOLDER / name).unlink(missing_ok=True)
        except OSError:
            self._left.add(name)
