"""Carries acknowledgements and corrections to the daemon as files, because only the daemon writes the database."""

import contextlib
import json
import logging
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from pydantic import Field

from monitor.core.text_files import InputError
from monitor.methods.base import Strict
from monitor.samples.lab import Correction

_log = logging.getLogger(__name__)


class Request(Strict):
    """An analyst's acknowledgement of an alert, or correction of a run."""

    instrument: str
    by: Annotated[str, Field(min_length=1)]
    note: str = ""
    alert: str | None = None
    """The id of the alert to acknowledge."""
    path: str | None = None
    """The path of the run to correct."""
    correction: Correction = Correction()
    """The run's whole correction, which replaces any earlier one."""


def post(folder: Path, request: Request) -> Path:
    """Leave a request in the state folder's inbox, and return its file, which the daemon deletes once it is stored."""
    file = folder / "inbox" / f"{time.time_ns()}-{uuid.uuid4().hex[:8]}.json"
    try:
        file.parent.mkdir(exist_ok=True)
        file.with_suffix(".part").write_text(request.model_dump_json(), "utf-8")
        return file.with_suffix(".part").replace(file)
    except OSError as error:
        raise InputError(f"{file.parent}: cannot be written: {error.strerror or error}") from error


def waiting(folder: Path) -> Iterator[tuple[Path, Request]]:
    """Yield each request and its file, oldest first. A file that holds no request is renamed to `.refused`."""
    inbox = folder / "inbox"
    if not inbox.exists():
        return
    for file in sorted(inbox.glob("*.json")):
        with contextlib.suppress(OSError):  # A file that is locked or has gone is left for the next look.
            if request := _read_or_refuse(file):
                yield file, request


def _read_or_refuse(file: Path) -> Request | None:
    try:
        return Request.model_validate(json.loads(file.read_bytes()))
    except ValueError:  # pydantic's ValidationError is one too.
        refused = file.replace(file.with_suffix(".refused"))
        _log.exception("%s is no acknowledgement or correction, and was not applied.", refused)
        return None
