"""A run together with its role, and the key that puts runs in injection order."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from monitor.core.roles import Role
from monitor.measurement import Measurement
from monitor.samples.lab import Correction
from monitor.samples.label import Label
from monitor.samples.names import plain_name
from monitor.samples.planned_run import PlannedRun
from monitor.samples.sheet import SampleInfo

NO_TIME = datetime.max.replace(tzinfo=UTC)

Place = tuple[datetime, bool, str]


@dataclass(frozen=True, eq=False)
class Entry:
    """A measured run, with everything that the lab has said about it."""

    run: Measurement
    label: Label
    info: SampleInfo
    role: Role
    level: float | None = None
    ical: int | None = None
    """A number that the standards of one ICAL share. It is None for any other run."""
    mix: str = ""
    """The mix that this standard belongs to, if its ICAL has several."""
    note: str = ""
    """The reason why the run is ignored, if it is."""
    answer: Correction = field(default_factory=Correction)
    """The part of an analyst's correction that also holds for later runs."""

    @property
    def dilution(self) -> float:
        """The dilution factor: from a correction or the sample sheet, else from the run's header or name, else 1."""
        return self.info.dilution or self.label.dilution or 1

    @property
    def is_planned(self) -> bool:
        """Whether the run is still to be measured."""
        return isinstance(self.run, PlannedRun)

    @property
    def checks_only_probes(self) -> bool:
        """Whether it is a tune that is named as a check of tailing or breakdown, and has not been corrected."""
        return self.role is Role.TUNE and self.label.probes_only and self.answer.role is None

    @property
    def parent(self) -> str:
        """The name that a sample shares with its dilutions, re-analyses and spikes."""
        return plain_name(self.info.parent) or self.label.parent


def place(injected: datetime | None, is_complete: bool, path: str) -> Place:
    """The sort key for injection order. Runs with no injection time come last."""
    return injected or NO_TIME, not is_complete, path
