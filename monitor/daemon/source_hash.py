"""Hashes the program's own source, so that what was stored by other code is made again."""

import hashlib
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy
import pydantic
import scipy

_ROOT = Path(__file__).parents[2]  # the folder that holds both packages
MEASURING_SOURCE = (
    "ions/**/*.py",
    "monitor/ingest/tracker.py",
    "monitor/measurement.py",
    "monitor/state/packing.py",
)
"""The code between a raw file and its stored measurement."""
_ALL_SOURCE = ("ions/**/*.py", "monitor/**/*.py")


@cache
def measuring_code_hash() -> str:
    """A hash that changes whenever the code that reads, integrates or packs a run changes."""
    return hash_files(_ROOT, MEASURING_SOURCE)


@cache
def judging_code_hash() -> str:
    """A hash that changes with any of the program's code, with Python, and with the libraries that it computes with."""
    versions = (sys.version, numpy.__version__, scipy.__version__, pydantic.VERSION)
    return hashlib.sha256(ascii((versions, hash_files(_ROOT, _ALL_SOURCE))).encode()).hexdigest()


def hash_files(root: Path, patterns: Iterable[str]) -> str:
    """The SHA-256 of the matching files' names and text. It is the same on any system and with any line endings."""
    names = {file.relative_to(root).as_posix() for pattern in patterns for file in root.glob(pattern)}
    digest = hashlib.sha256()
    for name in sorted(names):
        lines = (root / name).read_bytes().splitlines()
        digest.update(b"\n".join([name.encode(), *lines, b"\0"]))
    return digest.hexdigest()
