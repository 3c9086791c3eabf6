"""Ties a matrix spike (MS or MSD) to its parent sample, whichever ran first, and judges its recoveries."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import MATRIX_SPIKES, Role
from monitor.methods.batches import SpikeRule
from monitor.qc.keys import SUGGESTED
from monitor.qc.rules.questions import question_on_spike
from monitor.qc.rules.spikes import Spike, check_duplicate, check_spike
from monitor.qc.rules.surrogates import DILUTED_OUT
from monitor.qc.sequence.assumed import assumed
from monitor.qc.sequence.context import Context
from monitor.qc.verdicts import JudgedRun


def tie_matrix_spikes(context: Context, judged: JudgedRun) -> None:
    """Judges a matrix spike against its parent. For a sample, judges again the earlier spikes that it suits better."""
    relatives = context.runs_of_same_sample(judged)
    analyses = [each for each in relatives if each.role is Role.SAMPLE]
    if judged.role in MATRIX_SPIKES:
        if not judged.entry.parent and (last := context.last_sample()):  # a bare "MS" spikes the sample before it
            analyses = [last]
        _tie_and_judge(context, judged, analyses)
    elif judged.role is Role.SAMPLE and judged.run.is_complete:
        analyses.append(judged)
        for spike in relatives:
            if spike.role is not Role.SAMPLE and _best_parent(spike, analyses) is judged:
                _tie_and_judge(context, spike, analyses)


def _tie_and_judge(context: Context, spike: JudgedRun, analyses: Sequence[JudgedRun]) -> None:
    """Picks a spike's parent from among `analyses`, and replaces any findings that rested on another parent."""
    spike.parent = _best_parent(spike, analyses)
    spike.findings = tuple(finding for finding in spike.findings if not _rests_on_parent(finding))
    if not spike.run.is_complete:
        return
    if rule := spike.method.matrix_spike:
        spike.add(*_check_matrix_spike(spike, rule, _duplicated_spike(context, spike)))
    if spike.parent:
        for analysis in analyses:
            others = tuple(each for each in analysis.associated_qc if each is not spike)
            analysis.associated_qc = (*others, spike) if _are_one_sample(analysis, spike.parent) else others


def _rests_on_parent(finding: Finding) -> bool:
    """Whether a finding is on a recovery or an RPD, or is a question that the recoveries raised."""
    return finding.id in (Check.MATRIX_SPIKE, Check.RPD) or SUGGESTED in finding.details


def _are_one_sample(first: JudgedRun, second: JudgedRun) -> bool:
    """Whether two analyses go back to the same first analysis, and do not only share a name."""
    return (first.parent or first) is (second.parent or second)


def _best_parent(spike: JudgedRun, analyses: Sequence[JudgedRun]) -> JudgedRun | None:
    """Picks the sample nearest in time. Of its analyses, one at the spike's dilution is best, then one that passed."""
    usable = [each for each in analyses if each.run.is_complete and (each.results or each.entry.is_planned)]
    if not usable:
        return None
    nearest = min(usable, key=lambda each: _time_between(each, spike))
    own = [each for each in usable if _are_one_sample(each, nearest)]
    return min(own, key=lambda each: (each.entry.dilution != spike.entry.dilution, each.verdict is Status.FAIL))


def _time_between(first: JudgedRun, second: JudgedRun) -> timedelta:
    if first.run.injected is None or second.run.injected is None:
        return timedelta()
    return abs(first.run.injected - second.run.injected)


def _duplicated_spike(context: Context, spike: JudgedRun) -> JudgedRun | None:
    """For an MSD, the latest MS before it that has the same parent."""
    if spike.role is not Role.MSD:
        return None
    earlier = (each for each in reversed(context.open) if each.number < spike.number)
    return next((each for each in earlier if each.role is Role.MS and each.parent is spike.parent), None)


def _check_matrix_spike(judged: JudgedRun, rule: SpikeRule, duplicated: JudgedRun | None) -> Iterator[Finding]:
    """Gives the findings on the recoveries and, for an MSD, on the RPDs from the MS that it has `duplicated`."""
    method = judged.method
    cited = method.rule(rule.section)
    if judged.parent and (judged.entry.is_planned or judged.parent.entry.is_planned):
        yield assumed(Check.MATRIX_SPIKE)
        return
    if judged.preparation.spiked_share < DILUTED_OUT:
        message = "The spike was diluted out with the extract"
        yield Finding(Check.MATRIX_SPIKE, Status.WARN, cited, message, "Report the spike as diluted out.")
        return
    spike = _as_spike(judged)
    if spike is None:
        yield _without_recoveries(judged, cited)
        return
    levels = judged.basis.calibration.levels if judged.basis.calibration else ()
    is_assumed = judged.is_level_assumed and judged.preparation.spiked_share == 1
    if question := question_on_spike(method, rule, spike, levels, is_level_assumed=is_assumed):
        yield question
        if not rule.advisory:
            return
    yield from check_spike(method, rule, spike)
    if duplicated and (first := _as_spike(duplicated)):
        yield from check_duplicate(method, rule, first, spike, duplicated.run.name)


def _without_recoveries(judged: JudgedRun, cited: str) -> Finding:
    if judged.parent is None:
        why = "the parent sample has not been run"
        action = "Run the parent sample, or name it in the sample sheet."
    else:
        why = "this spike or its parent sample has no concentrations"
        action = "Check that both runs follow a calibration, and that the sample sheet describes them fully."
    return not_evaluated(Check.MATRIX_SPIKE, cited, why, action)


def _as_spike(judged: JudgedRun) -> Spike | None:
    """A matrix spike with its parent's contribution, or None if either has no concentrations."""
    parent = judged.parent
    prepared = judged.preparation
    if not (parent and parent.preparation.factor and prepared.factor and judged.level and parent.basis.calibration):
        return None
    scale = parent.preparation.factor / prepared.factor
    # A recovery cannot be worked out for a compound that the parent could not measure.
    unknown = {result.name for result in parent.results if not result.measurable}
    return Spike(
        Check.MATRIX_SPIKE,
        level=judged.level * prepared.spiked_share,
        results=[replace(each, measurable=False) if each.name in unknown else each for each in judged.results],
        background={result.name: scale * result.unclipped for result in parent.results if result.unclipped},
        soil=judged.entry.info.is_soil,
        spiked=judged.spiked,
    )
