"""The qualifier that validation would give each result, with the reasons."""

from dataclasses import dataclass

from monitor.core.findings import Check
from monitor.core.roles import BLANKS, FIELD_SAMPLES, SPIKES
from monitor.methods.rule_set import RuleSet
from monitor.qc.qualifiers.blanks import NOT_DETECTED, blank_faults, blanks_of
from monitor.qc.qualifiers.faults import Fault, faults
from monitor.qc.qualifiers.flags import adjusted_limit, concentration
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Kind, Result


@dataclass(frozen=True)
class Reason:
    topic: str
    qualifier: str | None
    judgement: bool
    """The text leaves all of the decision, or what goes beyond `qualifier`, to the validator."""
    rule: str
    message: str


@dataclass(frozen=True)
class Qualified:
    qualifier: str | None
    value: float | None
    """What would be reported: the concentration, or the limit for what counts as not detected."""
    reasons: tuple[Reason, ...]

    @property
    def judgement(self) -> bool:
        return self.qualifier != "R" and any(reason.judgement for reason in self.reasons)


def validate_run(judged: JudgedRun) -> dict[str, Qualified]:
    """By compound, for a whole run of a sample, a matrix spike or a blank."""
    rules = judged.method.rule_set
    if (
        rules is None
        or judged.role not in FIELD_SAMPLES | BLANKS
        or judged.of(Check.FILE)
        or not judged.basis.calibration
    ):
        return {}
    found = list(faults(rules, judged, [each for each in judged.associated_qc if each.role in SPIKES]))
    if judged.role in FIELD_SAMPLES:
        found += blank_faults(rules.blanks, judged, blanks_of(judged))
    return {
        result.name: _qualify(
            rules, judged, result, [f for f in found if f.compounds is None or result.name in f.compounds]
        )
        for result in judged.results
        if result.kind in (Kind.TARGET, Kind.NON_TARGET)
    }


def _qualify(rules: RuleSet, judged: JudgedRun, result: Result, found: list[Fault]) -> Qualified:
    value, limit = concentration(judged, result), adjusted_limit(judged, result)
    if result.kind is Kind.NON_TARGET:
        found = [*found, Fault("non-target", "Its response is assumed", rules.non_target, rules.non_target.section)]
    is_from_blank = any(fault.action is NOT_DETECTED for fault in found)
    is_detect = result.area is not None and not is_from_blank
    reasons = []
    for fault in found:
        action = fault.action
        qualifier = action.detect if is_detect or action is NOT_DETECTED else action.non_detect
        judgement = ("detect" if is_detect else "non_detect") in action.judge
        if qualifier or judgement:
            rule = f"{rules.cite} {fault.section}" if fault.section else f"{rules.cite} has no rule for this"
            reasons.append(Reason(fault.topic, qualifier, judgement, rule, fault.message))
    given = {reason.qualifier for reason in reasons}
    if "R" in given:
        return Qualified("R", None, tuple(reasons))
    if not result.measurable:
        return Qualified(None, None, tuple(reasons))
    if not is_detect:
        return Qualified("UJ" if "UJ" in given else "U", max(value or 0.0, limit or 0.0) or None, tuple(reasons))
    is_under_limit = (value or 0.0) < (limit or 0.0)
    return Qualified("JN" if "JN" in given else "J" if "J" in given or is_under_limit else None, value, tuple(reasons))
