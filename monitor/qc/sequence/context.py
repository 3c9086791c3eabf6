"""What is carried from one run of a sequence to the next.

The watcher stores this as its checkpoint, so it holds only plain data: dataclasses, containers, enums and times.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from ions.identification.library import Library
from monitor.core.findings import Check
from monitor.core.memo import Memo
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.methods.model import Method
from monitor.qc.rules.order import Step
from monitor.qc.sequence.window import is_near
from monitor.qc.verdicts import Bench, JudgedRun
from monitor.quant.calibration import Calibration
from monitor.quant.ical import Ical, ReferenceRun
from monitor.samples.entry import Entry
from monitor.samples.lab import Correction, Lab
from monitor.samples.sheet import SampleInfo


@dataclass(frozen=True)
class Coverage:
    """How far one kind of QC run covers the samples of one batch."""

    waiting: tuple[int, ...] = ()
    """The numbers of the samples that it does not cover yet. They are all open runs."""
    latest: str = ""
    """The name of the latest such QC run."""
    number: int | None = None
    """Its place in the sequence."""
    injected: datetime | None = None
    room: float = 0
    """How many more samples the latest can cover. It is infinite where the method asks for one to a batch."""


@dataclass(frozen=True)
class CalibratedMix:
    """One mix of the calibration in force."""

    ical: Ical
    ended: datetime
    """When its last standard was injected."""
    step: Step
    acquisition_method: str


@dataclass(frozen=True)
class LatePass:
    """A CCV that passed after more failures than the method allows."""

    name: str
    failures: int
    until: datetime
    """The end of its period, until which the warning lasts. A further CCV does not lift it."""


@dataclass(frozen=True)
class Unmeasured:
    """A sample in which some target could not be measured, and which may have left that target behind."""

    sample: str
    """The sample's name as its repeats and dilutions share it."""
    name: str
    """The name of the run."""
    below: float = math.inf
    """Only a result below this, in a later sample, can be carryover from it."""


@dataclass
class Context:
    """All that the next run is judged by: the method, the calibration in force, and what earlier runs have shown."""

    profile: Method
    """The method as it was loaded, with every compound that it lists."""
    method: Method
    """The profile with only the compounds of the calibration in force."""
    lab: Lab
    entries: list[Entry]
    """The runs that have not been finalised, in injection order."""
    memo: Memo
    bench: Bench = field(default_factory=Bench)

    # The sequence so far.
    count: int = 0
    """How many runs have been judged."""
    open: list[JudgedRun] = field(default_factory=list)
    """The runs that a later one can still be tied to, or change the findings of."""
    previous: JudgedRun | None = None
    """The last run that was judged."""
    last_sample_at: datetime | None = None
    coverage: dict[tuple[Role, str], Coverage] = field(default_factory=dict)
    """The coverage of samples by each role of QC run, in each batch."""
    sheet_keys_run: set[str] = field(default_factory=set)
    """The sample sheet's names and files that have been run."""

    # The tune and the initial calibration.
    last_tune: JudgedRun | None = None
    failed_tune_checks: dict[Check, str] = field(default_factory=dict)
    """What failed in the tunes that ended no period, for each check that has not passed since."""
    untuned: list[str] = field(default_factory=list)
    """The names of the current calibration's standards that ran without a passing tune."""
    calibration: Calibration | None = None
    mixes: tuple[CalibratedMix, ...] = ()
    earlier_targets: tuple[str, ...] = ()
    """The targets of the calibration before this one."""
    library: Library | None = None
    """The spectra and retention times with which compounds are looked for."""
    reference: ReferenceRun | None = None
    """The run that samples' internal standards are compared with."""
    middle_standard: ReferenceRun | None = None
    last_good_ccv: ReferenceRun | None = None

    # Check standards and spikes.
    levels: dict[Role, float] = field(default_factory=dict)
    """The last level that a name has stated for each role, under this calibration."""
    answers: dict[Role, Correction] = field(default_factory=dict)
    """What an analyst has said of each role's level and compounds."""
    known_mixes: tuple[frozenset[str], ...] = ()
    """The targets of each mix, where the lab's standards come in several."""
    earlier_vials: list[JudgedRun] = field(default_factory=list)
    """The vials so far of a check standard that comes in several, and whose last is still to be judged."""
    checked_at: datetime | None = None
    """When the calibration was last verified, or an attempt was made. It is None between a tune and that attempt."""
    failed_ccvs: tuple[str, ...] = ()
    """The names of the CCVs that have failed since the last one that passed."""
    failed_tries: dict[Role, int] = field(default_factory=dict)
    """How many ICVs, LLOQ checks or LCSs have failed in a row."""
    late_pass: LatePass | None = None

    # Blanks and carryover.
    last_method_blank: JudgedRun | None = None
    failed_rinse: str | None = None
    """The name of an instrument blank that failed, if no clean blank has been run since."""
    unmeasured: dict[str, Unmeasured] = field(default_factory=dict)
    """For each target, the sample that may have left it behind without showing it."""

    def copy(self) -> "Context":
        """Returns a context in which more runs can be judged without changing this one. The runs are shared."""
        bench = replace(self.bench, **_copy_containers(self.bench))
        return replace(self, **_copy_containers(self), bench=bench)

    def note_judged(self, judged: JudgedRun) -> None:
        """Records that a run has been judged, and which rows of the sample sheet it accounts for."""
        entry = judged.entry
        self.previous = judged
        self.sheet_keys_run |= self.lab.sheet.keys_for(entry.info, entry.run.name, entry.parent)
        if judged.role in FIELD_SAMPLES:
            self.last_sample_at = judged.run.injected

    def update_basis(self, **runs: JudgedRun | None) -> None:
        """Sets the QC runs that later samples rest on. The keywords are fields of `Basis`."""
        self.bench.basis = replace(self.bench.basis, **runs)  # type: ignore[arg-type]

    def age_of(self, number: int) -> int:
        """How many runs have been judged since the one with this number."""
        return self.count - 1 - number

    def numbered(self, number: int) -> JudgedRun:
        """Returns the open run that has this number."""
        (found,) = (each for each in self.open if each.number == number)
        return found

    def last_sample(self) -> JudgedRun | None:
        """The latest sample, if it is recent. A QC run that names no sample or batch belongs to it."""
        last = next((each for each in reversed(self.open) if each.role is Role.SAMPLE), None)
        return last if last and is_near(self.age_of(last.number)) else None

    def runs_of_same_sample(self, judged: JudgedRun) -> list[JudgedRun]:
        """The open analyses and matrix spikes whose names refer to the same sample as this run's."""
        sample = judged.entry.parent
        return [each for each in self.open if sample and each.entry.parent == sample and each.role in FIELD_SAMPLES]

    def entries_after(self, entry: Entry) -> list[Entry]:
        """The runs that follow this one, as far as the sequence has come."""
        return self.entries[self.entries.index(entry) + 1 :]

    def next_after(self, entry: Entry, skipping: Collection[Role]) -> Entry | None:
        """The next run after this one whose role is not among `skipping`, or None if there is none yet."""
        return next(
            (each for each in self.entries_after(entry) if each.role not in skipping and each.run.injected), None
        )

    def sampled_since(self, moment: datetime) -> bool:
        """Whether a sample or a matrix spike has been injected after `moment`."""
        return self.last_sample_at is not None and self.last_sample_at > moment

    def unrun(self) -> list[SampleInfo]:
        """The rows of the sample sheet that match no run yet."""
        return [row for row in self.lab.sheet.rows if row.key not in self.sheet_keys_run]


def _copy_containers(state: object) -> dict[str, Any]:
    return {name: value.copy() for name, value in vars(state).items() if isinstance(value, list | dict | set)}
