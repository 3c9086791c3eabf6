"""What `inspect`, `study`, `compounds`, `compare` and `doctor` print or save as JSON."""

from typing import NotRequired

from typing_extensions import TypedDict

from monitor.core.findings import Status
from monitor.core.report.runs import CheckReport, CompoundKind, RunState


class PeakReport(TypedDict):
    """One integrated peak. Its area is in counts x seconds above the baseline."""

    rt_min: float
    start_min: float
    end_min: float
    area: float
    height: float


class InspectionReport(TypedDict):
    """One run's header and, with `--ion`, the peaks of one trace."""

    name: str
    state: RunState
    problem: str | None
    injected: str | None
    acquisition_method: str | None
    scans: int
    first_min: float | None
    last_min: float | None
    total_counts: float
    peaks: NotRequired[list[PeakReport]]


class LeftOutRun(TypedDict):
    """A run that a study could not use, and why."""

    path: str
    message: str


class StudyReport(TypedDict):
    """The outcome of a study, with the paths of the runs that it used."""

    schema: int
    verdict: Status
    runs: list[str]
    blanks: list[str]
    left_out: list[LeftOutRun]
    checks: list[CheckReport]


class LocatedCompound(TypedDict):
    """Where the calibration has one compound, and how sure that is."""

    name: str
    kind: CompoundKind
    ions: list[int]
    standard: str | None
    rt_min: float | None
    match: int | None
    sureness: str
    why: str


class CompoundsReport(TypedDict):
    """Every compound of the method, as located in the calibration that ends with the run at `path`."""

    schema: int
    method: str
    path: str
    compounds: list[LocatedCompound]


class ComparedPair(TypedDict):
    """One compound in one run, as the monitor and the vendor's data system measured it."""

    path: str
    name: str
    compound: str
    rt_min: float | None
    vendor_rt_min: float | None
    area: float | None
    vendor_area: float | None
    concentration: float | None
    vendor_concentration: float | None
    note: str
    is_same_ion: bool
    is_trace: bool
    area_percent: float | None
    concentration_percent: float | None
    agrees: bool


class ComparisonReport(TypedDict):
    """The monitor's areas and concentrations beside the vendor's."""

    schema: int
    within: float
    """How closely a pair must agree, in percent."""
    area_scale: float | None
    """The median ratio of the vendor's areas to the monitor's."""
    pairs: list[ComparedPair]
    unmatched: dict[str, str]
    """Why each of these compounds of the vendor's was not compared."""
    other_runs: list[str]
    """The vendor's reports that are about no run of the folder."""


class FileGrowth(TypedDict):
    """How one file of a run grew while `doctor` followed it."""

    appeared_s: float
    bytes: int | None
    grew: int
    every_s: float | None
    longest_gap_s: float | None
    bytes_a_time: int | None
    looks: int
    listed_size_lagged: int
    could_not_open: dict[str, int]


class ObservedFile(FileGrowth):
    """The growth of one file, under a name that gives away no sample."""

    name: str


# Each change in how the run was read. `from` is the file that it was read from, and is no valid attribute name.
ObservedState = TypedDict(
    "ObservedState", {"state": RunState, "locked": bool, "from": str, "at_s": float, "scans": int, "has_time": bool}
)


class Observation(TypedDict):
    """How an instrument wrote one run."""

    version: str
    system: str
    on_a_share: bool
    seconds: float
    scans: int
    looks_with_file_events: int
    states: list[ObservedState]
    files: list[ObservedFile]
