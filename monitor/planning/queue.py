"""The vials of a queue, and the times at which they will be injected."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import takewhile

from ions.local_time import in_local_zone
from ions.run import Header
from ions.suffixes import RUN_FILE_SUFFIXES, RUN_FOLDER_SUFFIX
from monitor.methods.model import Method
from monitor.samples.label import Label
from monitor.samples.names import NamePattern, read_label


@dataclass(frozen=True, eq=False)
class Vial:
    """One injection in the queue."""

    header: Header
    """What the data system will record of it. It has no injection time."""
    row: int | None = None
    """Its place among the rows of the queue, counted from 1. It is None for a vial that mending has added."""
    file: str = ""
    position: str = ""
    """Where it stands in the autosampler."""
    is_completed: bool = False
    """Whether the data system has marked it as run."""
    other_cells: tuple[tuple[str, str], ...] = ()
    """The heading and the text of each of the lab's own columns."""

    @property
    def name(self) -> str:
        """The sample name."""
        return self.header.name

    @property
    def path(self) -> str:
        """The name of its raw file or, if the queue gives none, its row."""
        name = file_name(self.file)
        if not name:
            return f"row {self.row}" if self.row else "added"
        return name if is_raw_file(name) else name + RUN_FOLDER_SUFFIX.upper()


def file_name(path: str) -> str:
    """The last part of a path, whichever slashes it has."""
    return path.replace("\\", "/").rstrip("/").rpartition("/")[2]


def is_raw_file(text: str) -> bool:
    """Whether a text ends like the name of a raw file."""
    return text.lower().endswith((*RUN_FILE_SUFFIXES, RUN_FOLDER_SUFFIX))


@dataclass(frozen=True, eq=False)
class Queue:
    """The vials in a queue's file, with notes on whatever else it holds."""

    vials: list[Vial]
    notes: list[str]
    commands: Sequence[Vial] = ()
    """The rows that inject nothing, such as a keyword or "Shutdown"."""

    def with_commands(self, vials: Sequence[Vial]) -> list[Vial]:
        """Puts each command back into a changed list of the vials to come, before the first that had followed it."""
        rows = list(vials)
        already_run = takewhile(lambda vial: vial not in vials, self.vials)
        last_row_run = max((vial.row or 0 for vial in already_run), default=0)
        for command in self.commands:
            row = command.row or 0
            if row > last_row_run:
                rows.insert(next((at for at, vial in enumerate(rows) if (vial.row or 0) > row), len(rows)), command)
        return rows


LabelReader = Callable[[Vial], Label]


def label_reader(method_for: Callable[[Header], Method], patterns: Sequence[NamePattern] = ()) -> LabelReader:
    """Reads each vial's name as the method that will judge it does."""
    return lambda vial: read_label(vial.header, vial.path, patterns, method_for(vial.header).extraction)


@dataclass(frozen=True)
class Pace:
    """When the first vial will be injected, and how quickly the others will follow."""

    start: datetime
    cycle: timedelta
    """The time from one injection to the next."""
    run_s: float = 0.0
    """How long a run acquires. It matters where the hours count from the end of a blank."""
    zone: tzinfo | None = None
    """The time zone in which the times are given, or None for this PC's."""

    def time_of(self, slot: int) -> datetime:
        """The injection time of the vial that has `slot` vials before it."""
        moment = self.start.astimezone(UTC) + slot * self.cycle
        local = moment.astimezone(self.zone) if self.zone else in_local_zone(moment)
        # Python subtracts two times of one named zone by the wall clock, which is wrong across a change of season.
        return local.astimezone(timezone(local.utcoffset() or timedelta()))

    def last_slot_by(self, moment: datetime) -> int:
        """The last slot whose injection is no later than `moment`. It is negative if there is none."""
        return (moment - self.time_of(0)) // self.cycle
