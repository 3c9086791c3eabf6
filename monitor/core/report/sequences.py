"""The reports of `check` and `status`, and the state of each sequence in them."""

from typing import NotRequired

from typing_extensions import TypedDict

from monitor.core.report.daemon import Alert, DaemonStatus
from monitor.core.report.queues import QueueReport
from monitor.core.report.runs import PeriodReport, RunReport
from monitor.core.roles import Role


class RepeatReport(TypedDict):
    """A run that has to be repeated."""

    path: str
    name: str
    checks: list[str]
    """The ids of the checks that it failed."""
    reasons: list[str]
    dilution: float | None
    """The dilution factor for the repeat, if it needs one."""


class TrendWarning(TypedDict):
    """A value that is still within its limits, and is moving steadily towards one of them."""

    check: str
    subject: str
    runs: int
    """After how many more runs it would be outside."""
    message: str


class DueReport(TypedDict):
    """A QC run that samples are waiting for."""

    role: Role
    batch: str | None
    waiting: int
    """How many samples are waiting."""
    room: int | None
    """How many more samples may be injected before it."""


class HoldingDeadline(TypedDict):
    """When the holding time runs out for a sample that is still to be run or repeated."""

    name: str
    deadline: str


class SequenceState(TypedDict, total=False):
    """The keys that a sequence has, and that a report repeats from its first sequence.

    A sequence may lack only `instrument`. The report of a daemon that has only just started lacks them all.
    """

    title: str
    units: str
    validation: str | None
    """The name of the rules for validation qualifiers."""
    latest: str | None
    """The time of the last injection."""
    has_closing_ccv: bool
    """Whether the method asks for a closing CCV."""
    awaits_closing_ccv: bool
    period: PeriodReport | None
    repeat: list[RepeatReport]
    drifts: list[TrendWarning]
    performance: list[str]
    """Notes on the system's condition in the last run."""
    due: list[DueReport]
    holding: list[HoldingDeadline]
    dirty_inlets: list[str]
    """The purge inlets that have not been shown to be clean."""
    instrument: str | None


class SequenceReport(SequenceState):
    """The state of one method on one instrument, after its last run."""

    method: str


class Report(SequenceState):
    """What `check --json` and `status --json` print. The keys of the first sequence are repeated at the top."""

    schema: int
    method: str | None
    runs: list[RunReport]
    """The runs of all sequences, in injection order."""
    sequences: list[SequenceReport]
    notes: list[str]
    """Notes on files that were skipped or could not be read."""
    archived: NotRequired[list[RunReport]]
    """`status` only: the runs whose files are gone."""
    alerts: NotRequired[list[Alert]]
    """`status` only: all alerts, oldest first."""
    queues: NotRequired[list[QueueReport]]
    """`status` only: the queue of each instrument that has one in the configuration."""
    daemon: NotRequired[DaemonStatus]
    """`status` only: whether the monitor is watching."""
