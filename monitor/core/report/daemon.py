"""What the daemon says besides verdicts: its alerts, its heartbeat and its history."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from monitor.core.findings import Check, Status


class Acknowledgement(TypedDict):
    """Who has seen an alert, and when."""

    by: str
    note: str
    at: str


class AlertDetails(TypedDict, total=False):
    """The keys that only some alerts have."""

    path: str
    """The run that raised the alert. `name` and `injected` are of the same run."""
    name: str
    injected: str | None
    latest: str | None
    """The injection time of the last run that showed the fault."""
    provisional: bool
    """Whether the run is still acquiring. An alert that stays open is given its final values when the run ends."""
    check: str
    """The id of the check that failed. `subject`, `value` and `rule` are of the same check."""
    subject: str | None
    value: float | None
    rule: str
    period: str
    """clock-soon: the start of the tune period that is about to end."""
    closes: bool
    """clock-soon: whether that period still needs its closing CCV."""
    subjects: list[str]
    """queue-clock, queue-order, queue-holding: the checks, QC runs or samples that the alert has told of."""
    lost: list[str]
    """The loaded vials that will fail because of a run that is acquiring. `at_risk` has those that may."""
    at_risk: list[str]
    traceback: str
    """fault: where the monitor's own error arose."""
    acknowledged: Acknowledgement
    cleared_at: str
    closing_message: str


class Alert(AlertDetails):
    """One alert, as it is stored and sent."""

    id: str
    number: int
    """Its place among all alerts, in the order in which they were raised."""
    instrument: str | None
    """The instrument's name, or null for an alert about the monitor itself."""
    method: str | None
    kind: str
    state: Literal["open", "cleared", "told"]
    """An alert that is `told` reports a single event, and is never cleared."""
    message: str
    raised_at: str


class AlertMessage(Alert):
    """What a channel is sent when an alert is raised or cleared, or as a test."""

    event: Literal["raised", "cleared", "test", "heartbeat"]


class HeartbeatMessage(AlertMessage):
    """What a channel is sent regularly, to show that the daemon is alive."""

    next_due: str


class FolderPoll(TypedDict):
    """When the daemon last polled one data folder."""

    at: str | None
    monotonic: float
    """The same moment by `time.monotonic`."""


class Heartbeat(TypedDict, total=False):
    """What the daemon stores every few seconds to show that it is alive. It is empty before the first."""

    at: float
    """Seconds since the epoch."""
    pid: int
    looks: dict[str, FolderPoll]
    """The last poll of each instrument's folder, by the instrument's name."""
    catching_up: list[int] | None


class DaemonStatus(TypedDict):
    """Whether the daemon is running and polling its folders."""

    running: bool
    watching: bool
    """Whether it is running and has polled every folder lately."""
    last_look: str | None
    """The time of the last poll, for the folder that has waited longest."""
    catching_up: list[int] | None
    """While it reads the runs that were already there: how many it has read, and how many there are."""
    pid: int | None
    troubles: NotRequired[list[str]]
    """Why a data folder cannot be read."""


class CheckOutcome(TypedDict):
    """A check as the history keeps it, without its wording."""

    id: Check
    subject: str | None
    status: Status
    value: float | None


class HistoryEntry(TypedDict):
    """One entry of the daemon's history. Each kind of `event` adds keys of its own."""

    at: str
    instrument: str | None
    event: str
    sha256: NotRequired[str | None]
    """The hash of the raw file that the entry is about."""
    checks: NotRequired[list[CheckOutcome]]
