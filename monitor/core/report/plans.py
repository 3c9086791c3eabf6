"""What `plan --json` prints."""

from typing import Literal

from typing_extensions import TypedDict

from monitor.core.findings import Status
from monitor.core.report.runs import PeriodReport, RunReport
from monitor.core.report.sequences import DueReport, RepeatReport
from monitor.core.roles import Role


class QueuedRunReport(RunReport):
    """A vial as it is foreseen. Its `checks` are those that need no scans, and its `verdict` is the worst of them."""

    row: int | None
    """Its row in the queue, counted from 1. It is null for a vial that mending has added."""
    vial: str | None
    """Its position in the autosampler."""
    assumed: list[str]
    """The ids of the checks that need its scans, and that it is assumed to meet."""


class QueuedPeriodReport(PeriodReport):
    """A tune period, and how the queue fits into it."""

    needs_closing_ccv: bool
    last_injection: str
    """The last time at which the queue's pace brings an injection inside it."""
    last_row: int | None
    """The row that is injected then, which is the last place for a closing CCV. It is null if the queue ends sooner."""
    room: int
    """How many more vials would fit after the end of the queue."""
    rows_outside: list[int]
    """The rows that come after its end, with nothing to open another."""


class ProblemReport(TypedDict):
    """One thing that is wrong with the queue or needs a look, with all the runs that it concerns."""

    id: str
    """The id of a check, or `doubt` or `data-file` for a slip that only the queue's own columns show."""
    subject: str | None
    status: Status
    rows: list[int]
    names: list[str]
    """The names of its vials."""
    earlier: list[str]
    """The names of the runs before the queue that it concerns."""
    rule: str
    message: str
    """What is foreseen for the first of them."""
    action: str


class ChangeReport(TypedDict):
    """One change to the queue."""

    change: Literal["add", "move", "remove"]
    name: str
    role: Role
    row: int | None
    """The vial's row in the queue as it was given, or null for a new vial."""
    after: str | None
    """The name of the vial that it then follows, or null if it comes first or is removed."""
    after_row: int | None


class MendedReport(TypedDict):
    """The mended queue, as it was judged again."""

    changes: list[ChangeReport]
    runs: list[QueuedRunReport]
    fails: bool
    problems: list[ProblemReport]
    """What is left."""


class PlanReport(TypedDict):
    """The forecast for a queue."""

    schema: int
    method: str
    title: str
    start: str
    cycle_min: float
    cycle_source: Literal["given", "observed", "assumed"]
    already_run: list[str]
    """The names of the first vials of the queue, which have been run and are not planned again."""
    runs: list[QueuedRunReport]
    """The vials that are still to come, in the order of the queue."""
    fails: bool
    """Whether a vial will fail, or the queue will make an earlier run fail."""
    periods: list[QueuedPeriodReport]
    problems: list[ProblemReport]
    repeat: list[RepeatReport]
    """The repeats and dilutions that are owed and not queued."""
    due: list[DueReport]
    """The QC runs that samples will still be waiting for when the queue has ended."""
    mended: MendedReport | None
    """It is null for a queue of several methods."""
    assumptions: list[str]
    notes: list[str]
