"""What the advice on the next injection is decided from, and the form that it takes."""

from dataclasses import dataclass
from datetime import datetime

from monitor.core.roles import Role
from monitor.qc.verdicts import Evaluation
from monitor.review.clock_outlook import Outlook


@dataclass(frozen=True)
class NextInjection:
    """What to inject next, and why. `what` completes the sentence "Inject next: ..."."""

    role: Role
    what: str
    why: str = ""
    urgent: bool = False
    """Whether something has gone wrong, or is about to."""


@dataclass(frozen=True)
class Situation:
    """What the needs are decided from."""

    evaluation: Evaluation
    now: datetime
    clock: Outlook | None
    being_met: Role | None
    """The role of the QC run that is acquiring, if it is expected to pass."""

    @property
    def needs_new_period(self) -> bool:
        """Whether the method has a tune period, and no further sample fits into a valid one."""
        return self.evaluation.method.clock is not None and (self.clock is None or self.clock.runs_that_fit == 0)

    @property
    def needs_ical(self) -> bool:
        """Whether the method has a calibration, and the latest ICAL is missing or did not pass."""
        ical = self.evaluation.bench.calibration
        return self.evaluation.method.calibration is not None and not (ical and ical.passed)
