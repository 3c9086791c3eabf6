"""How an acknowledgement or a correction reaches the daemon, which alone writes the database: as a file."""

import json
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from pydantic import Field, ValidationError

from monitor.core.text_files import InputError
from monitor.methods.base import Strict
from monitor.samples.lab import Correction


class Request(Strict):
    instrument: str
    by: Annotated[str, Field(min_length=1)]
    note: str = ""
    alert: str | None = None
    """The one that is acknowledged."""
    path: str | None = None
    correction: Correction = Correction()
    """For that run, in place of any before it."""


def post(folder: Path, request: Request) -> Path:
    file = folder / "inbox" / f"{time.time_ns()}-{uuid.uuid4().hex[:8]}.json"
    try:
        file.parent.mkdir(exist_ok=True)
        file.with_suffix(".part").write_text(request.model_dump_json(), "utf-8")
        return file.with_suffix(".part").replace(file)
    except OSError as error:
        raise InputError(f"{file.parent}: cannot be written: {error.strerror or error}") from error


def waiting(folder: Path) -> Iterator[tuple[Path, Request]]:
    """In the order in which they were posted. What is no request is renamed and left."""
    inbox = folder / "inbox"
    for file in sorted(inbox.glob("*.json")) if inbox.exists() else ():
        try:
            try:
                yield file, Request.model_validate(json.loads(file.read_bytes()))
            except (ValueError, ValidationError):
                file.replace(file.with_suffix(".refused"))
        except OSError:
            continue
