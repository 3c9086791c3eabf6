"""Ties matrix spikes, dilutions and re-analyses to their sample, whichever of them ran first."""

from collections.abc import Sequence
from dataclasses import replace

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.qc.rules.questions import question_on_spike
from monitor.qc.rules.spikes import Spike, check_duplicate, check_spike
from monitor.qc.rules.surrogates import DILUTED_OUT
from monitor.qc.sequence.context import Context
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Kind

_OF_THE_MATRIX = (Check.SURROGATE, Check.IS_AREA)
_OF_THE_SYSTEM = (Check.CLOCK, Check.SEQUENCE, Check.CARRYOVER)
_UNDILUTED = "undiluted analysis"
_SPIKE_CHECKS = (Check.MATRIX_SPIKE, Check.RPD)


def tie_to_relatives(context: Context, judged: JudgedRun) -> None:
    key = judged.entry.parent
    kin = [each for each in context.open if key and each.entry.parent == key and each.role in FIELD_SAMPLES]
    earlier = next((each for each in reversed(kin) if each.role is judged.role), None)
    if earlier and _is_repeat(judged, earlier):
        earlier.repeated = earlier.repeated or not judged.run.is_acquiring
        if judged.role is Role.SAMPLE:
            _as_repeat(context, judged, earlier)
    analyses = [each for each in kin if each.role is Role.SAMPLE]
    if judged.role in (Role.MS, Role.MSD):
        before = [last] if (last := context.last_sample()) else []
        _spike_of(judged, analyses if key else before, context.open)
    elif judged.role is Role.SAMPLE:
        _undiluted_first(judged, [each for each in analyses if _is_same_sample(judged, each)])
        for spike in (each for each in kin if each.role is not Role.SAMPLE and judged.run.is_complete):
            if _best_parent(spike, [*analyses, judged]) is judged:
                _spike_of(spike, [*analyses, judged], [*context.open, judged])


def _as_repeat(context: Context, judged: JudgedRun, earlier: JudgedRun) -> None:
    judged.parent = earlier.parent or earlier
    effect = _matrix_effect(judged, earlier, context.previous or earlier)
    judged.add(*effect, *_dilution(judged, earlier))
    judged.associated_qc = tuple(each for each in earlier.associated_qc if each.role in (Role.MS, Role.MSD))


def _undiluted_first(judged: JudgedRun, earlier: Sequence[JudgedRun]) -> None:
    """Where every sample must be analysed undiluted, one that has only been diluted warns until it has been."""
    rule = judged.method.over_range
    if rule is None or not rule.undiluted_first or judged.run.is_acquiring:
        return
    if judged.entry.dilution == 1:
        for each in earlier:
            each.findings = tuple(f for f in each.findings if (f.id, f.subject) != (Check.DILUTION, _UNDILUTED))
    elif all(each.entry.dilution != 1 for each in earlier):
        message = f"It has been analysed only diluted ({judged.entry.dilution:g}x), which raises its limits"
        action = "Analyse it undiluted too, unless the client has agreed to this."
        judged.add(Finding(Check.DILUTION, Status.WARN, judged.method.rule(rule.section), message, action, _UNDILUTED))


def _spike_of(spike: JudgedRun, analyses: Sequence[JudgedRun], runs: Sequence[JudgedRun]) -> None:
    """Judges a matrix spike, or judges it again now that a better parent has come."""
    parent = spike.parent = _best_parent(spike, analyses)
    firsts = [each for each in runs if each.role is Role.MS and each.parent is parent and each.number < spike.number]
    spike.findings = tuple(f for f in spike.findings if f.id not in _SPIKE_CHECKS and "suggested" not in f.details)
    _judge_matrix_spike(spike, firsts[-1] if firsts and spike.role is Role.MSD else None)
    for each in analyses if parent and spike.run.is_complete else ():
        is_own = parent is not None and (each.parent or each) is (parent.parent or parent)
        each.associated_qc = (*(other for other in each.associated_qc if other is not spike), *[spike] * is_own)


def _is_same_sample(judged: JudgedRun, earlier: JudgedRun) -> bool:
    """For two runs of one name, as far as the sample sheet tells."""
    now, then = judged.entry.info, earlier.entry.info
    return (now.collected, now.received, now.batch) == (then.collected, then.received, then.batch)


def is_marked(judged: JudgedRun, earlier: JudgedRun) -> bool:
    """Whether a run's name or dilution sets it apart from an earlier run of the same sample."""
    return judged.run.name.upper() != earlier.run.name.upper() or judged.entry.dilution != earlier.entry.dilution


def _is_repeat(judged: JudgedRun, earlier: JudgedRun) -> bool:
    """The same name again is a repeat only with a reason: wells keep their names, and trip blanks share one."""
    if not _is_same_sample(judged, earlier):
        return False
    if is_marked(judged, earlier):
        return True
    may_be_another = judged.entry.label.field_blank and not (judged.entry.info.collected or judged.entry.info.batch)
    return earlier.verdict in (Status.FAIL, Status.NOT_EVALUATED) and not may_be_another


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
    judged.findings = tuple(replace(f, action=action) if f in faults.values() else f for f in judged.findings)
    return [Finding(Check.MATRIX_EFFECT, Status.WARN, first.rule, message, action)]


def _faults(judged: JudgedRun) -> dict[tuple[str, str, bool], Finding]:
    """By check, subject, and whether it is low."""
    return {(f.id, f.subject or "", (f.value or 0.0) < (f.low or 0.0)): f for f in judged.failed(*_OF_THE_MATRIX)}


def _dilution(judged: JudgedRun, earlier: JudgedRun) -> list[Finding]:
    """What made a dilution necessary must land in the upper half of the range."""
    rule, calibration = judged.method.over_range, judged.basis.calibration
    over = {finding.subject for finding in earlier.failed(Check.OVER_RANGE)}
    if (
        not (rule and rule.upper_half and calibration)
        or judged.of(Check.FILE, Check.DILUTION)
        or judged.failed(Check.OVER_RANGE)
    ):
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
        Finding(
            Check.DILUTION, status, judged.method.rule(rule.section), message, action, name, shares[name], 50, 100, "%"
        )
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
        judged.add(Finding(Check.MATRIX_SPIKE, Status.WARN, cited, message, "Report it as diluted out."))
    elif (spike := _spike(judged)) is None:
        why = "its parent sample has not been run" if judged.parent is None else "it has no concentrations"
        action = "Run the parent, or name it in the sample sheet." if judged.parent is None else "Mend the cause."
        judged.add(not_evaluated(Check.MATRIX_SPIKE, cited, why, action))
    else:
        levels = judged.basis.calibration.levels if judged.basis.calibration else ()
        is_assumed = judged.is_level_assumed and judged.preparation.spiked_share == 1
        if question := question_on_spike(method, rule, spike, levels, is_level_assumed=is_assumed):
            judged.add(question)
            if not rule.advisory:
                return
        judged.add(*check_spike(method, rule, spike))
        if first and (other := _spike(first)):
            judged.add(*check_duplicate(method, rule, other, spike, first.run.name))


def _spike(judged: JudgedRun) -> Spike | None:
    parent, own = judged.parent, judged.preparation
    if not (parent and parent.preparation.factor and own.factor and judged.level and parent.basis.calibration):
        return None
    scale = parent.preparation.factor / own.factor
    background = {result.name: scale * result.unclipped for result in parent.results if result.unclipped}
    unknown = {result.name for result in parent.results if not result.measurable}  # so what it brought is not known
    results = [replace(each, measurable=False) if each.name in unknown else each for each in judged.results]
    level, soil = judged.level * own.spiked_share, judged.entry.info.is_soil
    return Spike(Check.MATRIX_SPIKE, level, results, background, soil, judged.spiked)
