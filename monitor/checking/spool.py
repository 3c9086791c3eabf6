"""Keeps the reports of many runs in a temporary file until they are written out."""

import os
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from monitor.core.report.runs import RunReport
from monitor.core.text_files import InputError

T = TypeVar("T")

_IN_MEMORY_BYTES = 1_000_000  # The reports of a few days need no file.
_NO_LIMIT = 0
_CACHED = 32  # the values that were loaded last, which is about one period's runs


class Spool:
    """Holds values outside memory. Get one from `spooling`."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._load = lru_cache(_CACHED)(self._read)

    def put(self, value: T) -> Callable[[], T]:
        """Store a value, and return the function that loads it. Raises InputError if the disk is full."""
        try:
            offset = self._file.seek(0, os.SEEK_END)
            self._file.write(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"{tempfile.gettempdir()}: a temporary file cannot be written: {error.strerror or error}. "
                "Make room there, or set TMPDIR to another folder."
            ) from error
        return partial(self._load, offset)

    def put_report(self, report: RunReport) -> RunReport:
        """Store a run's report, and return a read-only mapping that stands in for it."""
        return cast(RunReport, _SpooledMapping(self.put(report)))

    def _read(self, offset: int) -> Any:
        self._file.seek(offset)
        return pickle.load(self._file)


class _SpooledMapping(Mapping[str, object]):
    """A mapping that is loaded from the spool whenever it is looked at."""

    __slots__ = ("_load",)

    def __init__(self, load: Callable[[], Mapping[str, object]]) -> None:
        self._load = load

    def __getitem__(self, key: str) -> object:
        return self._load()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._load())

    def __len__(self) -> int:
        return len(self._load())

    def copy(self) -> dict[str, object]:
        """A plain dict with the same items."""
        return dict(self._load())

    def __or__(self, other: Mapping[str, object]) -> dict[str, object]:
        return {**self, **other}


@contextmanager
def spooling(data_folders: Iterable[Path]) -> Iterator[Spool]:
    """Open a spool, whose file the system deletes however the process ends.

    If there is no temporary folder outside the data folders, which are never written to, it stays in memory.
    """
    try:
        temporary = Path(tempfile.gettempdir()).resolve()
        has_a_place = not any(temporary.is_relative_to(os.path.realpath(folder)) for folder in data_folders)
    except OSError:
        has_a_place = False
    file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES if has_a_place else _NO_LIMIT)  # noqa: SIM115
    try:
        yield Spool(file)
    finally:
        with suppress(OSError):  # Closing tries again to write what a full disk refused.
            file.close()
