"""A run in its place in the sequence."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from monitor.core.roles import Role
from monitor.measurement import Measurement
from monitor.samples.lab import Correction
from monitor.samples.names import Label, plain_name
from monitor.samples.sheet import SampleInfo

NO_TIME = datetime.max.replace(tzinfo=UTC)

Place = tuple[datetime, bool, str]


@dataclass(frozen=True, eq=False)
class Entry:
    """A run with all that the lab has said of it."""

    run: Measurement
    label: Label
    info: SampleInfo
    role: Role
    level: float | None = None
    ical: int | None = None
    """Shared by the standards of one initial calibration."""
    mix: str = ""
    """Where a calibration has standards of several mixes, the one that this standard belongs to."""
    note: str = ""
    """Why it is ignored."""
    answer: Correction = field(default_factory=Correction)
    """What an analyst has said of it that holds for later runs too."""

    @property
    def dilution(self) -> float:
        return self.info.dilution or self.label.dilution or 1

    @property
    def parent(self) -> str:
        """What a sample shares with its dilutions, re-analyses and spikes."""
        return plain_name(self.info.parent) or self.label.parent


def place(injected: datetime | None, is_complete: bool, path: str) -> Place:
    """What runs are ordered by. Those with no time come last."""
    return injected or NO_TIME, not is_complete, path
