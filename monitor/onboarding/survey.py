"""A first look at a data folder: its runs by their headers alone, and where its latest calibration begins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

from ions.formats import open_run
from ions.integration.chromatogram import Chromatogram
from ions.run import Header, State
from ions.tracing import chromatogram_of
from monitor.core.roles import BLANKS, Role
from monitor.core.text_files import InputError
from monitor.ingest.tree import Tree
from monitor.samples.names import Label, Vague, read_label

STANDARDS = (Vague.STANDARD, Role.ICAL)
BETWEEN_STANDARDS = (*BLANKS, Vague.BLANK, Role.IGNORED)
_FEW = 60  # runs. A folder with no more, from one week, is taken whole.
FEWEST_STANDARDS = 3


@dataclass(eq=False)
class Seen:
    file: Path
    path: str
    header: Header
    injected: datetime
    role: Role | Vague | None = None
    """What the user or its contents have said, against its name."""

    @cached_property
    def label(self) -> Label:
        return read_label(self.header, self.path)

    @property
    def kind(self) -> Role | Vague:
        return self.role or self.label.role

    @cached_property
    def chromatogram(self) -> Chromatogram | None:
        """None unless it is complete."""
        run = open_run(self.file).read()
        return chromatogram_of(run.scans) if run.state is State.COMPLETE else None


@dataclass(frozen=True)
class Survey:
    folder: Path
    runs: list[Seen]
    """In injection order. A run that is there in two formats is here once."""
    timeless: list[str]
    notes: list[str]


def survey(folder: Path, progress: Callable[[int, int], None]) -> Survey:
    tree, runs, timeless = Tree(folder), dict[tuple[str, datetime], Seen](), []
    if folder.suffix.lower() == ".d" or folder.is_file():
        raise InputError(f"{folder}: is not a folder of runs; give the folder that holds it")
    try:
        names = sorted(tree.changes(), key=lambda name: (not name.lower().endswith(".d"), name))
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be read: {error.strerror or error}") from error
    for done, name in enumerate(names):
        progress(done, len(names))
        header = open_run(folder / name).peek()
        if header.injected:
            key = Path(name.lower().removesuffix(".gz")).stem, header.injected.replace(second=0, microsecond=0)
            runs.setdefault(key, Seen(folder / name, name, header, header.injected))
        else:
            timeless.append(name)
    if not runs:
        raise InputError("\n".join([f"{folder}: holds no runs that have a time of injection", *tree.notes()]))
    return Survey(folder, sorted(runs.values(), key=lambda run: run.injected), timeless, list(tree.notes()))


def latest_ical(runs: Sequence[Seen]) -> list[Seen]:
    """The last standards that follow one another and are not all named alike, with nothing but blanks between."""
    group: list[Seen] = []
    for run in reversed(runs):
        is_apart = bool(group) and group[0].injected - run.injected > timedelta(hours=12)
        if is_apart or run.kind not in (*STANDARDS, *BETWEEN_STANDARDS):
            if _is_ical(group):
                break
            group = []
        if run.kind in STANDARDS:
            group.insert(0, run)
    return group if _is_ical(group) else []


def _is_ical(group: Sequence[Seen]) -> bool:
    names = {run.header.name for run in group}
    return len(names) >= FEWEST_STANDARDS or (len(group) >= 5 and not any(run.label.level for run in group))


def start(runs: Sequence[Seen], ical: Sequence[Seen]) -> datetime | None:
    """From the tune before the ladder. With no ladder, from the last runs. None where the folder is small."""
    if len(runs) <= _FEW and runs[-1].injected - runs[0].injected <= timedelta(days=7):
        return None
    if not ical:
        return next(run.injected for run in runs[-_FEW:] if runs[-1].injected - run.injected <= timedelta(days=7))
    before = [run for run in runs if timedelta() <= ical[0].injected - run.injected <= timedelta(hours=24)]
    tunes = [run for run in before if run.kind is Role.TUNE or run.label.with_tune]
    first = tunes[-1] if tunes else ical[0]
    return first.injected if first is not runs[0] else None
