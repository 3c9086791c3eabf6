"""What is carried from one run to the next."""

from dataclasses import dataclass, field, replace

from ions.identify import Identification, identify
from ions.library import Library
from monitor.calibration import Calibration
from monitor.lab import Lab
from monitor.learning import search_unaided
from monitor.measurement import Measurement
from monitor.memo import Memo
from monitor.methods.model import Method
from monitor.quantify import non_targets, quantify
from monitor.rules.internal_standards import ReferenceRun
from monitor.rules.saturation import Clipped, check_saturation, outside_front
from monitor.sequence import Entry
from monitor.verdicts import Bench, JudgedRun


@dataclass
class Context:
    profile: Method
    method: Method
    """The profile with the compounds of the calibration in force."""
    lab: Lab
    entries: list[Entry]
    memo: Memo
    bench: Bench = field(default_factory=Bench)
    done: list[JudgedRun] = field(default_factory=list)
    """The runs judged so far, less those that are ignored."""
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
        judged.method, judged.basis = method, replace(self.bench.basis, calibration=self.calibration)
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
