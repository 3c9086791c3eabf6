"""Works out the qualifier that data validation would give each result, with the reasons."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from monitor.core.roles import BLANKS, FIELD_SAMPLES, SPIKES
from monitor.methods.rule_set import RuleSet
from monitor.qc.qualifiers.blanks import NOT_DETECTED, blank_faults, blanks_of
from monitor.qc.qualifiers.fault import Fault
from monitor.qc.qualifiers.faults import faults
from monitor.qc.qualifiers.flags import adjusted_limit, concentration
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Kind, Result

REJECTED = "R"


@dataclass(frozen=True)
class Reason:
    """One fault as it bears on one result."""

    topic: str
    qualifier: str | None
    judgement: bool
    """Whether the rule set leaves the decision, or what goes beyond `qualifier`, to professional judgement."""
    rule: str
    message: str


@dataclass(frozen=True)
class Qualified:
    """One result as validation would report it."""

    qualifier: str | None
    """One of R, U, UJ, JN and J, or None if the result stands as it is or could not be measured."""
    value: float | None
    """What would be reported: the concentration, or the limit for what counts as not detected."""
    reasons: tuple[Reason, ...]

    @property
    def judgement(self) -> bool:
        """Whether something is left to professional judgement. Nothing is, once the result is rejected."""
        return self.qualifier != REJECTED and any(reason.judgement for reason in self.reasons)


def validate_run(judged: JudgedRun) -> dict[str, Qualified]:
    """Qualifies each target and non-target of a sample, a matrix spike or a blank, by the method's rule set.

    The result is empty for any other role, and for a run that is incomplete or has no calibration.
    """
    rules = judged.method.rule_set
    if rules is None or judged.role not in FIELD_SAMPLES | BLANKS:
        return {}
    if not judged.is_whole or not judged.basis.calibration:
        return {}
    spikes = [each for each in judged.associated_qc if each.role in SPIKES]
    found = list(faults(rules, judged, spikes))
    if judged.role in FIELD_SAMPLES:
        found += blank_faults(rules.blanks, judged, blanks_of(judged))
    return {
        result.name: _qualify(rules, judged, result, [fault for fault in found if fault.affects(result.name)])
        for result in judged.results
        if result.kind in (Kind.TARGET, Kind.NON_TARGET)
    }


def _qualify(rules: RuleSet, judged: JudgedRun, result: Result, found: list[Fault]) -> Qualified:
    """Combines the faults that affect one result into the most severe qualifier that they call for."""
    if result.kind is Kind.NON_TARGET:
        found = [*found, Fault("non-target", "Its RRF is assumed", rules.non_target, rules.non_target.section)]
    is_from_blank = any(fault.action is NOT_DETECTED for fault in found)
    is_detect = result.area is not None and not is_from_blank
    reasons = tuple(_reasons(rules, found, is_detect=is_detect))
    given = {reason.qualifier for reason in reasons}
    if REJECTED in given:
        return Qualified(REJECTED, None, reasons)
    if not result.measurable:
        return Qualified(None, None, reasons)
    value = concentration(judged, result)
    limit = adjusted_limit(judged, result) or 0.0
    if not is_detect:
        return Qualified("UJ" if "UJ" in given else "U", max(value or 0.0, limit) or None, reasons)
    if "JN" in given:
        return Qualified("JN", value, reasons)
    is_estimated = "J" in given or (value or 0.0) < limit
    return Qualified("J" if is_estimated else None, value, reasons)


def _reasons(rules: RuleSet, found: Sequence[Fault], *, is_detect: bool) -> Iterator[Reason]:
    """Turns into reasons those faults that do something to a detect, or to a non-detect."""
    for fault in found:
        action = fault.action
        qualifier = action.detect if is_detect or action is NOT_DETECTED else action.non_detect
        judgement = ("detect" if is_detect else "non_detect") in action.judge
        if qualifier or judgement:
            rule = f"{rules.cite} {fault.section}" if fault.section else f"{rules.cite} has no rule for this"
            yield Reason(fault.topic, qualifier, judgement, rule, fault.message)
