"""Makes standard output and standard error behave on Windows as they do elsewhere."""

import errno
import io
import os
import stat
import sys
from typing import Any, TextIO


def prepare_streams() -> None:
    """Call this once, before anything is printed."""
    sys.stdout = _prepared(sys.stdout)
    sys.stderr = _prepared(sys.stderr)


def discard_output() -> None:
    """Sends what is still to be printed nowhere, so that a reader that has gone causes no error at the exit."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, sys.stdout.fileno())
    os.close(nowhere)


def _prepared(stream: TextIO | None) -> TextIO:
    if stream is None:  # as under pythonw.exe
        return open(os.devnull, "w", encoding="utf-8", errors="replace")  # noqa: PTH123
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="replace")  # A name outside the console's code page must not stop the monitor.
    if sys.platform == "win32" and _is_pipe(stream):
        return io.TextIOWrapper(
            io.BufferedWriter(_WindowsPipe(stream.fileno(), "w", closefd=False)),
            stream.encoding,
            stream.errors,
            line_buffering=stream.line_buffering or stream.write_through,
        )
    return stream


def _is_pipe(stream: TextIO) -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    except OSError:
        return False


class _WindowsPipe(io.FileIO):
    """Raises BrokenPipeError once the reader has gone. Windows calls that an invalid argument."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise
