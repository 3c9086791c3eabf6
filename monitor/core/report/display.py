"""What the daemon stores for the console and the shift report to draw: rows, boards and evidence."""

from collections.abc import Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from monitor.core.findings import Check, Status
from monitor.core.report.details import SuggestedAnswer
from monitor.core.report.queues import QueueReport
from monitor.core.report.sequences import SequenceReport
from monitor.core.roles import Role

Reading = tuple[Check, str, float, float | None, float | None, Status, float | str | None]
"""One check as a control chart needs it: id, subject, value, low, high, status, and what it was compared with."""
SpectrumPercent = Sequence[tuple[int, float]]
"""Each m/z with its abundance in percent of the base peak."""
Baseline = Sequence[tuple[float, float]]
"""The time in minutes and the level in counts at each of the two limits of integration."""


class TrendInput(TypedDict):
    """What the control charts need of one run."""

    name: str
    role: Role
    injected: str | None
    readings: list[Reading]
    performance: dict[str, float]


class RowQuestion(TypedDict):
    """A run's open question, with the likely answer."""

    message: str
    suggested: SuggestedAnswer


class BriefRow(TypedDict):
    """One line in a list of runs."""

    path: str
    name: str
    injected: str | None
    method: str
    role: Role
    level: float | None
    dilution: float
    cause: str | None
    role_words: str
    verdict: list[str]
    """The verdict's word and its style."""
    status: NotRequired[Status]
    """The verdict itself. Rows that an earlier version stored lack it, as they may lack `question`."""
    why: str
    cost: str | None
    question: NotRequired[RowQuestion | None]
    closing_by: NotRequired[str | None]
    """The last moment at which the closing CCV may be injected, if the run waits for one."""
    awaited_qc: NotRequired[list[str]]
    """The other QC runs that it waits for, such as "MS"."""


class Row(BriefRow):
    """One line in a list of runs, with what the control charts need of that run."""

    readings: list[Reading]
    performance: dict[str, float]
    archived: NotRequired[bool]
    """Whether the run's file is gone. It is added when the row is read."""
    instrument: NotRequired[str | None]


class LiveFailure(TypedDict):
    """The first check that the acquiring run has failed. It is provisional until the run ends."""

    path: str
    name: str
    message: str
    action: str


class NextInjection(TypedDict):
    """What to inject next, and why."""

    role: Role
    what: str
    why: str
    urgent: bool
    """Whether any other injection would be wasted."""


class BoardClock(TypedDict):
    """The open tune period, with its times in the time zone of the instrument."""

    opened_by: str
    start: str
    end: str
    cycle_s: float | None
    """The usual time from one injection to the next."""
    runs_that_fit: int | None
    needs_closing: bool


class LiveCheck(TypedDict):
    """One line about the run that is acquiring."""

    status: Status | None
    """None while the check waits for scans."""
    words: str
    mark: str
    """The label to draw on the TIC at `at_s`."""
    at_s: float | None
    brief: NotRequired[str]
    """An internal standard's value alone, for a line that several of them share."""


class LiveRun(TypedDict):
    """The run that is acquiring."""

    name: str
    role: str
    path: str
    waiting: str
    """Why there is nothing to draw yet. It is empty once the run has scans."""
    last_s: float
    usual_s: float | None
    """The length of the last complete run."""
    tic_s: list[int]
    tic: list[int]
    checks: list[LiveCheck]
    cause: str | None


class BoardQuestion(TypedDict):
    """The question to answer next, and the run that it is about."""

    path: str
    name: str
    message: str


class Board(TypedDict):
    """Everything that the console's main screen shows of one sequence."""

    instrument: str
    method: str
    folder: str
    standing: SequenceReport
    trouble: str
    """Why the data folder cannot be read. It is empty if it can."""
    sheet_trouble: str
    """Why the sample sheet cannot be read. It is empty if it can."""
    notes: list[str]
    next: NextInjection
    failing: NotRequired[LiveFailure | None]
    has_clock: bool
    clock: BoardClock | None
    running: LiveRun | None
    rows: list[BriefRow]
    """The latest runs, oldest first."""
    question: NotRequired[BoardQuestion | None]
    count: int
    """How many runs the whole sequence has."""
    due: list[str]
    queue: NotRequired[QueueReport | None]
    """The instrument's queue, which is the same on the board of each of its methods."""


class TuneEvidence(TypedDict):
    """The background-subtracted spectrum that the tune was judged on."""

    spectrum: SpectrumPercent
    rt_min: float


class CompoundEvidence(TypedDict):
    """Where one compound was looked for, and what was integrated."""

    ions: list[int]
    """The quantitation ion, then the qualifier ions."""
    expected_min: float
    rt_min: float | None
    baseline: Baseline | None
    reference: SpectrumPercent
    """Its spectrum in the standard."""


class Evidence(TypedDict):
    """What is needed, with the raw file, to draw the signal behind a run's verdict."""

    signal: str
    scans: int
    """With `total_counts`, this shows whether the raw file is still the one that was judged."""
    total_counts: float
    tune: TuneEvidence | None
    compounds: dict[str, CompoundEvidence]
