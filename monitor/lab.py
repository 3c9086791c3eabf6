"""What the lab supplies besides the method and the raw files."""

from dataclasses import dataclass, field

from ions.search import SpectralLibrary
from monitor.names import NamePattern
from monitor.sheet import Sheet


@dataclass(frozen=True)
class Lab:
    patterns: tuple[NamePattern, ...] = ()
    sheet: Sheet = field(default_factory=Sheet)
    library: SpectralLibrary | None = None
