"""Records how an instrument writes a run's files. The record has no sample names or paths, so it can be shared."""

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
from ions.run import Run, State
from monitor import __version__
from monitor.core.report.commands import FileGrowth, Observation, ObservedState
from monitor.daemon.waking import Waker
from monitor.ingest.tree import Tree
from monitor.onboarding.doctor import newest_runs

_STEP_S = 0.25  # between two looks at the files
_RECENT_S = 1200.0  # a run that was last written longer ago than this is not acquiring
_RUNS_TRIED = 3  # of the newest, to find one that is acquiring
_AFTER_END_S = 2  # how long to go on after the run is complete, to see the files that are written last
# The vendor's own file names. Any other name may be a sample's, so only its extension is recorded.
_VENDOR_NAMES = re.compile(
    r"temp(dat|dir|base)\d*|(data(sim)?|snapshot|acq)\.ms|pre_post\.ini|(acqmeth|runstart)\.txt|acqdata"
    r"|(contents|sample_info|sequence|devices|msts|mstic)\.xml|ms(scan|peak|profile)\.bin",
    re.I,
)


@dataclass
class _FileRecord:
    """How one file has grown while it was being watched."""

    appeared_s: float
    size: int | None = None
    grew_at_s: list[float] = field(default_factory=list)
    steps: list[int] = field(default_factory=list)
    looks: int = 0
    lagged: int = 0
    """How often the size in the folder's listing was behind that of the open file, as happens on Windows."""
    errors: Counter[str] = field(default_factory=Counter)

    def look(self, path: Path, at_s: float) -> None:
        self.looks += 1
        try:
            listed = path.stat().st_size
            size = size_when_open(path)
        except OSError as error:
            self.errors[f"{type(error).__name__} {getattr(error, 'winerror', error.errno)}"] += 1
            return
        if listed < size:
            self.lagged += 1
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
    """The run in the folder that is acquiring now, or None."""
    recent = (path for date, path in reversed(newest_runs(folder)[-_RUNS_TRIED:]) if time.time() - date < _RECENT_S)
    return next((path for path in recent if open_run(path).read().state is State.ACQUIRING), None)


def observe(folder: Path, seconds: float, stop: threading.Event) -> Observation | None:
    """Follows the run that is acquiring, or the next to start. Returns None if none does within these seconds."""
    began = time.monotonic()
    run = _wait_for_run(folder, began + seconds, stop)
    if run is None:
        return None
    reader = open_run(run)
    files: dict[Path, _FileRecord] = {}
    states: list[ObservedState] = []
    looks_with_events = 0
    with Waker(run if run.is_dir() else run.parent) as waker:
        waker.start()
        while (at_s := time.monotonic() - began) < seconds and not stop.is_set():
            for file in _files_in(run):
                files.setdefault(file, _FileRecord(at_s)).look(file, at_s)
            read = reader.read()
            if waker.take_hints():
                looks_with_events += 1
            state = _observed_state(read, _anonymous(reader.source, run), at_s)
            if not states or any(state.get(key) != states[-1].get(key) for key in ("state", "locked", "from")):
                states.append(state)
            if read.state is State.COMPLETE and at_s > states[-1]["at_s"] + _AFTER_END_S:
                break
            stop.wait(_STEP_S)
    return {
        "version": __version__,
        "system": f"{platform.system()} {platform.release()}",
        "on_a_share": str(run.resolve()).startswith("\\\\"),
        "seconds": round(time.monotonic() - began, 1),
        "scans": len(reader.read().scans),
        "looks_with_file_events": looks_with_events,
        "states": states,
        "files": [{"name": _anonymous(path, run), **file.facts()} for path, file in sorted(files.items())],
    }


def _wait_for_run(folder: Path, deadline: float, stop: threading.Event) -> Path | None:
    run = acquiring_run(folder)
    tree = Tree(folder)
    tree.changes()  # from here on, only new runs are reported
    while run is None and time.monotonic() < deadline and not stop.wait(_STEP_S):
        run = next((folder / name for name, is_there in tree.changes().items() if is_there), None)
    return run


def _files_in(run: Path) -> list[Path]:
    if not run.is_dir():
        return [run]
    return [Path(top, name) for top, _, names in os.walk(run) for name in names]


def _observed_state(read: Run, source: str, at_s: float) -> ObservedState:
    return {
        "state": read.state.value,
        "locked": read.is_blocked,
        "from": source,
        "at_s": round(at_s, 1),
        "scans": len(read.scans),
        "has_time": bool(read.header.injected),
    }


def _anonymous(file: Path, run: Path) -> str:
    """A name for the file that cannot reveal a sample."""
    extension = file.suffix.lower() if re.fullmatch(r"\.[A-Za-z]{1,5}", file.suffix) else ""
    if file == run:
        return f"<run>{extension}"
    return file.name if _VENDOR_NAMES.fullmatch(file.name) else f"<name>{extension}"
