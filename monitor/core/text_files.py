"""Reads and writes users' text files, however they were saved, and explains what is wrong with one."""

import codecs
import contextlib
import locale
import os
import re
import stat
import sys
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

_MOST_BYTES_FROM_A_PIPE = 50_000_000
_DEEPEST = 32  # levels of tables and lists in a TOML file
_STRING_OR_COMMENT = re.compile(r"'[^']*'|#.*|" r'"(?:[^"\\]|\\.)*"|"[^"]*\\"')
# Advice for a line that is not valid TOML. The first pattern that matches the line decides.
_HINTS = {
    "[\u201c\u201d\u2018\u2019]": "Quotes must be straight: retype the curly ones on this line.",
    r"=\s*-?\d+,\d+\s*(#|$)": "A number takes a decimal point here.",
    r"(?i)=\s*(true|false|yes|no)\s*(#|$)": "Write true or false, in small letters.",
    r"=\s*\d{1,2}[./-]\d{1,2}[./-]\d{2,4}": "Write a date with its year first, as in 2026-03-02.",
    r"""=\s*[^\s"'[{]""": "Text goes in quotes.",
    r"^[^=[]*$": "A title or a remark begins with #.",
}


class InputError(Exception):
    """A file or value that the user gave cannot be used. The message names it, the cause and the correction."""


def read_text(path: Path) -> str:
    """Reads a text file in any encoding that Windows' editors save in, and normalises its line endings."""
    data = _read_bytes(path)
    for encoding in _possible_encodings(data):
        try:
            return re.sub(r"\r\n?", "\n", data.decode(encoding))
        except UnicodeDecodeError as error:
            if encoding == "utf-8-sig" and _is_mostly_utf8(data):
                line = data.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{path}: line {line}: has a byte that is not UTF-8, although the rest of the file is. "
                    "Retype the special characters on that line."
                ) from error
    raise InputError(f"{path}: is not text in UTF-8, UTF-16 or the Windows code page. Save it as UTF-8.")


def _read_bytes(path: Path) -> bytes:
    """Reads a file, or a pipe that is being written. It waits for no writer, and stops on a device that has no end."""
    try:
        with open(path, "rb", opener=_open_without_waiting) as file:
            kind = os.fstat(file.fileno()).st_mode
            data = file.read() if stat.S_ISREG(kind) else file.read(_MOST_BYTES_FROM_A_PIPE)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    has_no_writer = stat.S_ISFIFO(kind) and not data
    has_no_end = not stat.S_ISREG(kind) and len(data) == _MOST_BYTES_FROM_A_PIPE
    if has_no_writer or has_no_end:
        raise InputError(f"{path}: is not a file, but a pipe or a device")
    return data


def _open_without_waiting(path: str, flags: int) -> int:
    if sys.platform == "win32":
        descriptor = os.open(path, flags)
    else:
        descriptor = os.open(path, flags | (os.O_NONBLOCK if Path(path).is_fifo() else 0))
        os.set_blocking(descriptor, True)
    return descriptor


def _possible_encodings(data: bytes) -> list[str]:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    if b"\0" in data[:2]:
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return ["utf-8-sig", locale.getencoding(), "cp1252"]  # on Windows, the second is the PC's own code page


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether the file has more valid non-ASCII UTF-8 characters than bytes that are not valid UTF-8."""
    readable = data.decode("utf-8", "ignore")
    invalid_bytes = len(data) - len(readable.encode())
    return sum(not character.isascii() for character in readable) > invalid_bytes


def write_whole(file: Path, data: bytes | Iterable[bytes]) -> None:
    """Writes a file atomically: an existing file is replaced only once the new one is complete."""
    with writing(file):
        check_is_no_special_file(file)
        part = file.with_name(f"{file.name}.{os.getpid()}.part")
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            with part.open("wb") as opened:
                opened.writelines([data] if isinstance(data, bytes) else data)
            part.replace(file)
        finally:
            part.unlink(missing_ok=True)


def check_is_no_special_file(file: Path) -> None:
    """Raises OSError if a new file would take the place of a folder, a pipe or a device."""
    if file.is_dir():
        raise OSError("it is a folder")
    if file.exists() and not file.is_file():
        raise OSError("it is not a file, but a pipe or a device")


@contextlib.contextmanager
def writing(file: Path) -> Iterator[None]:
    """Turns an OSError in the block into an InputError that says why this file cannot be written."""
    try:
        yield
    except OSError as error:
        hint = ". Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise InputError(f"{file}: cannot be written: {error.strerror or error}{hint}") from error


def read_toml(path: Path) -> dict[str, Any]:
    """Reads a TOML file. For a syntax error, the InputError gives the line and the likely correction."""
    # Text that is pasted from a web page or a document brings non-breaking spaces.
    text = re.sub(r"^[^=\n]*=\s*", lambda key: key[0].replace("\xa0", " "), read_text(path), flags=re.M)
    _reject_backslashes_in_double_quotes(path, text)
    too_deep = InputError(f"{path}: has tables or lists nested more than {_DEEPEST} deep, which no setting needs")
    try:
        data = tomllib.loads(text)
    except RecursionError as error:
        raise too_deep from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_hint(text, error)}") from error
    except ValueError as error:
        raise InputError(f"{path}: has a number with thousands of digits, which no setting needs") from error
    if _is_deeper_than(_DEEPEST, data):
        raise too_deep
    if _has_a_null(data):
        raise InputError(f"{path}: has the character \\u0000, which no name or path can hold. Delete it")
    return data


def _has_a_null(value: object) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_a_null, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and "\0" in value


def _is_deeper_than(levels: int, value: object) -> bool:
    if not isinstance(value, dict | list):
        return False
    inside = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_is_deeper_than(levels - 1, each) for each in inside)


def _hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    at = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
    return next((f" {advice}" for pattern, advice in _HINTS.items() if re.search(pattern, line)), "")


def _reject_backslashes_in_double_quotes(path: Path, text: str) -> None:
    r"""Rejects a string such as "D:\temp", which TOML would silently read as "D:", a tab and "emp"."""
    for number, line in enumerate(text.split("\n"), 1):
        corrected = _STRING_OR_COMMENT.sub(_single_quoted, line)
        if corrected != line:
            shown = "" if "://" in line else f": {corrected.strip()}"  # a URL may hold a password
            what = "a Windows path" if re.search(r"[A-Za-z]:\\|'\\\\\w", corrected) else "text with backslashes"
            raise InputError(f"{path}: line {number}: {what} needs single quotes{shown}")


def _single_quoted(piece: re.Match[str]) -> str:
    """Puts a double-quoted string in single quotes if it has a backslash that is not a deliberate escape."""
    inside = piece[0][1:-1]
    has_lone_backslash = "\\" in re.sub(r'\\\\|\\"(?=.)|\\u[0-9a-fA-F]{4}', "", inside)
    return f"'{inside}'" if piece[0].startswith('"') and has_lone_backslash else piece[0]
