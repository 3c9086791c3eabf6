"""What the lab supplies besides the method and the raw files."""

import fnmatch
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ions.identification.search import SpectralLibrary
from ions.run import Header
from monitor.core.roles import Role
from monitor.methods.base import Positive, Strict
from monitor.samples.names import NamePattern
from monitor.samples.sheet import Sheet


class Correction(Strict):
    """What an analyst says that one run is, against its name. A measured value cannot be corrected."""

    role: Role | None = None
    level: Positive | None = None
    dilution: Positive | None = None
    spiked: tuple[str, ...] | None = None
    """The compounds in a spike. An empty list says that it has every target."""
    maintenance: str | None = None
    """What was done to the instrument before this run."""


@dataclass(frozen=True)
class Lab:
    patterns: tuple[NamePattern, ...] = ()
    sheet: Sheet = field(default_factory=Sheet)
    library: SpectralLibrary | None = None
    corrections: Mapping[str, Correction] = field(default_factory=dict)
    """By the run's path."""
    only_acquired_by: tuple[str, ...] = ()
    """If there are any, runs from other acquisition methods are ignored."""


def is_acquired_by(header: Header, patterns: Iterable[str]) -> bool:
    """In the patterns, * and ? are wildcards, and neither the letter case nor a final .M counts."""
    name = header.acquisition_method.lower().replace("\\", "/").rpartition("/")[2].removesuffix(".m")
    return any(fnmatch.fnmatchcase(name, pattern.lower().removesuffix(".m")) for pattern in patterns)
