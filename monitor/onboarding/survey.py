"""Lists a data folder's runs from their headers alone, and finds where its latest ICAL begins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

from ions.formats import open_run
from ions.integration.chromatogram import Chromatogram
from ions.run import Header, State
from ions.tracing import chromatogram_of
from monitor.core.roles import Role
from monitor.core.text_files import InputError
from monitor.ingest.tree import Tree
from monitor.methods.batches import ExtractionRule
from monitor.samples.label import Label, Vague
from monitor.samples.names import read_label
from monitor.samples.standards import BETWEEN_STANDARDS, LONGEST_PAUSE_IN_ICAL, STANDARD_LABELS

FEWEST_STANDARDS = 3
_FEWEST_UNNAMED_STANDARDS = 5  # standards that share a name with no level are an ICAL only if they are a full one
_TUNE_WITHIN = timedelta(hours=24)  # how long before an ICAL its tune is looked for
# A folder with no more runs than this, over no longer than this, is checked from its first run.
_FEW_RUNS = 60
_FEW_DAYS = timedelta(days=7)


@dataclass(eq=False)
class SurveyedRun:
    """A run of which only the header has been read. Its scans are read when they are first needed."""

    file: Path
    path: str
    header: Header
    injected: datetime
    role: Role | Vague | None = None
    """The role that the user has given it, which overrules its name."""
    extraction: ExtractionRule | None = None
    """That of its method, if it is known to be an extract. Extracts have names and units of their own."""
    _labels: dict[ExtractionRule | None, Label] = field(default_factory=dict)

    @property
    def label(self) -> Label:
        """What its name and header say about it."""
        if self.extraction not in self._labels:
            self._labels[self.extraction] = read_label(self.header, self.path, extraction=self.extraction)
        return self._labels[self.extraction]

    @property
    def kind(self) -> Role | Vague:
        """Its role: the user's answer, or else what its name says."""
        return self.role or self.label.role

    @cached_property
    def chromatogram(self) -> Chromatogram | None:
        """Its integrated peaks, or None if the run is not complete."""
        run = open_run(self.file).read()
        return chromatogram_of(run.scans) if run.state is State.COMPLETE else None


@dataclass(frozen=True)
class Survey:
    """What a data folder holds."""

    folder: Path
    runs: list[SurveyedRun]
    """The runs in injection order. A run that is there in two formats is listed once."""
    undated: list[str]
    """The paths of the runs that have no injection time."""
    notes: list[str]


def survey(folder: Path, progress: Callable[[int, int], None]) -> Survey:
    """Reads the header of every run in the folder. `progress` is called with the number done and the total."""
    tree = Tree(folder)
    runs: dict[tuple[str, datetime], SurveyedRun] = {}
    undated = []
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
            runs.setdefault(key, SurveyedRun(folder / name, name, header, header.injected))
        else:
            undated.append(name)
    if not runs:
        raise InputError("\n".join([f"{folder}: holds no runs that have a time of injection", *tree.notes()]))
    return Survey(folder, sorted(runs.values(), key=lambda run: run.injected), undated, list(tree.notes()))


def read_names(runs: Sequence[SurveyedRun], extraction: ExtractionRule | None) -> None:
    """Has the runs' names read as a method with this extraction, or with none, reads them."""
    for run in runs:
        run.extraction = extraction


def latest_ical(runs: Sequence[SurveyedRun]) -> list[SurveyedRun]:
    """The last group of standards that looks like an ICAL, with nothing but blanks between them. It may be empty."""
    group: list[SurveyedRun] = []
    for run in reversed(runs):
        is_apart = bool(group) and group[0].injected - run.injected > LONGEST_PAUSE_IN_ICAL
        if is_apart or run.kind not in (*STANDARD_LABELS, *BETWEEN_STANDARDS):
            if _is_ical(group):
                break
            group = []
        if run.kind in STANDARD_LABELS:
            group.insert(0, run)
    return group if _is_ical(group) else []


def _is_ical(group: Sequence[SurveyedRun]) -> bool:
    names = {run.header.name for run in group}
    return len(names) >= FEWEST_STANDARDS or (
        len(group) >= _FEWEST_UNNAMED_STANDARDS and not any(run.label.level for run in group)
    )


def start(runs: Sequence[SurveyedRun], ical: Sequence[SurveyedRun]) -> datetime | None:
    """The time from which to check runs, or None to check them all.

    In a large folder this is the tune before the latest ICAL or, with no ICAL, the start of the last few runs.
    """
    if len(runs) <= _FEW_RUNS and runs[-1].injected - runs[0].injected <= _FEW_DAYS:
        return None
    if not ical:
        return next(run.injected for run in runs[-_FEW_RUNS:] if runs[-1].injected - run.injected <= _FEW_DAYS)
    before = [run for run in runs if timedelta() <= ical[0].injected - run.injected <= _TUNE_WITHIN]
    tunes = [run for run in before if run.kind is Role.TUNE or run.label.with_tune]
    first = tunes[-1] if tunes else ical[0]
    return first.injected if first is not runs[0] else None
