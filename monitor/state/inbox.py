"""Carries acknowledgements and corrections to the daemon as files, because only the daemon writes the database.

Any analyst can put anything in the inbox, so only a small, ordinary file that holds a valid request is taken from it.
"""

import contextlib
import hashlib
import json
import os
import stat
import sys
import time
import uuid
from pathlib import Path
from typing import Annotated

from pydantic import Field

from monitor.core.text_files import InputError
from monitor.methods.base import Strict
from monitor.samples.lab import Correction
from monitor.state.files import NotPlainError, clear_the_way, is_plain_folder, plain_only

FOLDER = "inbox"
# Whoever may enter the state folder may add a file, and the sticky bit keeps analysts from changing each other's.
MODE = 0o1777
_REQUEST_MODE = 0o644  # The daemon must be able to read it, whatever the analyst's umask.
_LARGEST_BYTES = 100_000
_ID_DIGITS = 16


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


class NoRequestError(Exception):
    """What is in the inbox is not a request. The message quotes nothing from it."""


def post(folder: Path, request: Request) -> str:
    """Leave a request in the state folder's inbox, and return its id. Raises InputError."""
    data = json.dumps(request.model_dump()).encode()  # pydantic's own JSON cannot hold a path that is not UTF-8.
    if len(data) > _LARGEST_BYTES:
        raise InputError(f"The note is too long: a request may have {_LARGEST_BYTES // 1000} kB")
    file = folder / FOLDER / f"{time.time_ns()}-{uuid.uuid4().hex[:8]}.json"
    part = file.with_suffix(".part")
    try:
        if not file.parent.exists() and _is_ours(folder):  # An earlier release's daemon did not make it.
            make(folder)
        part.write_bytes(data)
        part.chmod(_REQUEST_MODE)
        part.replace(file)
    except FileNotFoundError as error:
        raise InputError(f"{file.parent}: is missing. The monitor makes it when it runs") from error
    except OSError as error:
        advice = ". `gcms-monitor doctor` says what to change" if isinstance(error, PermissionError) else ""
        raise InputError(f"{file.parent}: cannot be written: {error.strerror or error}{advice}") from error
    return _request_id(file, data)


def make(folder: Path) -> None:
    """Make the inbox if it is missing, and open it to the analysts if it is this user's alone. Raises OSError."""
    inbox = folder / FOLDER
    clear_the_way(inbox, is_plain_folder)
    with contextlib.suppress(FileExistsError):
        inbox.mkdir()
        inbox.chmod(MODE)
    if sys.platform != "win32" and _is_ours(inbox) and not inbox.lstat().st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        inbox.chmod(MODE)


def waiting(folder: Path) -> list[str]:
    """The names of the files that may be requests, oldest first. Raises OSError."""
    inbox = folder / FOLDER
    if not is_plain_folder(inbox.lstat()):
        raise NotPlainError
    return sorted(name for name in os.listdir(inbox) if name.endswith(".json"))  # noqa: PTH208


def read(file: Path) -> tuple[str, Request]:
    """The id and the contents of a request. Raises NoRequestError, or OSError if the file cannot be read for now."""
    try:
        with open(file, "rb", opener=plain_only) as opened:
            data = opened.read(_LARGEST_BYTES + 1)
    except NotPlainError as error:
        raise NoRequestError(error.strerror) from None
    if len(data) > _LARGEST_BYTES:
        raise NoRequestError("it is too large")
    try:
        return _request_id(file, data), Request.model_validate(json.loads(data))
    except (ValueError, RecursionError):  # pydantic's ValidationError is a ValueError too.
        raise NoRequestError("it holds no acknowledgement or correction") from None


def _request_id(file: Path, data: bytes) -> str:
    return hashlib.sha256(os.fsencode(file.name) + data).hexdigest()[:_ID_DIGITS]


def _is_ours(path: Path) -> bool:
    """Whether this user owns a folder. On Windows, where a new folder inherits its rights, that does not matter."""
    return sys.platform == "win32" or path.stat().st_uid == os.geteuid()
