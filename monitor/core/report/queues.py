"""What the daemon says of the queue that it follows."""

from typing import Literal

from typing_extensions import TypedDict

from monitor.core.findings import Status
from monitor.core.roles import Role

QueueState = Literal["waiting", "running", "stopped", "ended", "unused", "unread"]
QueueCause = Literal["clock", "order", "holding"]


class VialReport(TypedDict):
    """A vial that is still to be injected."""

    row: int | None
    vial: str | None
    """Its position in the autosampler."""
    name: str
    role: Role
    injected: str
    """When it is foreseen to be injected."""
    status: Status
    """The worst that is foreseen for it. `pass` means only that it is in order, since it has not been measured."""
    why: str
    """What is foreseen, or an empty text if it is in order."""


class ForeseenFailure(TypedDict):
    """One cause for which vials will fail, or will make earlier runs fail."""

    cause: QueueCause
    subjects: list[str]
    """What tells it from another of its kind: the checks and QC runs concerned, or the samples that are too old."""
    message: str
    """What to change, and then why."""


class CostReport(TypedDict):
    """Which loaded vials the failure of the acquiring run will cost, if the queue is left as it is."""

    path: str
    """The failing run."""
    lost: list[str]
    """The names of the vials that will fail because of it."""
    at_risk: list[str]
    """The names of those that may."""
    purging: str | None
    """The name of the vial that a purge-and-trap has already started on."""
    message: str


class QueueReport(TypedDict):
    """An instrument's queue, as the daemon last foresaw it."""

    instrument: str
    file: str
    state: QueueState
    """It is `waiting` until its first vial is injected, `stopped` if injections have ceased before its end, `unused` if
    the instrument has gone on to other runs, and `unread` if the file has never been read."""
    trouble: str
    """Why the file cannot be read. It is empty if it can."""
    done: int
    """How many vials have been injected."""
    left: int
    """How many have not."""
    cycle_min: float | None
    """The time from one injection to the next that the forecast takes."""
    vials: list[VialReport]
    """The vials to come, up to 100."""
    foreseen: list[ForeseenFailure]
    owed: list[str]
    """The repeats and dilutions that are owed and not queued."""
    cost: CostReport | None
