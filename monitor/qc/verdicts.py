"""A sequence as judged."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from ions.identification.library import Library
from ions.identification.reference_compounds import RtCorrection
from monitor.core.findings import Check, Finding, Status, worst
from monitor.core.roles import Role
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.rules.carryover import Contaminant
from monitor.qc.rules.clock import Period
from monitor.qc.rules.order import Step
from monitor.quant.calibration import Calibration
from monitor.quant.results import Result
from monitor.samples.entry import Entry
from monitor.samples.preparation import Preparation
from monitor.samples.sheet import SampleInfo


@dataclass(frozen=True)
class Basis:
    """The earlier runs that a run's results rest on."""

    calibration: Calibration | None = None
    tune: "JudgedRun | None" = None
    ical: "JudgedRun | None" = None
    """The standard that carries the calibration's findings."""
    icv: "JudgedRun | None" = None
    verification: "JudgedRun | None" = None
    method_blank: "JudgedRun | None" = None
    rinse: "JudgedRun | None" = None
    """An instrument blank just before it."""


@dataclass(eq=False)
class JudgedRun:
    """Nothing in it is changed in place. Later runs give its fields new values, so that a walk can go back."""

    entry: Entry
    number: int
    """Its place in the sequence."""
    level: float | None
    method: Method
    """With the compounds of the calibration in force."""
    preparation: Preparation
    findings: tuple[Finding, ...] = ()
    results: tuple[Result, ...] = ()
    is_level_assumed: bool = False
    """Nobody has stated its level, so it has the default of its role."""
    spiked: Collection[str] | None = None
    """Of a spike: the compounds that were added, if anyone has said."""
    mix: frozenset[str] | None = None
    """Of a check standard that comes in several vials: the targets in this one."""
    is_startup: bool = False
    """A rinse outside the day's work. It needs no period, and serves no sample."""
    on_dirty_system: bool = False
    """The system counted as contaminated when it was injected."""
    contaminant: Contaminant | None = None
    """The first thing that the system is contaminated with after it."""
    basis: Basis = field(default=Basis(), repr=False)
    parent: "JudgedRun | None" = field(default=None, repr=False)
    """The sample that it spikes, dilutes or analyses again."""
    repeated: bool = False
    associated_qc: "tuple[JudgedRun, ...]" = field(default=(), repr=False)
    """Its associated QC, before or after it: matrix spikes, its period's LCS and blanks, its batch's blanks."""
    period: Period | None = None
    """The latest that had been opened."""
    library: Library | None = field(default=None, repr=False)
    rt_correction: RtCorrection = field(default=RtCorrection(), repr=False)
    """With `library`, where and how its compounds were looked for."""
    tailing: float | None = None
    """Of its internal standards."""

    @property
    def blank_required(self) -> bool:
        return self.contaminant is not None

    @property
    def is_travelling_blank(self) -> bool:
        """Whether it is a blank that was kept with its batch's samples."""
        return self.entry.label.field_blank or self.role is Role.STORAGE_BLANK

    def add(self, *findings: Finding) -> None:
        self.findings = (*self.findings, *findings)

    def replace_finding(self, outcome: Finding) -> None:
        """Puts a finding in the place of the one that has its id and subject, or adds it."""
        keys = [(finding.id, finding.subject) for finding in self.findings]
        at = keys.index((outcome.id, outcome.subject)) if (outcome.id, outcome.subject) in keys else len(keys)
        self.findings = (*self.findings[:at], outcome, *self.findings[at + 1 :])

    @property
    def run(self) -> Measurement:
        return self.entry.run

    @property
    def role(self) -> Role:
        return self.entry.role

    @property
    def verdict(self) -> Status:
        return worst(self.findings)

    def of(self, *checks: Check) -> list[Finding]:
        return [finding for finding in self.findings if finding.id in checks]

    def having(self, status: Status) -> list[Finding]:
        return [finding for finding in self.findings if finding.status is status]

    def failed(self, *checks: Check) -> list[Finding]:
        return [finding for finding in self.of(*checks) if finding.status is Status.FAIL]


@dataclass(frozen=True)
class Due:
    """A QC run that samples are waiting for."""

    role: Role
    batch: str
    waiting: int
    room: int | None
    """How many more samples may come before it."""


@dataclass
class Bench:
    """Where the instrument stands after a run. A step is None if there has been no such run."""

    period: Period | None = None
    tune: Step | None = None
    calibration: Step | None = None
    calibrating: bool = False
    verification: Step | None = None
    """This period's opening CCV, or the calibration that stands in for it."""
    method_blank: Step | None = None
    unclosed: list[tuple[Period, JudgedRun]] = field(default_factory=list)
    """The runs that wait for a closing CCV."""
    contaminants: list[Contaminant] = field(default_factory=list)
    inlets: dict[str, list[Contaminant]] = field(default_factory=dict)
    """What each purge inlet has not yet been shown clean of."""
    basis: Basis = field(default_factory=Basis)

    def begin(self, period: Period) -> None:
        self.period, self.verification, self.method_blank = period, None, None
        self.basis = replace(self.basis, verification=None, method_blank=None)


@dataclass(frozen=True, eq=False)
class Evaluation:
    method: Method
    runs: list[JudgedRun]
    open: list[JudgedRun]
    """Those that later runs can still be tied to."""
    bench: Bench
    due: list[Due]
    unrun: list[SampleInfo]
    """The rows of the sample sheet that no run has answered to."""

    @property
    def failed(self) -> bool:
        return any(run.verdict is Status.FAIL for run in self.runs)


def sharing_a_sheet(evaluations: list[Evaluation]) -> list[Evaluation]:
    """For the methods of one instrument: a sample that one of them has run waits for none."""
    waiting = set.intersection(*({row.key for row in each.unrun} for each in evaluations))
    return [replace(each, unrun=[row for row in each.unrun if row.key in waiting]) for each in evaluations]
