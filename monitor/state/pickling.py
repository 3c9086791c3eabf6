"""A walk as bytes. These are only a cache, which no other release or method reads: they are no stored format."""

import dataclasses
import hashlib
import io
import pickle
import sys
import zlib
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any

import numpy
import pydantic

import ions
import monitor
from monitor.evaluate import Walk
from monitor.lab import Lab
from monitor.memo import Memo
from monitor.methods.model import Method

_PLAIN = {
    "builtins": {"set", "frozenset"},
    "datetime": {"date", "datetime", "timedelta", "timezone"},
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
}


@cache
def code_fingerprint() -> str:
    digest = hashlib.sha256(repr((sys.version, numpy.__version__, pydantic.VERSION)).encode())
    for package in (ions, monitor):
        for file in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()


def dump_walk(walk: Walk, method: Method) -> bytes:
    class Pickler(pickle.Pickler):
        def reducer_override(self, value: object) -> Any:
            if value is method or isinstance(value, Lab | Memo):  # given anew when it is loaded
                return _given, (type(value).__name__,)
            return (type(value), (value.value,)) if isinstance(value, Enum) else NotImplemented

    file = io.BytesIO()
    Pickler(file, protocol=4).dump(walk)
    return b"walk" + zlib.compress(file.getvalue(), 1)


def load_walk(data: bytes, method: Method, lab: Lab) -> Walk | None:
    """None if it cannot be used. It makes nothing but data, since others may be able to write to the state folder."""
    given = {"Method": method, "Lab": lab, "Memo": Memo()}

    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            if (module, name) == (__name__, _given.__name__):
                return given.__getitem__
            found: Any = getattr(sys.modules.get(module), name, None)
            is_ours = isinstance(found, type) and found.__module__.partition(".")[0] in ("ions", "monitor")
            is_data = is_ours and (
                dataclasses.is_dataclass(found) or issubclass(found, Enum | pydantic.BaseModel | Walk)
            )
            if not (is_data or name in _PLAIN.get(module, ())):
                raise pickle.UnpicklingError(f"{module}.{name}")
            return found

    try:
        walk = Unpickler(io.BytesIO(zlib.decompress(data.removeprefix(b"walk")))).load()
    except Exception:  # pickle has no error type that covers its failures
        return None
    return walk if isinstance(walk, Walk) else None


def _given(kind: str) -> object:
    raise pickle.UnpicklingError(f"only load_walk has the {kind}")
