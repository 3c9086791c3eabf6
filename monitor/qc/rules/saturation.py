"""No ion may saturate the detector outside the solvent front."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ions.identification.identify import Identification
from ions.identification.unknowns import AIR_AND_SOLVENT
from ions.integration.saturation import Saturation
from monitor.core.findings import Check, Finding, Status
from monitor.core.report.details import CheckDetails
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.methods.rules import SaturationRule
from monitor.quant.results import Kind, Result, front_end_s

# These are the monitor's own choices. No method states them.
_APEX_MARGIN_S = 2.0  # how far outside the saturated scans a compound's apex may lie
_STRONG_ION_FROM = 0.3  # of the base peak
_IONS_SHOWN = 4


@dataclass(frozen=True)
class Clipped:
    """A stretch of saturated scans, and the compound that caused it."""

    stretch: Saturation
    result: Result | None
    """The compound that saturates, or None if no peak accounts for it."""

    @property
    def compound(self) -> str | None:
        """The name of the compound, if it is one of the method's."""
        return self.result.name if self.result and self.result.kind is not Kind.NON_TARGET else None

    @property
    def subject(self) -> str:
        """The subject of its finding: the compound or, failing that, the retention time."""
        return self.compound or f"{self.stretch.middle_s / 60:.2f} min"


def saturated_outside_front(
    method: Method, run: Measurement, found: Identification | None, results: Sequence[Result]
) -> list[Clipped]:
    """Finds the saturation that the method does not allow, which is any outside the solvent front.

    The front is whatever elutes before the first compound, and air or methanol before the first internal standard.
    """
    front_s = front_end_s(method, run.chromatogram, found)
    first_standard_s = _first_internal_standard_s(method, found)
    clipped = []
    for stretch in run.chromatogram.saturations:
        sources = [result for result in results if _could_cause(method, result, stretch)]
        listed = [result for result in sources if result.kind is not Kind.NON_TARGET]
        saturated = [result for result in listed if result.saturated]
        is_solvent = stretch.ions[0] in AIR_AND_SOLVENT and stretch.start_s < first_standard_s
        is_in_front = stretch.start_s < front_s and not listed
        if saturated:
            clipped += [Clipped(stretch, result) for result in saturated]
        elif not is_solvent and not is_in_front:
            largest = max(sources, key=lambda result: result.area or 0.0, default=None)
            clipped.append(Clipped(stretch, largest))
    return clipped


def _first_internal_standard_s(method: Method, found: Identification | None) -> float:
    if found is None:
        return math.inf
    located = [name for name in method.internal_standards if name in found.library.references]
    return min(map(found.expected_s, located), default=math.inf)


def _could_cause(method: Method, result: Result, stretch: Saturation) -> bool:
    """Whether a compound elutes during the saturated scans, and has a saturated ion among its strong ones."""
    if not result.rt_s or not stretch.start_s - _APEX_MARGIN_S <= result.rt_s <= stretch.end_s + _APEX_MARGIN_S:
        return False
    analyte = next((analyte for analyte in method.analytes if analyte.name == result.name), None)
    spectrum = analyte.spectrum if analyte else result.spectrum
    strong_ions = {ion for ion, share in spectrum.items() if share >= _STRONG_ION_FROM}
    if analyte:
        strong_ions.update(analyte.ions)
    return not strong_ions.isdisjoint(stretch.ions)


def check_saturation(
    method: Method, rule: SaturationRule, role: Role, clipped: Sequence[Clipped], *, is_whole: bool
) -> Iterator[Finding]:
    """Fails each compound or time that saturates. With none, the run passes only if its file `is_whole`."""
    cited = method.rule(rule.section)
    if role in FIELD_SAMPLES:
        action = "Dilute this sample and repeat it."
    else:
        action = "Find the cause, or lower the amount injected or the multiplier voltage."
    by_subject = {each.subject: each for each in clipped}
    for subject, each in by_subject.items():
        stretch = each.stretch
        ions = ", ".join(map(str, stretch.ions[:_IONS_SHOWN]))
        what = f"{each.compound} (m/z {ions})" if each.compound else f"m/z {ions}"
        message = f"{what} saturated the detector from {stretch.start_s / 60:.2f} to {stretch.end_s / 60:.2f} min"
        details: CheckDetails = {"ions": list(stretch.ions)}
        yield Finding(Check.SATURATION, Status.FAIL, cited, message, action, subject=subject, details=details)
    if is_whole and not clipped:
        yield Finding(Check.SATURATION, Status.PASS, cited, "No ion saturated the detector outside the solvent front")
