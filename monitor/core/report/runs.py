"""One run in the report, with its checks and its compounds."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from monitor.core.findings import Check, Status
from monitor.core.report.details import CheckDetails
from monitor.core.roles import Role

RunState = Literal["acquiring", "complete", "aborted", "unreadable", "queued"]
CompoundKind = Literal["target", "internal-standard", "surrogate", "non-target"]


class CheckReport(CheckDetails):
    """The outcome of one check. A run has at most one for each `id` and `subject`."""

    id: Check
    subject: str | None
    """What was checked, such as a compound or an m/z. It is null for a check on the run as a whole."""
    status: Status
    value: float | None
    low: float | None
    high: float | None
    unit: str
    """The unit of `value`, `low` and `high`."""
    rule: str
    """The method and the section that set the requirement."""
    message: str
    """What was found. Its wording may change."""
    action: str
    """What to do about it. Its wording may change."""
    pending: NotRequired[bool]
    """Present if the check waits for scans that are still to be acquired."""
    awaited: NotRequired[bool]
    """Present if the check waits for a later run."""


class ValidationReason(TypedDict):
    """One reason why data validation would qualify a result."""

    topic: str
    qualifier: str | None
    judgement: bool
    """Whether the rules leave the decision, or any more than `qualifier`, to professional judgement."""
    rule: str
    message: str


class ValidationReport(TypedDict):
    """A result as data validation would leave it."""

    qualifier: str | None
    value: float | None
    """The concentration, or the limit for a compound that counts as not detected. It is null if rejected."""
    reasons: list[ValidationReason]
    judgement: bool
    """Whether any of the reasons is left to professional judgement."""


class TentativeName(TypedDict):
    """The best match for a non-target in the lab's spectral library."""

    name: str
    cas: str
    match: float
    """The match factor, from 0 to 100."""


class CompoundReport(TypedDict):
    """The result for one compound in one run."""

    name: str
    kind: CompoundKind
    rt_min: float | None
    area: float | None
    """The peak area in counts x seconds."""
    concentration: float | None
    """The concentration in the sample, with the dilution applied. It is null if the compound was not identified."""
    flags: list[str]
    on_column: NotRequired[float]
    """The concentration on the column, in the run's `column_units`. It is present if `concentration` differs."""
    quantitation_limit: NotRequired[float | None]
    """A target's limit, adjusted for this sample."""
    standard: NotRequired[str]
    """The internal standard against which a non-target was estimated."""
    tentative: NotRequired[TentativeName | None]
    validation: NotRequired[ValidationReport]


class CurvePoint(TypedDict):
    """One compound in one standard of an ICAL."""

    amount: float
    response: float | None
    """The area ratio times the internal standard's amount. It is null if either compound was not found."""
    error: float | None
    """The residual: how far the standard reads from its amount on this curve, in percent."""
    dropped: bool
    """Whether it is outside the compound's range, and so was left out of the fit."""
    saturated: bool


class CurveReport(TypedDict):
    """One compound's calibration curve."""

    fit: str | None
    """The calibration model. It is null if the compound was found in no standard."""
    weighting: str | None
    coefficients: list[float]
    """The constant, linear and quadratic coefficients of the response against the amount, if there is a fit."""
    points: list[CurvePoint]
    """Every standard, from the lowest amount up."""


class PeriodReport(TypedDict):
    """One tune period (the 12-hour clock of most methods)."""

    opened_by: str
    """The name of the run that opened it."""
    opened_at: str
    start: str
    end: str
    ended_early: str | None
    """Why the period ended before its time, if it did."""


class UncheckedReport(TypedDict):
    """A requirement that was not checked for a sample, because no sample sheet gives what it needs."""

    id: Check
    subject: str | None
    """The kind of QC run that each batch needs. It is null for a holding time."""
    column: str
    """The column of the sample sheet that is empty."""


class RunSummary(TypedDict):
    """What a run is, and its verdict."""

    path: str
    """The raw file, relative to the data folder, with forward slashes."""
    name: str
    role: Role
    level: float | None
    """The level of a standard or a spike."""
    dilution: float
    parent: str | None
    """The path of the run that this one spikes or repeats."""
    units: str
    """The units of its concentrations."""
    basis: str | None
    """Whether a solid's concentrations are by dry or wet weight."""
    state: RunState
    problem: str | None
    """What is wrong with the file, or why the run is ignored."""
    injected: str | None
    verdict: Status
    """The worst status among its checks."""
    blank_required: bool
    """Whether the system counts as contaminated after this run."""
    method: str
    cost: str | None
    """The qualifiers that its own faults would earn in validation, in words."""
    cause: str | None
    """The likely cause of its failures, in words."""
    period: PeriodReport | None
    """The latest tune period that had been opened."""
    calibration: str | None
    """The path of the last standard of the calibration in force."""
    performance: dict[str, float]
    """Measures of the system's condition, such as column bleed and tailing."""
    instrument: NotRequired[str | None]


class RunWithChecks(RunSummary):
    """A run and its checks."""

    checks: list[CheckReport]


class RunReport(RunWithChecks):
    """Everything that is reported about one run."""

    compounds: list[CompoundReport]
    column_units: NotRequired[str]
    """The units of its level and of concentrations on the column. It is present if they differ from `units`."""
    extraction_batch: NotRequired[str]
    """Present if it is an extract whose batch the sample sheet gives."""
    unchecked: NotRequired[list[UncheckedReport]]
    """A sample only: what was not checked for want of a sample sheet, if anything."""
    curves: NotRequired[dict[str, CurveReport]]
    """The last standard of an ICAL only: each compound's curve, by name."""
