"""What a run's name and header say about it, before its neighbours in the sequence are looked at."""

from dataclasses import dataclass
from enum import StrEnum

from monitor.core.roles import Role
from monitor.samples import extract_names


class Vague(StrEnum):
    """A role that the name leaves open. The neighbouring runs decide which kind of standard or blank it is."""

    STANDARD = "standard"
    BLANK = "blank"


@dataclass(frozen=True)
class Label:
    """What a run's name and header say about it."""

    role: Role | Vague = Role.SAMPLE
    level: float | None = None
    """The concentration, if the name states it unmistakably, as "20 ppb" and "VSTD020" do."""
    number: float | None = None
    """A number with no unit, which may be a concentration or only a count or a date."""
    second_number: float | None = None
    """The second of two numbers, as in "CAL1-0.5". It is the level if the first numbers only count the standards."""
    padded: bool = False
    """Whether `number` was written as two digits with a leading 0: "05" may mean 5 or 0.5."""
    ordinal: int | None = None
    """The standard's position in the ICAL, counted from the lowest, as in "L3"."""
    dilution: float | None = None
    diluted: bool = False
    dilution_in_comment: bool = False
    """Whether the comment seems to give a dilution. A factor is never taken from free text."""
    with_tune: bool = False
    also: frozenset[Role] = frozenset()
    """The further roles of a standard that is named as several, as in "CCV/LCS"."""
    series: str = ""
    """A standard's name without its level, which tells one calibration mix from another."""
    field_blank: bool = False
    """Whether it is a trip, field or equipment blank, which the lab treats as a sample."""
    parent: str = ""
    """The name without DL, RE, MS and the like, which a sample shares with its dilutions, re-analyses and spikes."""
    slow_pattern: str = ""
    """A pattern of the lab's that took too long to try on this run, so that the rest of the label is in doubt."""

    # These are read only under a method whose samples are extracted.
    level_per: extract_names.LevelPer = ""
    """If it is given, `level` is in micrograms in so much of the sample, and not on the column."""
    reextracted: bool = False
    reinjected: bool = False
    probes_only: bool = False
    """Whether it is named as a check of tailing or breakdown, and not as a tune."""
