"""Ties matrix spikes, dilutions and re-analyses to their sample, whichever of them ran first."""

from collections.abc import Sequence
from dataclasses import replace

from monitor.findings import Finding, Status, not_evaluated
from monitor.quantify import Kind
from monitor.roles import Role
from monitor.rules.spikes import Spike, check_duplicate, check_spike
from monitor.rules.surrogates import DILUTED_OUT
from monitor.verdicts import JudgedRun

_OF_THE_MATRIX = ("surrogate", "is-area")
_OF_THE_SYSTEM = ("clock", "sequence", "closing-ccv", "carryover")


def judge_relatives(runs: Sequence[JudgedRun]) -> None:
    """`runs` are in injection order."""
    analyses: dict[str, list[JudgedRun]] = {}
    for at, judged in enumerate(runs):
        if judged.role is Role.SAMPLE:
            earlier = analyses.setdefault(_sample_of(judged), [])
            if earlier and _is_repeat(judged, earlier[-1]):
                judged.parent = earlier[-1].parent or earlier[-1]
                judged.findings += [*_matrix_effect(judged, earlier[-1], runs[at - 1]), *_dilution(judged, earlier[-1])]
            earlier.append(judged)
    firsts: dict[JudgedRun | None, JudgedRun] = {}
    for at, judged in enumerate(runs):
        if judged.role in (Role.MS, Role.MSD):
            before = [each for each in runs[:at] if each.role is Role.SAMPLE][-1:]
            judged.parent = _best_parent(
                judged, analyses.get(judged.entry.parent, []) if judged.entry.parent else before
            )
            _judge_matrix_spike(judged, firsts.get(judged.parent) if judged.role is Role.MSD else None)
            if judged.role is Role.MS and judged.run.is_complete:
                firsts[judged.parent] = judged


def _sample_of(judged: JudgedRun) -> str:
    return judged.entry.parent or judged.run.path


def _is_repeat(judged: JudgedRun, earlier: JudgedRun) -> bool:
    """The same name again is a repeat only with a reason: wells and outfalls keep their names for years."""
    if judged.entry.info.collected != earlier.entry.info.collected:
        return False
    is_marked = judged.run.name.upper() != earlier.run.name.upper() or judged.entry.dilution != earlier.entry.dilution
    return is_marked or earlier.verdict in (Status.FAIL, Status.NOT_EVALUATED)


def _matrix_effect(judged: JudgedRun, earlier: JudgedRun, just_before: JudgedRun) -> list[Finding]:
    """The same thing out the same way twice, on a system that is otherwise sound."""
    faults = _faults(judged)
    twice = faults.keys() & _faults(earlier).keys()
    is_system = judged.failed(*_OF_THE_SYSTEM) or (just_before is not earlier and twice & _faults(just_before).keys())
    is_absent = any(not faults[key].value for key in twice)  # not added, more likely than lost in the matrix
    if not twice or twice != faults.keys() or is_system or is_absent or not judged.run.is_complete:
        return []
    first = faults[min(twice)]
    message = (
        f"{', '.join(sorted({subject for _, subject, _ in twice}))} failed in {earlier.run.name} too: a matrix effect"
    )
    action = "No further repeat is needed. Report both analyses."
    judged.findings = [replace(each, action=action) if each in faults.values() else each for each in judged.findings]
    return [Finding("matrix-effect", Status.WARN, first.rule, message, action)]


def _faults(judged: JudgedRun) -> dict[tuple[str, str, bool], Finding]:
    """By check, subject, and whether it is low."""
    return {(f.id, f.subject or "", (f.value or 0.0) < (f.low or 0.0)): f for f in judged.failed(*_OF_THE_MATRIX)}


def _dilution(judged: JudgedRun, earlier: JudgedRun) -> list[Finding]:
    """What made a dilution necessary must land in the upper half of the range."""
    rule, calibration = judged.method.over_range, judged.basis.calibration
    over = {finding.subject for finding in earlier.failed("over-range")}
    if not (rule and rule.upper_half and calibration) or judged.of("file", "dilution") or judged.failed("over-range"):
        return []
    shares = {
        result.name: round(100 * (result.on_column or 0.0) / calibration.curves[result.name].highest, 1)
        for result in judged.results
        if result.name in over and result.kind is Kind.TARGET and result.measurable
    }
    if not shares:
        return []
    name = max(shares, key=shares.__getitem__)
    message = (
        f"{name}, over range in {earlier.run.name}, is now at {shares[name]:.1f}% of the top standard (at least 50%)"
    )
    status, action = (Status.PASS, "") if shares[name] >= 50 else (Status.WARN, "Dilute it less, if a vial is left.")
    return [
        Finding("dilution", status, judged.method.rule(rule.section), message, action, name, shares[name], 50, 100, "%")
    ]


def _best_parent(judged: JudgedRun, analyses: Sequence[JudgedRun]) -> JudgedRun | None:
    """The nearest in time; among that sample's own analyses, one that passed at the spike's dilution."""
    whole = [each for each in analyses if each.run.is_complete and each.results]
    now = judged.run.injected
    nearest = min(whole, key=lambda each: abs((each.run.injected or now) - now) if now else 0, default=None)
    if nearest is None:
        return None
    own = [each for each in whole if (each.parent or each) is (nearest.parent or nearest)]
    return min(own, key=lambda each: (each.entry.dilution != judged.entry.dilution, each.verdict is Status.FAIL))


def _judge_matrix_spike(judged: JudgedRun, first: JudgedRun | None) -> None:
    method, rule = judged.method, judged.method.matrix_spike
    if rule is None or not judged.run.is_complete:
        return
    cited = method.rule(rule.section)
    if judged.preparation.spiked_share < DILUTED_OUT:
        message = "The spike was diluted out with the extract"
        judged.findings.append(Finding("matrix-spike", Status.WARN, cited, message, "Report it as diluted out."))
    elif (spike := _spike(judged)) is None:
        why = "its parent sample has not been run" if judged.parent is None else "it has no concentrations"
        action = "Run the parent, or name it in the sample sheet." if judged.parent is None else "Mend the cause."
        judged.findings.append(not_evaluated("matrix-spike", cited, why, action))
    else:
        judged.findings += check_spike(method, rule, spike)
        if first and (other := _spike(first)):
            judged.findings += check_duplicate(method, rule, other, spike, first.run.name)


def _spike(judged: JudgedRun) -> Spike | None:
    parent, own = judged.parent, judged.preparation
    if not (parent and parent.preparation.factor and own.factor and judged.level and parent.basis.calibration):
        return None
    scale = parent.preparation.factor / own.factor
    background = {result.name: scale * result.unclipped for result in parent.results if result.unclipped}
    return Spike("matrix-spike", judged.level * own.spiked_share, judged.results, background, judged.entry.info.is_soil)
