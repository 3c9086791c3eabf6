"""Opens the files of the state folder, where a link, a pipe or a folder may have been put in the place of one."""

import errno
import itertools
import logging
import os
import stat
from collections.abc import Callable
from io import TextIOWrapper
from logging.handlers import RotatingFileHandler
from pathlib import Path

_FILE_MODE = 0o644  # Only the owner writes, whatever the umask allows.
FOLDER_MODE = 0o755
_NO_LINK_AND_NO_WAIT = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)
_JUNCTION_TAG = 0xA0000003  # IO_REPARSE_TAG_MOUNT_POINT: a link to a folder that Windows reports as a folder


class NotPlainError(OSError):
    """What should be an ordinary file or folder is a link, a pipe or the like."""

    def __init__(self) -> None:
        super().__init__(errno.EINVAL, "it is not an ordinary file")


def is_plain_file(found: os.stat_result) -> bool:
    """Whether what `lstat` has found is an ordinary file."""
    return stat.S_ISREG(found.st_mode)


def is_plain_folder(found: os.stat_result) -> bool:
    """Whether what `lstat` has found is an ordinary folder."""
    return stat.S_ISDIR(found.st_mode) and getattr(found, "st_reparse_tag", 0) != _JUNCTION_TAG


def plain_only(path: str | Path, flags: int) -> int:
    """An `opener` for `open` that follows no link and waits for no pipe. Raises NotPlainError for those."""
    if os.path.lexists(path) and not is_plain_file(os.lstat(path)):
        raise NotPlainError
    descriptor = os.open(path, flags | _NO_LINK_AND_NO_WAIT, _FILE_MODE)
    if not is_plain_file(os.fstat(descriptor)):  # It was swapped after the first test.
        os.close(descriptor)
        raise NotPlainError
    return descriptor


def clear_the_way(path: Path, is_right: Callable[[os.stat_result], bool] = is_plain_file) -> None:
    """If something of the wrong kind is at a path, rename it to NAME.refused-N. Raises OSError."""
    try:
        if is_right(path.lstat()):
            return
    except FileNotFoundError:
        return
    path.rename(unused_name(path, "refused"))


def unused_name(path: Path, word: str) -> Path:
    """The first of NAME.WORD-1, NAME.WORD-2 and so on that does not exist."""
    candidates = (path.with_name(f"{path.name}.{word}-{number}") for number in itertools.count(1))
    return next(candidate for candidate in candidates if not os.path.lexists(candidate))


def is_missing(path: Path) -> bool:
    """Whether a path is known not to exist. In a folder that is closed to this user, that is not known."""
    try:
        path.lstat()
    except OSError as error:
        return not isinstance(error, PermissionError)
    return False


def identity(path: Path) -> tuple[int, int] | None:
    """A value that changes when the file at a path is replaced by another, or None if there is no file."""
    try:
        found = path.lstat()
    except OSError:
        return None
    return found.st_dev, found.st_ino


class RotatingLog(RotatingFileHandler):
    """A rotating log that is open only while a line is written, so that it starts anew if it is deleted."""

    def __init__(self, file: Path, max_bytes: int, old_copies: int) -> None:
        super().__init__(file, maxBytes=max_bytes, backupCount=old_copies, delay=True)

    def write(self, record: logging.LogRecord) -> None:
        """Write one record. Raises OSError."""
        clear_the_way(Path(self.baseFilename))
        try:
            if self.shouldRollover(record):
                self.doRollover()
            logging.FileHandler.emit(self, record)
        finally:
            stream = self.stream
            self.stream = None
            if stream:
                stream.close()

    def handleError(self, record: logging.LogRecord) -> None:  # noqa: N802
        """Raise a failure to write, where `logging` would print it and go on."""
        raise

    def _open(self) -> TextIOWrapper:
        # A file's name in a message need not be valid Unicode.
        return open(self.baseFilename, "a", encoding="utf-8", errors="backslashreplace", opener=plain_only)
