"""Sends the program's diagnostics to a rotating log in the state folder and, with --verbose, to standard error.

Modules log through `logging.getLogger(__name__)`. Only this package's loggers are handled, because a library's messages
may quote an alert URL.
"""

import atexit
import contextlib
import logging
import queue
import re
import sys
from collections.abc import Iterator
from functools import cache
from logging.handlers import QueueHandler, QueueListener
from pathlib import Path

from monitor import __version__
from monitor.state.files import RotatingLog

FILE = "diagnostics.log"
_MAX_BYTES = 1_000_000
_OLD_COPIES = 3
_FORMAT = "%(asctime)s %(levelname)s [%(threadName)s] %(name)s: %(message)s"
_TIME_FORMAT = "%Y-%m-%dT%H:%M:%S%z"
_AFTER_A_SCHEME = re.compile(r"(?<=\w://).+")  # to the end of the line, since a password may hold spaces or quotes
_package_log = logging.getLogger("monitor")


@contextlib.contextmanager
def logging_to(folder: Path, name: str = FILE) -> Iterator[None]:
    """Write diagnostics of level INFO and above to the log in this folder, for as long as the block lasts."""
    handler = _LogFile(folder / name, _MAX_BYTES, _OLD_COPIES)
    handler.setLevel(logging.INFO)
    _add(handler)
    try:
        yield
    finally:
        _package_log.removeHandler(handler)
        handler.close()


@cache
def log_to_standard_error() -> None:
    """Print all diagnostics on standard error from now on. A second call does nothing.

    They are printed by a thread of their own, so that a console that a click has frozen holds up no check.
    """
    records: queue.SimpleQueue[logging.LogRecord] = queue.SimpleQueue()
    listener = QueueListener(records, _StandardError())
    listener.start()
    atexit.register(listener.stop)
    _add(QueueHandler(records))
    _package_log.debug("This is gcms-monitor %s, on Python %s (%s).", __version__, sys.version.split()[0], sys.platform)


def _add(handler: logging.Handler) -> None:
    handler.setFormatter(_WithoutUrls(_FORMAT, _TIME_FORMAT))
    _package_log.setLevel(logging.DEBUG)
    _package_log.addHandler(handler)


class _WithoutUrls(logging.Formatter):
    """Hides all of a URL but its scheme, in messages and tracebacks alike, because an alert URL holds a password."""

    def format(self, record: logging.LogRecord) -> str:
        return _AFTER_A_SCHEME.sub("(hidden)", super().format(record))


class _LogFile(RotatingLog):
    def emit(self, record: logging.LogRecord) -> None:
        """Drop a line that cannot be written, because the log must not disturb the checks or the display."""
        with contextlib.suppress(Exception):
            self.write(record)


class _StandardError(logging.Handler):
    """Prints to whatever `sys.stderr` is at the moment.

    The console and the progress bars replace it while they are on the screen, so that nothing is printed over them.
    """

    def emit(self, record: logging.LogRecord) -> None:
        if sys.stderr is not None:  # It is None under pythonw.exe.
            with contextlib.suppress(OSError, ValueError):
                sys.stderr.write(f"{record.getMessage()}\n")
                sys.stderr.flush()
