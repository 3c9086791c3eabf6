"""The sample sheet: facts about samples that the raw files do not hold. `sheet_file.py` reads it."""

from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from datetime import date
from enum import StrEnum
from functools import cached_property

from ions.suffixes import RUN_FILE_SUFFIXES, RUN_FOLDER_SUFFIX
from monitor.samples.names import plain_name


class Matrix(StrEnum):
    """What a sample is: a water, a soil, or the methanol extract of a soil that is purged."""

    WATER = "water"
    SOIL = "soil"
    EXTRACT = "methanol extract"


@dataclass(frozen=True)
class SampleInfo:
    """One row of the sample sheet. docs/samples.md describes the columns."""

    sample: str = ""
    file: str = ""
    parent: str = ""
    inlet: str = ""
    dilution: float | None = None
    spike: float | None = None
    batch: str = ""
    collected: date | None = None
    """When the sample was taken. It is a datetime if the sheet gives the time of day."""
    received: date | None = None
    ph: float | None = None
    matrix: Matrix | None = None
    weight_g: float | None = None
    percent_solids: float | None = None
    extract_ml: float | None = None
    aliquot_ul: float | None = None
    extraction_batch: str = ""
    extracted: date | None = None
    volume_ml: float | None = None
    final_ml: float | None = None
    extraction_problem: str = ""
    """Why one of the last four could not be read. It matters only to a method whose samples are extracted."""

    @property
    def key(self) -> str:
        """The text that identifies the row: its file if it has one, and otherwise its sample name."""
        return f"/{file_key(self.file)}" if self.file else plain_name(self.sample)

    @property
    def is_soil(self) -> bool:
        """Whether the sample is a soil, purged directly or extracted with methanol."""
        return self.matrix in (Matrix.SOIL, Matrix.EXTRACT)

    @property
    def batch_of_extract(self) -> str:
        """The extraction batch, for which `batch` stands in if the sheet has none."""
        return self.extraction_batch or self.batch

    def filled_from(self, source: "SampleInfo", apart_from: Collection[str] = ()) -> "SampleInfo":
        """This row with its empty cells on the sample, `apart_from` these, taken from another row."""
        empty = [each for each in _SAMPLE_FIELDS if each not in apart_from and getattr(self, each) in (None, "")]
        return replace(self, **{column: getattr(source, column) for column in empty})


NO_INFO = SampleInfo()
_RUN_FIELDS = ("sample", "file", "parent", "inlet", "dilution", "spike")
_SAMPLE_FIELDS = tuple(each.name for each in fields(SampleInfo) if each.name not in _RUN_FIELDS)
"""The fields that a sample passes on to its dilutions, re-analyses and spikes."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of a sample sheet, looked up by a run's file or name."""

    rows: tuple[SampleInfo, ...] = field(default=())

    def about(self, name: str, path: str, parent: str) -> SampleInfo:
        """The row for a run, with its empty cells filled from the row of its `parent` sample."""
        own = self.own_row(name, path)
        source = self.row_named(own.parent or parent)
        return own.filled_from(source) if source else own

    def own_row(self, name: str, path: str) -> SampleInfo:
        """The row for a run's file, with its empty cells filled from the row for its name."""
        parts = file_key(path).split("/")
        by_file = (self._by_file.get("/".join(parts[start:])) for start in range(len(parts)))
        own = next(filter(None, by_file), None) or self.row_named(name) or NO_INFO
        source = self.row_named(own.sample or name)
        return own.filled_from(source) if source else own

    def row_named(self, name: str) -> SampleInfo | None:
        """The row for a sample of this name, if there is one."""
        return self._by_name.get(plain_name(name))

    def keys_for(self, info: SampleInfo, name: str, parent: str) -> set[str]:
        """The keys of the rows that count as analysed once this run has been injected."""
        return {key for key in (plain_name(name), parent) if key in self._by_name} | ({info.key} - {""})

    @cached_property
    def _by_file(self) -> dict[str, SampleInfo]:
        return {file_key(row.file): row for row in self.rows if row.file}

    @cached_property
    def _by_name(self) -> dict[str, SampleInfo]:
        """The rows by sample name. A row that names a file keeps its inlet, dilution and spike for that file alone."""
        of_runs = {
            plain_name(row.sample): replace(row, file="", inlet="", dilution=None, spike=None)
            for row in reversed(self.rows)
            if row.sample and row.file
        }
        return of_runs | {plain_name(row.sample): row for row in self.rows if row.sample and not row.file}


def file_key(path: str) -> str:
    """A run's path in lower case, with `/` and no extension."""
    key = path.strip().lower().replace("\\", "/").strip("/")
    for suffix in (*RUN_FILE_SUFFIXES, RUN_FOLDER_SUFFIX):
        key = key.removesuffix(suffix)
    return key
