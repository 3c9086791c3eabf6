"""Puts into words the rules on blanks, the calibrated range and carryover."""

from monitor.methods import rules
from monitor.methods.model import Method
from monitor.views.requirements.clauses import Clauses, Rules


def contamination_rules(method: Method) -> Rules:
    """Yield each of these rules that the method has."""
    if method.blank:
        yield "Blanks", method.blank.section, _blank(method.blank)
    if over_range := method.over_range:
        clauses = ["up to the top standard"]
        if over_range.upper_half:
            clauses.append("a dilution lands in the upper half")
        if over_range.undiluted_first:
            clauses.append("each sample is run undiluted too")
        yield "Range", over_range.section, clauses
    if method.saturation:
        yield "Saturation", method.saturation.section, ["no ion may saturate outside the solvent front"]
    if method.carryover:
        yield "Carryover", method.carryover.section, _carryover(method.carryover)


def _blank(rule: rules.BlankRule) -> Clauses:
    if rule.limit == "mdl":
        limit = f"the MDL (with none stated, {rule.share:.2g} x the lowest standard)"
    elif rule.share == 1:
        limit = "the quantitation limit"
    else:
        limit = f"{rule.share:g} x the quantitation limit"
    yield f"at most {limit}" if rule.includes_limit else f"below {limit}"
    for name, times in rule.multiples.items():
        yield f"{name} {times:g} x that"
    if rule.non_target_below:
        yield f"non-targets below {rule.non_target_below:g}"
    if rule.spares_samples_above:
        yield f"a sample with none of it, or over {rule.spares_samples_above:g} x as much, is not affected"


def _carryover(rule: rules.CarryoverRule) -> Clauses:
    non_target = f", or a non-target above {rule.non_target_above:g}" if rule.non_target_above else ""
    yield f"after saturation or a target over range{non_target}"
    yield "cleared by a blank, or a clean next sample" if rule.cleared_by_clean_sample else "cleared by a blank"
    if rule.same_inlet:
        yield "and on the same purge inlet"
    if rule.failed_blank_fails_detects:
        yield "after a failed instrument blank, any target found fails a sample"
