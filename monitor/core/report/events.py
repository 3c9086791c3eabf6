"""The events of `watch --jsonl`. The `event` key tells them apart."""

from typing import Literal

from typing_extensions import TypedDict

from monitor.core.findings import Check
from monitor.core.report.daemon import Alert
from monitor.core.report.runs import CheckReport, RunSummary


class ReadyEvent(TypedDict):
    """The daemon has caught up with the runs that were already there."""

    event: Literal["ready"]


class RunEvent(RunSummary):
    """A run has appeared or changed."""

    event: Literal["run"]


class CheckEvent(CheckReport):
    """A check has been decided, or its status or its value has changed."""

    event: Literal["check"]
    instrument: str
    path: str
    provisional: bool
    """Whether the run is still acquiring."""


class WithdrawnEvent(TypedDict):
    """A check no longer applies to a run."""

    event: Literal["withdrawn"]
    instrument: str
    path: str
    id: Check
    subject: str | None


class RemovedEvent(TypedDict):
    """A run's file is gone."""

    event: Literal["removed"]
    instrument: str
    path: str | None


class AlertEvent(Alert):
    """An alert has been raised or cleared."""

    event: Literal["alert"]


class ReadableEvent(TypedDict):
    """The data folder or the sample sheet can no longer be read, or can be read again."""

    event: Literal["folder", "sheet"]
    instrument: str
    readable: bool
    message: str | None


Event = ReadyEvent | RunEvent | CheckEvent | WithdrawnEvent | RemovedEvent | AlertEvent | ReadableEvent
