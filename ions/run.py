"""Describes what a raw file holds, whatever its format."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from ions.scans import Scans


class State(StrEnum):
    """Says whether a raw file is still being written, ended properly, was cut short, or cannot be read."""

    ACQUIRING = "acquiring"
    COMPLETE = "complete"
    ABORTED = "aborted"
    UNREADABLE = "unreadable"


@dataclass(frozen=True)
class Header:
    """Describes the sample as the data system recorded it. `injected` always has a UTC offset."""

    name: str
    injected: datetime | None = None
    comment: str = ""
    sample_type: str = ""
    level: str = ""
    dilution: float | None = None
    acquisition_method: str = ""


@dataclass(frozen=True, eq=False)
class Run:
    """Holds a raw file as it stood when it was read."""

    header: Header
    state: State
    scans: Scans = field(default_factory=Scans.empty)
    problem: str = ""
    """Why the run is not complete: a sentence that names the file, with no full stop so that it can be continued."""
    is_blocked: bool = False
    """Whether the file could not be opened this time, so that the same bytes may read well later."""
    scan_range: tuple[int, int] | None = None
    """The lowest and highest nominal mass that were scanned, if the file states one range for the whole run."""
