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
    """An analyst's statement of what one run is, which overrules its name. Measured values cannot be corrected."""

    role: Role | None = None
    level: Positive | None = None
    dilution: Positive | None = None
    spiked: tuple[str, ...] | None = None
    """The compounds in a spike. An empty list says that it has every target."""
    maintenance: str | None = None
    """What was done to the instrument before this run."""


@dataclass(frozen=True)
class Lab:
    """The lab's naming patterns, sample sheet, spectral library and corrections."""

    patterns: tuple[NamePattern, ...] = ()
    sheet: Sheet = field(default_factory=Sheet)
    library: SpectralLibrary | None = None
    corrections: Mapping[str, Correction] = field(default_factory=dict)
    """Each correction, by the path of its run."""
    only_acquired_by: tuple[str, ...] = ()
    """Patterns for acquisition methods. If there are any, a run that matches none of them is ignored."""
    lacks_sheet: bool = False
    """Whether the lab has a sample sheet that has never been read, so that what it says of a run is unknown."""


def is_acquired_by(header: Header, patterns: Iterable[str]) -> bool:
    """Whether a run's acquisition method matches one of the patterns.

    In a pattern, * and ? are wildcards. Letter case and a final .M are ignored.
    """
    name = header.acquisition_method.lower().replace("\\", "/").rpartition("/")[2].removesuffix(".m")
    return any(fnmatch.fnmatchcase(name, pattern.lower().removesuffix(".m")) for pattern in patterns)
