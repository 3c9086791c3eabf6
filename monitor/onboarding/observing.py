"""How an instrument writes a run, in a form that can be sent to others: it has no sample's name, and no path."""

import os
import platform
import re
import statistics
import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from ions.formats import open_run
from ions.formats.sharing import size_when_open
from ions.run import State
from monitor import __version__
from monitor.core.report.commands import FileGrowth, Observation, ObservedState
from monitor.daemon.waking import Waker
from monitor.ingest.tree import Tree
from monitor.onboarding.doctor import newest_runs

_STEP_S = 0.25
_RECENT_S = 1200.0
# Names that the vendor gives. Any other may be the sample's, and only its ending is told.
_USUAL = re.compile(
    r"temp(dat|dir|base)\d*|(data(sim)?|snapshot|acq)\.ms|pre_post\.ini|(acqmeth|runstart)\.txt|acqdata"
    r"|(contents|sample_info|sequence|devices|msts|mstic)\.xml|ms(scan|peak|profile)\.bin",
    re.I,
)


@dataclass
class _File:
    appeared_s: float
    size: int | None = None
    grew_at_s: list[float] = field(default_factory=list)
    steps: list[int] = field(default_factory=list)
    looks: int = 0
    lagged: int = 0
    errors: Counter[str] = field(default_factory=Counter)

    def look(self, path: Path, at_s: float) -> None:
        self.looks += 1
        try:
            listed, size = path.stat().st_size, size_when_open(path)
        except OSError as error:
            self.errors[f"{type(error).__name__} {getattr(error, 'winerror', error.errno)}"] += 1
            return
        self.lagged += listed < size
        if self.size is not None and size != self.size:
            self.grew_at_s.append(at_s)
            self.steps.append(size - self.size)
        self.size = size

    def facts(self) -> FileGrowth:
        gaps = [b - a for a, b in pairwise(self.grew_at_s)]
        return {
            "appeared_s": round(self.appeared_s, 1),
            "bytes": self.size,
            "grew": len(self.steps),
            "every_s": round(statistics.median(gaps), 2) if gaps else None,
            "longest_gap_s": round(max(gaps), 2) if gaps else None,
            "bytes_a_time": statistics.median_low(self.steps) if self.steps else None,
            "looks": self.looks,
            "listed_size_lagged": self.lagged,
            "could_not_open": dict(self.errors),
        }


def acquiring_run(folder: Path) -> Path | None:
    recent = (path for date, path in reversed(newest_runs(folder)[-3:]) if time.time() - date < _RECENT_S)
    return next((path for path in recent if open_run(path).read().state is State.ACQUIRING), None)


def observe(folder: Path, seconds: float, stop: threading.Event) -> Observation | None:
    """Follows the run that is acquiring, or the next to begin, for so long in all. None if there is none."""
    began, tree, run = time.monotonic(), Tree(folder), acquiring_run(folder)
    tree.changes()
    while run is None and time.monotonic() - began < seconds and not stop.wait(_STEP_S):
        run = next((folder / name for name, is_there in tree.changes().items() if is_there), None)
    if run is None:
        return None
    reader, files, states, events = open_run(run), dict[Path, _File](), list[ObservedState](), 0
    with Waker(run if run.is_dir() else run.parent) as waker:
        waker.start()
        while (at_s := time.monotonic() - began) < seconds and not stop.is_set():
            for file in (
                (Path(top, name) for top, _, names in os.walk(run) for name in names) if run.is_dir() else [run]
            ):
                files.setdefault(file, _File(at_s)).look(file, at_s)
            read, events = reader.read(), events + bool(waker.take_hints())
            state: ObservedState = {
                "state": read.state.value,
                "locked": read.is_blocked,
                "from": _anonymous(reader.source, run),
                "at_s": round(at_s, 1),
                "scans": len(read.scans),
                "has_time": bool(read.header.injected),
            }
            if not states or any(state.get(key) != states[-1].get(key) for key in ("state", "locked", "from")):
                states.append(state)
            if read.state is State.COMPLETE and at_s > states[-1]["at_s"] + 2:
                break
            stop.wait(_STEP_S)
    return {
        "version": __version__,
        "system": f"{platform.system()} {platform.release()}",
        "on_a_share": str(run.resolve()).startswith("\\\\"),
        "seconds": round(time.monotonic() - began, 1),
        "scans": len(reader.read().scans),
        "looks_with_file_events": events,
        "states": states,
        "files": [{"name": _anonymous(path, run), **file.facts()} for path, file in sorted(files.items())],
    }


def _anonymous(file: Path, run: Path) -> str:
    ending = file.suffix.lower() if re.fullmatch(r"\.[A-Za-z]{1,5}", file.suffix) else ""
    return f"<run>{ending}" if file == run else file.name if _USUAL.fullmatch(file.name) else f"<name>{ending}"
