"""Ties matrix spikes, dilutions and re-analyses to their sample, whichever of them ran first."""

from collections.abc import Sequence
from dataclasses import replace

from monitor.findings import Finding, Status, not_evaluated
from monitor.judge.context import Context
from monitor.judge.window import is_travelling_blank
from monitor.quantify import Kind
from monitor.roles import FIELD_SAMPLES, Role
from monitor.rules.spikes import Spike, check_duplicate, check_spike
from monitor.rules.surrogates import DILUTED_OUT
from monitor.verdicts import JudgedRun

_OF_THE_MATRIX = ("surrogate", "is-area")
_OF_THE_SYSTEM = ("clock", "sequence", "carryover")
_SPIKE_CHECKS = ("matrix-spike", "rpd")


def tie_to_relatives(context: Context, judged: JudgedRun) -> None:
    key, runs = judged.entry.parent, context.open
    kin = [each for each in runs if key and each.entry.parent == key and each.role in FIELD_SAMPLES]
    earlier = next((each for each in reversed(kin) if each.role is judged.role), None)
    if earlier and not judged.run.is_acquiring:
        earlier.repeated = True
    if judged.role is Role.SAMPLE and earlier and _is_repeat(judged, earlier):
        judged.parent = earlier.parent or earlier
        effect = _matrix_effect(judged, earlier, context.previous or earlier)
        judged.findings += [*effect, *_dilution(judged, earlier)]
        judged.witnesses = tuple(each for each in earlier.witnesses if each.role in (Role.MS, Role.MSD))
    if judged.role in (Role.MS, Role.MSD):
        before = [last] if (last := context.last_sample()) else []
        _spike_of(judged, [each for each in kin if each.role is Role.SAMPLE] if key else before, runs)
    elif judged.role is Role.SAMPLE and judged.run.is_complete:
        analyses = [*(each for each in kin if each.role is Role.SAMPLE), judged]
        for spike in (each for each in kin if each.role is not Role.SAMPLE):
            if _best_parent(spike, analyses) is judged:
                _spike_of(spike, analyses, [*runs, judged])
    if judged.run.is_complete:
        _call_witnesses(context, judged)


def _spike_of(spike: JudgedRun, analyses: Sequence[JudgedRun], runs: Sequence[JudgedRun]) -> None:
    """Judges a matrix spike, or judges it again now that a better parent has come."""
    parent = spike.parent = _best_parent(spike, analyses)
    firsts = [each for each in runs if each.role is Role.MS and each.parent is parent and each.number < spike.number]
    spike.findings = [finding for finding in spike.findings if finding.id not in _SPIKE_CHECKS]
    _judge_matrix_spike(spike, firsts[-1] if firsts and spike.role is Role.MSD else None)
    for each in analyses if parent and spike.run.is_complete else ():
        is_own = parent is not None and (each.parent or each) is (parent.parent or parent)
        each.witnesses = (*(other for other in each.witnesses if other is not spike), *[spike] * is_own)


def _call_witnesses(context: Context, judged: JudgedRun) -> None:
    """A sample is spoken for by the blanks of its batch, and by the last LCS of its period."""
    reach = context.lcs_reach()
    for other in context.open:
        for sample, witness in ((judged, other), (other, judged)):
            if sample.role not in FIELD_SAMPLES or not witness.run.is_complete:
                continue
            batch = "" if sample.entry.label.field_blank else sample.entry.info.batch
            if batch and batch == witness.entry.info.batch and is_travelling_blank(witness):
                sample.witnesses += (witness,)
            elif witness.role is Role.LCS and reach is not None and other.number >= reach:
                sample.witnesses = (*(each for each in sample.witnesses if each.role is not Role.LCS), witness)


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
