"""What judging a sequence returns: each run with its findings and results, and the state of the instrument."""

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
    """The calibration and the earlier QC runs that a run's results rest on."""

    calibration: Calibration | None = None
    tune: "JudgedRun | None" = None
    ical: "JudgedRun | None" = None
    """The calibration's last standard, which carries the findings on the whole calibration."""
    icv: "JudgedRun | None" = None
    verification: "JudgedRun | None" = None
    """The opening CCV or, under 624.1, the LCS."""
    method_blank: "JudgedRun | None" = None
    rinse: "JudgedRun | None" = None
    """The instrument blank just before a sample, if there was one."""


@dataclass(eq=False)
class JudgedRun:
    """One run with its findings, its results and the QC runs that apply to it.

    Later runs may give its fields new values. No value is changed in place, so the evaluator can restore the old ones.
    """

    entry: Entry
    number: int
    """Its place in the sequence, counted from 0."""
    level: float | None
    """The concentration of a standard or a spike."""
    method: Method
    """The profile, with only the compounds of the calibration in force."""
    preparation: Preparation
    findings: tuple[Finding, ...] = ()
    results: tuple[Result, ...] = ()
    is_level_assumed: bool = False
    """Whether `level` is the default for its role, because nobody has stated one."""
    spiked: tuple[str, ...] | None = None
    """The compounds that were added to a spike. It is None if nobody has said, and every target is then expected."""
    mix: frozenset[str] | None = None
    """The targets in this vial, for a CCV, ICV or LCS that comes in several."""
    is_startup: bool = False
    """Whether it is a rinse outside the day's work, which needs no period and applies to no sample."""
    on_dirty_system: bool = False
    """Whether the system counted as contaminated when it was injected."""
    contaminant: Contaminant | None = None
    """The first compound that the system is contaminated with after this run."""
    basis: Basis = field(default=Basis(), repr=False)
    parent: "JudgedRun | None" = field(default=None, repr=False)
    """The sample that it spikes, dilutes or analyses again. For a retest under 624.1, it is the first LCS."""
    repeated: bool = False
    """Whether a later run has analysed the same sample again."""
    associated_qc: "tuple[JudgedRun, ...]" = field(default=(), repr=False)
    """A sample's QC runs, before or after it: its matrix spikes, its period's LCS and blanks, its batch's blanks."""
    period: Period | None = None
    """The latest period that had been opened, by this run or before it. The run may lie outside it."""
    library: Library | None = field(default=None, repr=False)
    """The spectra and retention times with which its compounds were looked for."""
    rt_correction: RtCorrection = field(default=RtCorrection(), repr=False)
    """How its retention times differ from those of `library`."""
    tailing: float | None = None
    """The median tailing factor of its internal standards."""

    @property
    def run(self) -> Measurement:
        """The measurement that was judged."""
        return self.entry.run

    @property
    def role(self) -> Role:
        """What the run is for, such as a CCV or a sample."""
        return self.entry.role

    @property
    def verdict(self) -> Status:
        """The worst status among its findings."""
        return worst(self.findings)

    @property
    def blank_required(self) -> bool:
        """Whether the system counts as contaminated after this run."""
        return self.contaminant is not None

    @property
    def is_travelling_blank(self) -> bool:
        """Whether it is a trip, field or storage blank, which was kept with its batch's samples."""
        return self.entry.label.field_blank or self.role is Role.STORAGE_BLANK

    @property
    def is_whole(self) -> bool:
        """Whether its raw file is finished and readable, and has the scans for every compound."""
        return not self.of(Check.FILE)

    @property
    def witnesses(self) -> "tuple[JudgedRun, ...]":
        """This is `associated_qc`, under the name that programs written for version 0.1 use."""
        return self.associated_qc

    @property
    def drift(self) -> RtCorrection:
        """This is `rt_correction`, under the name that programs written for version 0.1 use."""
        return self.rt_correction

    def of(self, *checks: Check) -> list[Finding]:
        """Returns its findings for these checks."""
        return [finding for finding in self.findings if finding.id in checks]

    def having(self, status: Status) -> list[Finding]:
        """Returns its findings that have this status."""
        return [finding for finding in self.findings if finding.status is status]

    def failed(self, *checks: Check) -> list[Finding]:
        """Returns its failures for these checks."""
        return [finding for finding in self.of(*checks) if finding.status is Status.FAIL]

    def warned(self, *checks: Check) -> list[Finding]:
        """Returns its warnings for these checks."""
        return [finding for finding in self.of(*checks) if finding.status is Status.WARN]

    def add(self, *findings: Finding) -> None:
        """Appends findings to those that it has."""
        self.findings = (*self.findings, *findings)

    def replace_finding(self, new: Finding) -> None:
        """Puts a finding in the place of the one that has the same id and subject, or appends it if there is none."""
        for at, old in enumerate(self.findings):
            if (old.id, old.subject) == (new.id, new.subject):
                self.findings = (*self.findings[:at], new, *self.findings[at + 1 :])
                return
        self.add(new)


@dataclass(frozen=True)
class Due:
    """A QC run that samples are waiting for."""

    role: Role
    batch: str
    waiting: int
    """How many samples are waiting."""
    room: int | None
    """How many more samples may come before it, or None if the method sets no number."""


@dataclass
class Bench:
    """The state of the instrument after a run. Each `Step` is None if there has been no such run."""

    period: Period | None = None
    tune: Step | None = None
    calibration: Step | None = None
    calibrating: bool = False
    """Whether a calibration has begun and still lacks some of its standards."""
    verification: Step | None = None
    """This period's opening CCV, or the calibration that stands in for it."""
    method_blank: Step | None = None
    unclosed: list[tuple[Period, JudgedRun]] = field(default_factory=list)
    """The runs that wait for a closing CCV, each with its period."""
    contaminants: list[Contaminant] = field(default_factory=list)
    """What the system has not yet been shown clean of."""
    inlets: dict[str, list[Contaminant]] = field(default_factory=dict)
    """What each purge inlet has not yet been shown clean of."""
    basis: Basis = field(default_factory=Basis)
    """The QC runs that the next sample would rest on."""

    def begin(self, period: Period) -> None:
        """Starts a new period, which needs its own CCV and method blank."""
        self.period = period
        self.verification = None
        self.method_blank = None
        self.basis = replace(self.basis, verification=None, method_blank=None)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The verdicts on a sequence under one method, and the state of the instrument after its last run."""

    method: Method
    runs: list[JudgedRun]
    """The runs, in injection order."""
    open: list[JudgedRun]
    """The runs that a later one can still be tied to, or change the findings of."""
    bench: Bench
    due: list[Due]
    unrun: list[SampleInfo]
    """The rows of the sample sheet that match no run yet."""

    @property
    def failed(self) -> bool:
        """Whether any run failed."""
        return any(run.verdict is Status.FAIL for run in self.runs)


def sharing_a_sheet(evaluations: list[Evaluation]) -> list[Evaluation]:
    """Reconciles the methods of one instrument, so that a sample that one of them has run is `unrun` in none."""
    waiting = set.intersection(*({row.key for row in each.unrun} for each in evaluations))
    return [replace(each, unrun=[row for row in each.unrun if row.key in waiting]) for each in evaluations]
