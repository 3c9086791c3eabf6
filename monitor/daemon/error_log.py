"""Logs why `watch` could not start or has stopped, for a service that has nowhere to print it."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path

from monitor.core.text_files import InputError
from monitor.state.diagnostics import logging_to

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def logging_errors_to(file: Path | None) -> Iterator[None]:
    """Adds an error that ends the block to this rotating log, if one is given, and raises it again."""
    try:
        yield
    except Exception as error:
        if file:
            _append(file, error)
        raise


def _append(file: Path, error: Exception) -> None:
    with contextlib.suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
    with logging_to(file.parent, file.name):
        if isinstance(error, InputError):
            _log.error("The monitor could not run: %s", error)
        else:
            _log.error("The monitor has stopped on an internal error.", exc_info=error)
