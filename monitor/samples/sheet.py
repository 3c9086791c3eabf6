"""What raw files cannot tell about a sample. `sheet_file.py` reads it from the lab's sample sheet."""

from dataclasses import dataclass, field, fields, replace
from datetime import date
from enum import StrEnum
from functools import cached_property

from monitor.samples.names import plain_name


class Matrix(StrEnum):
    WATER = "water"
    SOIL = "soil"
    EXTRACT = "methanol extract"


@dataclass(frozen=True)
class SampleInfo:
    sample: str = ""
    file: str = ""
    parent: str = ""
    inlet: str = ""
    dilution: float | None = None
    spike: float | None = None
    batch: str = ""
    collected: date | None = None
    """A date, or a date and time."""
    received: date | None = None
    ph: float | None = None
    matrix: Matrix | None = None
    weight_g: float | None = None
    percent_solids: float | None = None
    extract_ml: float | None = None
    aliquot_ul: float | None = None

    @property
    def key(self) -> str:
        """What tells a row from the others: its file, else its name."""
        return f"/{file_key(self.file)}" if self.file else plain_name(self.sample)

    @property
    def is_soil(self) -> bool:
        return self.matrix in (Matrix.SOIL, Matrix.EXTRACT)


NO_INFO = SampleInfo()
_OF_THE_RUN = ("sample", "file", "parent", "inlet", "dilution", "spike")


@dataclass(frozen=True, eq=False)
class Sheet:
    rows: tuple[SampleInfo, ...] = field(default=())

    def about(self, name: str, path: str, parent: str) -> SampleInfo:
        """A run's own row. What that leaves empty comes from the row of its sample, whose name is `parent`."""
        parts = file_key(path).split("/")
        by_file = (self._by_file.get("/".join(parts[start:])) for start in range(len(parts)))
        own = next(filter(None, by_file), None) or self._by_name.get(plain_name(name)) or NO_INFO
        for key in (own.sample or name, own.parent or parent):
            if source := self._by_name.get(plain_name(key)):
                shared = (each.name for each in fields(own) if each.name not in _OF_THE_RUN)
                own = replace(own, **{n: getattr(source, n) for n in shared if getattr(own, n) in (None, "")})
        return own

    def keys_for(self, info: SampleInfo, name: str, parent: str) -> set[str]:
        """The rows that a run answers to."""
        return {key for key in (plain_name(name), parent) if key in self._by_name} | ({info.key} - {""})

    @cached_property
    def _by_file(self) -> dict[str, SampleInfo]:
        return {file_key(row.file): row for row in self.rows if row.file}

    @cached_property
    def _by_name(self) -> dict[str, SampleInfo]:
        """A row with a file speaks for another run of that name only in what belongs to the sample."""
        of_runs = {
            plain_name(row.sample): replace(row, file="", inlet="", dilution=None, spike=None)
            for row in reversed(self.rows)
            if row.sample and row.file
        }
        return of_runs | {plain_name(row.sample): row for row in self.rows if row.sample and not row.file}


def file_key(path: str) -> str:
    """A run's path in lower case, with `/` and no extension."""
    key = path.strip().lower().replace("\\", "/").strip("/")
    for extension in (".gz", ".mzml", ".cdf", ".d"):
        key = key.removesuffix(extension)
    return key
