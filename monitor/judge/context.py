"""What is carried from one run to the next."""

import statistics
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from ions.background import tailing
from ions.identify import Identification, identify
from ions.library import Library
from monitor.calibration import Calibration
from monitor.judge.window import is_near
from monitor.lab import Lab
from monitor.learning import search_unaided
from monitor.measurement import Measurement
from monitor.memo import Memo
from monitor.methods.model import Method
from monitor.quantify import non_targets, quantify
from monitor.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.rules.internal_standards import ReferenceRun
from monitor.rules.saturation import Clipped, check_saturation, outside_front
from monitor.sequence import Entry
from monitor.sheet import SampleInfo
from monitor.verdicts import Basis, Bench, JudgedRun


@dataclass(frozen=True)
class Ledger:
    """One kind of QC run, in one batch."""

    waiting: tuple[int, ...] = ()
    """The numbers of samples, which are all open."""
    latest: str = ""
    room: float = 0
    """How many more samples the latest can serve."""


@dataclass
class Context:
    profile: Method
    method: Method
    """The profile with the compounds of the calibration in force."""
    lab: Lab
    entries: list[Entry]
    """The runs that are being walked."""
    memo: Memo
    bench: Bench = field(default_factory=Bench)
    count: int = 0
    open: list[JudgedRun] = field(default_factory=list)
    previous: JudgedRun | None = None
    """The last run that was judged."""
    last_sample_at: datetime | None = None
    ledgers: dict[tuple[Role, str], Ledger] = field(default_factory=dict)
    answered: set[str] = field(default_factory=set)
    """The sample sheet's names and files that have been run."""
    calibration: Calibration | None = None
    library: Library | None = None
    reference: ReferenceRun | None = None
    """For the internal standards of samples."""
    middle_standard: ReferenceRun | None = None
    last_good_ccv: ReferenceRun | None = None
    levels: dict[str, float] = field(default_factory=dict)
    """By check, the level of the last CCV, ICV or LCS that passed under this calibration."""
    earlier_targets: tuple[str, ...] = ()
    """Of the calibration before this one."""
    last_tune: JudgedRun | None = None
    untuned: list[str] = field(default_factory=list)
    """The standards of the current ladder that ran without a passing tune."""

    def copy(self) -> "Context":
        """One that can be walked on without changing this. The runs themselves are shared."""
        bench = replace(self.bench, **_containers(self.bench))
        return replace(self, **_containers(self), bench=bench)

    def note(self, judged: JudgedRun) -> None:
        entry, self.previous = judged.entry, judged
        self.answered |= self.lab.sheet.keys_for(entry.info, entry.run.name, entry.parent)
        if judged.role in FIELD_SAMPLES:
            self.last_sample_at = judged.run.injected

    def age_of(self, number: int) -> int:
        """How many runs have been judged since the one with this number."""
        return self.count - 1 - number

    def numbered(self, number: int) -> JudgedRun:
        (found,) = (each for each in self.open if each.number == number)
        return found

    def last_sample(self) -> JudgedRun | None:
        """What a QC run that names no sample or batch belongs to."""
        last = next((each for each in reversed(self.open) if each.role is Role.SAMPLE), None)
        return last if last and is_near(self.age_of(last.number)) else None

    def lcs_reach(self) -> int | None:
        """The number of the earliest run that an LCS can speak for now: the last tune, calibration or CCV."""
        basis = self.bench.basis
        if not (basis.verification or basis.ical) or (self.method.ccv and self.method.ccv.by_lcs):
            return None
        return max(each.number for each in (basis.tune, basis.ical, basis.verification) if each)

    def sampled_since(self, moment: datetime) -> bool:
        return self.last_sample_at is not None and self.last_sample_at > moment

    def unrun(self) -> list[SampleInfo]:
        return [row for row in self.lab.sheet.rows if row.key not in self.answered]

    def rest_on(self, **runs: JudgedRun | None) -> None:
        self.bench.basis = replace(self.bench.basis, **runs)  # type: ignore[arg-type]

    def search(self, run: Measurement, *, spiked: bool) -> Identification:
        """`spiked` says that every compound should be there."""
        method = self.method
        if self.library is None or not self.library.references:
            analytes = method.analytes if spiked and run.is_complete else method.markers
            return self.memo(search_unaided, run.chromatogram, analytes)
        return self.memo(identify, run.chromatogram, self.library, method.criteria, spiked)

    def quantify(self, judged: JudgedRun, found: Identification, *, spiked: bool) -> None:
        method, run = self.method, judged.run
        rinse = self.previous if self.previous and self.previous.role is Role.INSTRUMENT_BLANK else None
        # Only what is qualified keeps its basis: a chain of standards that point back would hold on to all history.
        basis = self.bench.basis if judged.role in FIELD_SAMPLES | BLANKS else Basis(ical=self.bench.basis.ical)
        judged.method, judged.library, judged.drift = method, found.library, found.drift
        peaks = [found.hits[name].peak for name in method.internal_standards if name in found.hits and run.is_complete]
        factors = [factor for peak in peaks if (factor := tailing(run.chromatogram.times_s, peak))]
        judged.tailing = statistics.median(factors) if factors else None
        judged.basis = replace(
            basis, calibration=self.calibration, rinse=rinse if judged.role in FIELD_SAMPLES else None
        )
        judged.results = list(self.memo(quantify, method, found, self.calibration))
        if run.is_acquiring:
            judged.results = [result for result in judged.results if result.name in method.internal_standards]
        elif self.calibration and not spiked:
            judged.results += self.memo(non_targets, method, run.chromatogram, found, self.lab.library)

    def judge_saturation(self, judged: JudgedRun, found: Identification | None) -> list[Clipped]:
        """Once the run is over, when it is known which compound saturated."""
        rule, run = self.method.saturation, judged.run
        if rule is None or run.is_acquiring:
            return []
        clipped = outside_front(self.method, run, found, judged.results)
        judged.findings += check_saturation(self.method, rule, judged.role, clipped, whole=not judged.of("file"))
        return clipped


def _containers(state: object) -> dict[str, Any]:
    return {name: value.copy() for name, value in vars(state).items() if isinstance(value, list | dict | set)}
