"""A sequence as judged."""

from dataclasses import dataclass, field

from monitor.findings import Finding, Status, worst
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.quantify import Result
from monitor.roles import Role
from monitor.rules.carryover import Contaminant
from monitor.rules.clock import Period
from monitor.rules.order import Step
from monitor.sequence import Entry


@dataclass(eq=False)
class JudgedRun:
    entry: Entry
    level: float | None
    findings: list[Finding] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    blank_required: bool = False

    @property
    def run(self) -> Measurement:
        return self.entry.run

    @property
    def role(self) -> Role:
        return self.entry.role

    @property
    def verdict(self) -> Status:
        return worst(self.findings)

    def of(self, *checks: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.id in checks]

    def having(self, status: Status) -> list[Finding]:
        return [finding for finding in self.findings if finding.status is status]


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

    def begin(self, period: Period) -> None:
        self.period, self.verification, self.method_blank = period, None, None


@dataclass(frozen=True, eq=False)
class Evaluation:
    method: Method
    runs: list[JudgedRun]
    bench: Bench

    @property
    def failed(self) -> bool:
        return any(run.verdict is Status.FAIL for run in self.runs)
