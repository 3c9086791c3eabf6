"""Users' text files: reading them however they were saved, and saying what is wrong with one."""

import codecs
import locale
import os
import re
import tomllib
from pathlib import Path
from typing import Any

_PIECES = re.compile(r"'[^']*'|#.*|" r'"(?:[^"\\]|\\.)*"|"[^"]*\\"')  # texts, and the comment
_HINTS = {
    "[\u201c\u201d\u2018\u2019]": "Quotes must be straight, and a word processor has curled these.",
    r"=\s*-?\d+,\d+\s*(#|$)": "A number takes a decimal point here.",
    r"(?i)=\s*(true|false|yes|no)\s*(#|$)": "Write true or false, in small letters.",
    r"=\s*\d{1,2}[./-]\d{1,2}[./-]\d{2,4}": "Write a date with its year first, as in 2026-03-02.",
    r"""=\s*[^\s"'[{]""": "Text goes in quotes.",
    r"^[^=[]*$": "A title or a remark begins with #.",
}


class InputError(Exception):
    """Something that the user gave cannot be used. The text names it and says why."""


def read_text(path: Path) -> str:
    """In whichever encoding Windows' editors saved it."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    encodings = ["utf-8-sig", locale.getencoding(), "cp1252"]  # on Windows, the second is the PC's own code page
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings:
        try:
            return re.sub(r"\r\n?", "\n", data.decode(encoding))
        except UnicodeDecodeError as error:
            readable = data.decode("utf-8", "ignore")
            if encoding == "utf-8-sig" and sum(not c.isascii() for c in readable) > len(data) - len(readable.encode()):
                line = data.count(b"\n", 0, error.start) + 1
                raise InputError(f"{path}: line {line}: has a byte that is not UTF-8, as the rest is") from error
    raise InputError(f"{path}: is not text in UTF-8, UTF-16 or the Windows code page")


def write_whole(file: Path, data: bytes) -> None:
    """An earlier one is replaced only by a whole new one."""
    part = file.with_name(f"{file.name}.{os.getpid()}.part")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            part.write_bytes(data)
            part.replace(file)
        finally:
            part.unlink(missing_ok=True)
    except OSError as error:
        hint = ". Is it open in another program?" * isinstance(error, PermissionError)
        raise InputError(f"{file}: cannot be written: {error.strerror or error}{hint}") from error


def read_toml(path: Path) -> dict[str, Any]:
    # Text that is pasted from a page or a document brings non-breaking spaces.
    text = re.sub(r"^[^=\n]*=\s*", lambda key: key[0].replace("\xa0", " "), read_text(path), flags=re.M)
    for number, line in enumerate(text.split("\n"), 1):
        # In double quotes TOML reads D:\temp as "D:", a tab and "emp", with no error.
        if (mended := _PIECES.sub(_single_quoted, line)) != line:
            shown = "" if "://" in line else f": {mended.strip()}"  # a URL may hold a password
            what = "a Windows path" if re.search(r"[A-Za-z]:\\|'\\\\\w", mended) else "text with backslashes"
            raise InputError(f"{path}: line {number}: {what} needs single quotes{shown}")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
        hint = next((f" {words}" for pattern, words in _HINTS.items() if re.search(pattern, line)), "")
        raise InputError(f"{path}: is not valid TOML: {error}.{hint}") from error


def _single_quoted(piece: re.Match[str]) -> str:
    inside = piece[0][1:-1]
    has_lone_backslash = "\\" in re.sub(r'\\\\|\\"(?=.)|\\u[0-9a-fA-F]{4}', "", inside)
    return f"'{inside}'" if piece[0].startswith('"') and has_lone_backslash else piece[0]
