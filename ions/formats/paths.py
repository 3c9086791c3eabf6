"""Spells a path so that Windows takes it as it is."""

import os
import sys

_LITERAL = "\\\\?\\"
_DEVICE = "\\\\.\\"
_SHARE = "\\\\"


def literal(path: str | os.PathLike[str]) -> str:
    r"""Returns the path in Windows' `\\?\` form, or unchanged on another system.

    In any other form, Windows finds nothing beyond 260 characters, drops a dot or a space from the end of a name, and
    takes a name such as AUX.D for a device. A run with such a path would seem not to be there.
    """
    text = os.fspath(path)
    if sys.platform == "win32":
        text = text.replace("/", "\\")
        if not text.startswith((_LITERAL, _DEVICE)):
            # Only the drive goes through `abspath`, which would alter those names.
            drive, rest = os.path.splitdrive(text)
            whole = os.path.normpath(os.path.join(os.path.abspath(drive), rest))  # noqa: PTH100, PTH118
            text = _with_prefix(whole)
    return text


def _with_prefix(absolute: str) -> str:
    if absolute.startswith(_LITERAL):  # The current folder was given in that form.
        return absolute
    if absolute.startswith(_SHARE):
        return f"{_LITERAL}UNC\\{absolute.removeprefix(_SHARE)}"
    return _LITERAL + absolute
