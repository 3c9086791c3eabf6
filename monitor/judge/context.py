"""What is carried from one run to the next."""

from dataclasses import dataclass, field

from ions.identify import Identification, identify
from ions.library import Library
from monitor.calibration import Calibration
from monitor.learning import search_unaided
from monitor.measurement import Measurement
from monitor.memo import Memo
from monitor.methods.model import Method
from monitor.quantify import quantify
from monitor.rules.internal_standards import ReferenceRun
from monitor.rules.saturation import Clipped, check_saturation, outside_front
from monitor.sequence import Entry
from monitor.verdicts import Bench, JudgedRun


@dataclass
class Context:
    method: Method
    entries: list[Entry]
    memo: Memo
    bench: Bench = field(default_factory=Bench)
    calibration: Calibration | None = None
    library: Library | None = None
    reference: ReferenceRun | None = None
    untuned: list[str] = field(default_factory=list)
    """The standards of the current ladder that ran outside a period."""

    def search(self, run: Measurement, *, spiked: bool) -> Identification:
        """`spiked` says that every compound should be there."""
        method = self.method
        if self.library is None or not self.library.references:
            analytes = method.analytes if spiked and run.is_complete else method.markers
            return self.memo(search_unaided, run.chromatogram, analytes)
        return self.memo(identify, run.chromatogram, self.library, method.criteria, spiked)

    def quantify(self, judged: JudgedRun, found: Identification, *, spiked: bool) -> None:
        results = self.memo(quantify, self.method, judged.run.chromatogram, found, self.calibration, spiked)
        live = judged.run.is_acquiring
        judged.results = [result for result in results if not live or result.name in self.method.internal_standards]

    def judge_saturation(self, judged: JudgedRun, found: Identification | None) -> list[Clipped]:
        """Once the run is over, when it is known which compound saturated."""
        rule, run = self.method.saturation, judged.run
        if rule is None or run.is_acquiring:
            return []
        clipped = outside_front(self.method, run, found, judged.results)
        judged.findings += check_saturation(self.method, rule, judged.role, clipped, whole=not judged.of("file"))
        return clipped
