"""A walk as bytes.

It is only a cache, which no other release or method reads: it is no stored format.
"""

import dataclasses
import hashlib
import io
import pickle
import sys
import threading
import zlib
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any

import numpy
import pydantic

import ions
import monitor
from monitor.core.memo import Memo
from monitor.methods.model import Method
from monitor.qc.evaluator import SequenceEvaluator
from monitor.samples.lab import Lab

_PLAIN = {
    "builtins": {"set", "frozenset"},
    "datetime": {"date", "datetime", "timedelta", "timezone"},
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
}
_ONE_AT_A_TIME = threading.Lock()  # each takes as much memory again as the walk, which Python does not give back


@cache
def code_fingerprint() -> str:
    digest = hashlib.sha256(repr((sys.version, numpy.__version__, pydantic.VERSION)).encode())
    for package in (ions, monitor):
        for file in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()


def dump_evaluator(evaluator: SequenceEvaluator, method: Method) -> bytes:
    return _dump(evaluator, {"Method": method})


def load_evaluator(data: object, method: Method, lab: Lab) -> SequenceEvaluator | None:
    """None if it cannot be used."""
    evaluator = _load(data, {"Method": method, "Lab": lab, "Memo": Memo()})
    return evaluator if isinstance(evaluator, SequenceEvaluator) else None


def _dump(whole: object, given: dict[str, object]) -> bytes:
    """What is `given`, the lab and the memo are given anew when it is loaded."""
    kinds = {id(value): kind for kind, value in given.items()}

    class Pickler(pickle.Pickler):
        def reducer_override(self, value: object) -> Any:
            if id(value) in kinds or isinstance(value, Lab | Memo):
                return _given, (kinds.get(id(value), type(value).__name__),)
            return (type(value), (value.value,)) if isinstance(value, Enum) else NotImplemented

    file = io.BytesIO()
    with _ONE_AT_A_TIME:
        Pickler(file, protocol=4).dump(whole)
    return b"walk" + zlib.compress(file.getvalue(), 1)


def _load(data: Any, given: dict[str, object]) -> object:
    """It makes nothing but data, since others may be able to write to the state folder."""

    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            if (module, name) == (__name__, _given.__name__):
                return given.__getitem__
            found: Any = getattr(sys.modules.get(module), name, None)
            is_ours = isinstance(found, type) and found.__module__.partition(".")[0] in ("ions", "monitor")
            is_data = is_ours and (
                dataclasses.is_dataclass(found) or issubclass(found, Enum | pydantic.BaseModel | SequenceEvaluator)
            )
            if not (is_data or name in _PLAIN.get(module, ())):
                raise pickle.UnpicklingError(f"{module}.{name}")
            return found

    try:
        with _ONE_AT_A_TIME:
            return Unpickler(io.BytesIO(zlib.decompress(data.removeprefix(b"walk")))).load()
    except Exception:  # pickle has no error type that covers its failures
        return None


def _given(kind: str) -> object:
    raise pickle.UnpicklingError(f"only _load has the {kind}")
