"""What is carried from one run to the next."""

import math
import statistics
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from ions.identification.identify import Identification, identify
from ions.identification.library import Library
from ions.identification.unscanned import unscanned
from ions.integration.background import tailing
from monitor.core.findings import Check
from monitor.core.memo import Memo
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.rules.order import Step
from monitor.qc.rules.saturation import Clipped, check_saturation, outside_front
from monitor.qc.sequence.window import is_near
from monitor.qc.verdicts import Basis, Bench, JudgedRun
from monitor.quant.calibration import Calibration
from monitor.quant.ical import Ical, ReferenceRun, search_unaided
from monitor.quant.non_targets import non_targets
from monitor.quant.results import quantify
from monitor.samples.entry import Entry
from monitor.samples.lab import Correction, Lab
from monitor.samples.sheet import SampleInfo


@dataclass(frozen=True)
class Ledger:
    """One kind of QC run, in one batch."""

    waiting: tuple[int, ...] = ()
    """The numbers of samples, which are all open."""
    latest: str = ""
    room: float = 0
    """How many more samples the latest can serve."""


@dataclass(frozen=True)
class Level:
    """The concentration of a check standard or a spike."""

    value: float
    is_assumed: bool = False
    """Nobody has stated it, so it is the default."""


@dataclass(frozen=True)
class CalibratedMix:
    """One mix of the calibration in force."""

    ical: Ical
    ended: datetime
    step: Step
    acquisition_method: str


@dataclass(frozen=True)
class LatePass:
    """A CCV that passed after more failures than the method allows."""

    name: str
    failures: int
    until: datetime
    """The end of its period. A further CCV before then does not undo it."""


@dataclass(frozen=True)
class Unmeasured:
    """A sample in which some target could not be measured."""

    sample: str
    """What it shares with its repeats."""
    name: str
    below: float = math.inf
    """More than this in a later sample cannot be its carryover."""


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
    levels: dict[Role, float] = field(default_factory=dict)
    """The last level that a name has stated for each role, under this calibration."""
    answers: dict[Role, Correction] = field(default_factory=dict)
    """What an analyst has said of each role's level and compounds."""
    mixes: tuple[CalibratedMix, ...] = ()
    known_mixes: tuple[frozenset[str], ...] = ()
    """The targets of each mix, where the lab's standards come in several."""
    parts: list[JudgedRun] = field(default_factory=list)
    """The vials so far of a check standard that comes in several."""
    checked_at: datetime | None = None
    """When the calibration was last verified, or an attempt was made. None between the tune and that."""
    failed_ccvs: tuple[str, ...] = ()
    """Since the last that passed."""
    failed_tries: dict[Role, int] = field(default_factory=dict)
    """Likewise, how many ICVs, LLOQ checks or LCSs have failed in a row."""
    late_pass: LatePass | None = None
    last_method_blank: JudgedRun | None = None
    failed_rinse: str | None = None
    """An instrument blank that failed, with no clean blank since."""
    unmeasured: dict[str, Unmeasured] = field(default_factory=dict)
    """By target, the sample that may have left it behind unseen."""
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

    def next_after(self, entry: Entry, skipping: Collection[Role]) -> Entry | None:
        """The run that follows one, as far as the sequence has come."""
        later = self.entries[self.entries.index(entry) + 1 :]
        return next((each for each in later if each.role not in skipping and each.run.injected), None)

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
            analytes = method.analytes if spiked and run.is_complete else method.reference_compounds
            return self.memo(search_unaided, run.chromatogram, analytes)
        return self.memo(identify, run.chromatogram, self.library, method.criteria, spiked)

    def quantify(self, judged: JudgedRun, found: Identification, *, spiked: bool) -> None:
        method, run = self.method, judged.run
        rinse = self.previous if self.previous and self.previous.role is Role.INSTRUMENT_BLANK else None
        # Only what is qualified keeps its basis: a chain of standards that point back would hold on to all history.
        basis = self.bench.basis if judged.role in FIELD_SAMPLES | BLANKS else Basis(ical=self.bench.basis.ical)
        judged.method, judged.library, judged.rt_correction = method, found.library, found.rt_correction
        peaks = [found.hits[name].peak for name in method.internal_standards if name in found.hits and run.is_complete]
        factors = [factor for peak in peaks if (factor := tailing(run.chromatogram.times_s, peak))]
        judged.tailing = statistics.median(factors) if factors else None
        judged.basis = replace(
            basis, calibration=self.calibration, rinse=rinse if judged.role in FIELD_SAMPLES else None
        )
        results = self.memo(quantify, method, found, self.calibration, tuple(self.unscanned(run, found)))
        if run.is_acquiring:
            results = [result for result in results if result.name in method.internal_standards]
        elif self.calibration and not spiked:
            is_blank = judged.role in BLANKS  # what is column bleed in a sample is contamination in a blank
            results = results + self.memo(non_targets, method, run.chromatogram, found, self.lab.library, is_blank)
        judged.results = tuple(results)

    def unscanned(self, run: Measurement, found: Identification) -> dict[str, str]:
        """The compounds that a run which has ended could not have shown, each with the reason."""
        return {} if run.is_acquiring else self.memo(unscanned, run.chromatogram, found)

    def judge_saturation(self, judged: JudgedRun, found: Identification | None) -> list[Clipped]:
        """Once the run is over, when it is known which compound saturated."""
        rule, run = self.method.saturation, judged.run
        if rule is None or run.is_acquiring:
            return []
        clipped = outside_front(self.method, run, found, judged.results)
        judged.add(*check_saturation(self.method, rule, judged.role, clipped, whole=not judged.of(Check.FILE)))
        return clipped


def _containers(state: object) -> dict[str, Any]:
    return {name: value.copy() for name, value in vars(state).items() if isinstance(value, list | dict | set)}
