"""Decides the checks on concentrations while a run is still acquiring, with the rules that judge it when it has ended.

The rules are given only the compounds that have eluted, and only the findings that the rest of the run cannot improve
are kept. A finding may still get worse: a third surrogate outside limits turns two warnings into three failures.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status, acceptable
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.methods.base import Limits
from monitor.methods.model import Method
from monitor.qc.rules.surrogates import surrogates_added
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.levels import level_of_surrogates
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import Calibration
from monitor.quant.non_targets import non_targets_so_far
from monitor.quant.results import Result
from monitor.quant.so_far import SoFar, quantify_so_far

Rule = Callable[[Sequence[Result]], Iterable[Finding]]
"""Judges a run's results."""


@dataclass(frozen=True, eq=False)
class Live:
    """What has eluted from an acquiring run, with two ways to apply a rule to it."""

    calibration: Calibration
    so_far: SoFar
    least: list[Result]
    """The least that the run can hold of each compound that has eluted, non-targets included."""
    ahead_of_standard: frozenset[str]
    """The names of the results whose internal standard has not eluted."""
    added: Mapping[str, float]
    """The amounts that the lab has put into the vial."""

    @property
    def certain(self) -> list[Result]:
        """The results, with those that are ahead of their internal standard left as if they had not eluted."""
        return [_unmeasured(each) if each.name in self.ahead_of_standard else each for each in self.so_far.least]

    def too_high(self, rule: Rule) -> list[Finding]:
        """Applies a rule that has only upper limits, and returns the faults that are certain."""
        return [self._with_caveat(each) for each in rule(self.least) if _is_fault(each)]

    def outside_limits(self, rule: Rule) -> list[Finding]:
        """Applies a rule on the recovery of what was added, and returns the findings that are certain."""
        findings = rule(self._at_best(rule))
        kept = (each for each in findings if _is_fault(each) or (each.id is Check.SURROGATE and acceptable([each])))
        return [self._with_caveat(each) for each in kept]

    def _at_best(self, rule: Rule) -> list[Result]:
        """The results that are certain, and those ahead of their standard whose whole range is outside limits.

        Each of the latter is at the end of its range that is nearer to the amount added.
        """
        ends = (self.so_far.least, self.so_far.most)
        nearer = {}
        for least, most in zip(*ends, strict=True):
            added = self.added.get(least.name) if least.name in self.ahead_of_standard else None
            if added and (least.on_column or 0.0) > added:
                nearer[least.name] = least
            elif added and (most.on_column or 0.0) < added:
                nearer[least.name] = most
        outside = set(nearer)
        for results in ends:
            if outside:
                outside &= {finding.subject for finding in rule(results) if _is_fault(finding)}
        return [nearer[each.name] if each.name in outside else each for each in self.certain]

    def _with_caveat(self, finding: Finding) -> Finding:
        """Says that a finding's value is only a bound, if its compound is ahead of its internal standard."""
        if finding.subject not in self.ahead_of_standard or finding.value is None:
            return finding
        return replace(finding, message=f"{finding.message}, at best: its internal standard is still to come")


def live_results(context: Context, judged: JudgedRun, found: Identification, *, spiked: bool) -> Live | None:
    """Quantifies what has eluted, or returns None if the run has ended or has no calibration.

    A `spiked` run is not searched for non-targets.
    """
    method = context.method
    calibration = context.calibration
    chromatogram = judged.run.chromatogram
    if calibration is None or context.reference is None or chromatogram.open_peaks is None:
        return None
    added = _added(context, judged, calibration)
    reference = context.reference.found
    limits = _limits_on_areas(method, judged.role)
    so_far = quantify_so_far(method, chromatogram.open_peaks, found, calibration, reference, added, limits)
    least = list(so_far.least)
    if not spiked:
        least += non_targets_so_far(method, chromatogram, found, so_far, context.lab.library, judged.role in BLANKS)
    standards = {name: compound.standard for name, compound in method.calibrated.items()}
    ahead = (each.name for each in least if each.area and standards.get(each.name, each.standard) in so_far.stand_ins)
    return Live(calibration, so_far, least, frozenset(ahead), added)


def _limits_on_areas(method: Method, role: Role) -> Limits | None:
    """The limits that a run's internal standards must meet. Those of samples need not hold in an ICAL or a CCV."""
    rule = method.is_area
    return None if rule is None or role in {Role.ICAL, Role.CCV, *rule.advisory_for} else rule


def _added(context: Context, judged: JudgedRun, calibration: Calibration) -> dict[str, float]:
    """The amounts that the lab has put into a vial: its surrogates and, in a check standard, the targets."""
    method = context.method
    added = surrogates_added(method, judged.preparation.spiked_share, level_of_surrogates(method, judged, calibration))
    if judged.level and judged.role not in FIELD_SAMPLES | BLANKS:
        spiked = [name for name in method.targets if judged.spiked is None or name in judged.spiked]
        added |= {name: method.amount_at(name, judged.level) for name in spiked}
    return added


def _unmeasured(result: Result) -> Result:
    return Result(result.name, result.kind, measurable=False)


def _is_fault(finding: Finding) -> bool:
    return finding.status in (Status.FAIL, Status.WARN)
