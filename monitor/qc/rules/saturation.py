"""No ion may saturate the detector, outside the solvent front."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ions.identification.identify import Identification
from ions.identification.unknowns import AIR_AND_SOLVENT
from ions.integration.saturation import Saturation
from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.methods.rules import SaturationRule
from monitor.quant.results import Kind, Result, front_end_s

_SLACK_S = 2.0


@dataclass(frozen=True)
class Clipped:
    stretch: Saturation
    result: Result | None
    """The compound that saturates, if it is known."""

    @property
    def subject(self) -> str:
        known = self.result and self.result.kind is not Kind.NON_TARGET
        return self.result.name if self.result and known else f"{self.stretch.middle_s / 60:.2f} min"


def outside_front(
    method: Method, run: Measurement, found: Identification | None, results: Sequence[Result]
) -> list[Clipped]:
    """The solvent front is what comes before the first compound, and air or methanol before the first standard."""
    front_s = front_end_s(method, run.chromatogram, found)
    references = found.library.references if found else {}
    standards_s = [found.expected_s(name) for name in method.internal_standards if found and name in references]
    clipped = []
    for stretch in run.chromatogram.saturations:
        there = [r for r in results if r.rt_s and stretch.start_s - _SLACK_S <= r.rt_s <= stretch.end_s + _SLACK_S]
        owners = [r for r in there if set(stretch.ions) & _ions(method, r)]
        is_solvent = stretch.ions[0] in AIR_AND_SOLVENT and stretch.start_s < min(standards_s, default=float("inf"))
        named = [r for r in owners if r.saturated and r.kind is not Kind.NON_TARGET]
        if named:
            clipped += [Clipped(stretch, result) for result in named]
        elif not is_solvent and not (stretch.start_s < front_s and all(r.kind is Kind.NON_TARGET for r in owners)):
            clipped.append(Clipped(stretch, max(owners, key=lambda r: r.area or 0.0, default=None)))
    return clipped


def _ions(method: Method, result: Result) -> set[int]:
    """The ions strong enough to be the ones that saturate."""
    analyte = next((analyte for analyte in method.analytes if analyte.name == result.name), None)
    spectrum = analyte.spectrum if analyte else result.spectrum
    return {ion for ion, share in spectrum.items() if share >= 0.3} | set(analyte.ions if analyte else ())


def check_saturation(
    method: Method, rule: SaturationRule, role: Role, clipped: Sequence[Clipped], whole: bool
) -> Iterator[Finding]:
    cited = method.rule(rule.section)
    action = (
        "Repeat this sample diluted."
        if role in FIELD_SAMPLES
        else "Find the cause, or lower the amount or the multiplier."
    )
    for subject, each in {each.subject: each for each in clipped}.items():
        stretch = each.stretch
        ions = ", ".join(map(str, stretch.ions[:4]))
        where = f"{stretch.start_s / 60:.2f} to {stretch.end_s / 60:.2f} min"
        message = f"m/z {ions} saturated the detector from {where}" + (
            "" if subject.endswith(" min") else f" ({subject})"
        )
        yield Finding(
            Check.SATURATION, Status.FAIL, cited, message, action, subject, details={"ions": list(stretch.ions)}
        )
    if whole and not clipped:
        yield Finding(Check.SATURATION, Status.PASS, cited, "No ion saturates outside the solvent front")
