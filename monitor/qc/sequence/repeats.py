"""Ties a re-analysis or a dilution to the earlier analysis of its sample, and judges the two together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import MATRIX_SPIKES, Role
from monitor.qc.keys import UNDILUTED_ANALYSIS
from monitor.qc.rules.over_range import UPPER_HALF_FROM
from monitor.qc.sequence.agreement import check_agreement
from monitor.qc.sequence.context import Context
from monitor.qc.verdicts import JudgedRun
from monitor.qc.wording import words_of
from monitor.quant.results import Kind

_MAY_BE_THE_MATRIX = (Check.SURROGATE, Check.IS_AREA)
_FAULTS_OF_THE_SYSTEM = (Check.CLOCK, Check.SEQUENCE, Check.CARRYOVER)


class _Failure(NamedTuple):
    """What must be alike in two analyses for a failure to be the same one."""

    check: Check
    compound: str
    is_low: bool


def tie_to_earlier_analyses(context: Context, judged: JudgedRun) -> None:
    """Marks the run that this one repeats, if any, and adds the findings on matrix effects and dilutions."""
    earlier_runs = [each for each in context.runs_of_same_sample(judged) if each.role is judged.role]
    if earlier_runs and _is_repeat(judged, earlier_runs[-1]):
        _take_as_repeat(context, judged, earlier_runs[-1])
    if judged.role is Role.SAMPLE:
        _require_undiluted_analysis(judged, [each for each in earlier_runs if _agree_in_sheet(judged, each)])


def is_marked_as_repeat(judged: JudgedRun, earlier: JudgedRun) -> bool:
    """Whether a run's name ("A1RE") or dilution sets it apart from an earlier run of the same sample."""
    return judged.run.name.upper() != earlier.run.name.upper() or judged.entry.dilution != earlier.entry.dilution


def _agree_in_sheet(judged: JudgedRun, earlier: JudgedRun) -> bool:
    """Whether the sample sheet gives two runs of one name the same dates and batch."""
    now = judged.entry.info
    then = earlier.entry.info
    return (now.collected, now.received, now.batch) == (then.collected, then.received, then.batch)


def _is_repeat(judged: JudgedRun, earlier: JudgedRun) -> bool:
    """The same name again is a repeat only with a reason: wells keep their names, and trip blanks share one."""
    if not _agree_in_sheet(judged, earlier):
        return False
    if is_marked_as_repeat(judged, earlier):
        return True
    info = judged.entry.info
    may_be_another_blank = judged.entry.label.field_blank and not (info.collected or info.batch)
    return earlier.verdict in (Status.FAIL, Status.NOT_EVALUATED) and not may_be_another_blank


def _take_as_repeat(context: Context, judged: JudgedRun, earlier: JudgedRun) -> None:
    if not judged.run.is_acquiring:
        earlier.repeated = True
    if judged.role is not Role.SAMPLE:
        return
    judged.parent = earlier.parent or earlier
    judged.associated_qc = tuple(each for each in earlier.associated_qc if each.role in MATRIX_SPIKES)
    if _is_matrix_effect(judged, earlier, context.previous or earlier):
        _report_matrix_effect(judged, earlier)
    judged.add(*_check_dilution(judged, earlier))
    for finding in check_agreement(judged, earlier):
        judged.replace_finding(finding)


def _is_matrix_effect(judged: JudgedRun, earlier: JudgedRun, just_before: JudgedRun) -> bool:
    """Whether a repeat fails only as the earlier analysis did, on a system that is otherwise sound."""
    failures = _matrix_failures(judged)
    if not judged.run.is_complete or not failures or not failures.keys() <= _matrix_failures(earlier).keys():
        return False
    previous_run_failed_alike = just_before is not earlier and failures.keys() & _matrix_failures(just_before).keys()
    if judged.failed(*_FAULTS_OF_THE_SYSTEM) or previous_run_failed_alike:
        return False
    # A standard that is absent altogether is more likely to have been left out than lost in the matrix.
    return all(finding.value for finding in failures.values())


def _report_matrix_effect(judged: JudgedRun, earlier: JudgedRun) -> None:
    """Adds the warning, and takes the advice to repeat the run off the failures that it explains."""
    failures = _matrix_failures(judged)
    action = "Report both analyses. No further repeat is needed."
    judged.findings = tuple(
        replace(finding, action=action) if finding in failures.values() else finding for finding in judged.findings
    )
    names = ", ".join(sorted({failure.compound for failure in failures}))
    message = f"Matrix effect: {names} failed the same way in {earlier.run.name}"
    judged.add(Finding(Check.MATRIX_EFFECT, Status.WARN, failures[min(failures)].rule, message, action))


def _matrix_failures(judged: JudgedRun) -> dict[_Failure, Finding]:
    return {
        _Failure(finding.id, finding.subject or "", is_low=(finding.value or 0.0) < (finding.low or 0.0)): finding
        for finding in judged.failed(*_MAY_BE_THE_MATRIX)
    }


def _check_dilution(judged: JudgedRun, earlier: JudgedRun) -> Iterator[Finding]:
    """The largest of the targets that made a dilution necessary must now be in the upper half of the range."""
    rule = judged.method.over_range
    calibration = judged.basis.calibration
    if not (rule and rule.upper_half and calibration):
        return
    if not judged.is_whole or judged.of(Check.DILUTION) or judged.failed(Check.OVER_RANGE):
        return
    were_over = {finding.subject for finding in earlier.failed(Check.OVER_RANGE)}
    percents = {
        result.name: round(100 * (result.on_column or 0.0) / calibration.curves[result.name].highest, 1)
        for result in judged.results
        if result.name in were_over and result.kind is Kind.TARGET and result.measurable
    }
    if not percents:
        return
    name = max(percents, key=percents.__getitem__)
    least = round(100 * UPPER_HALF_FROM)
    is_high_enough = percents[name] >= least
    yield Finding(
        Check.DILUTION,
        Status.PASS if is_high_enough else Status.WARN,
        judged.method.rule(rule.section),
        message=(
            f"{name} is now {percents[name]:.1f}% of the top standard (at least {least}%);"
            f" it was over range in {earlier.run.name}"
        ),
        action="" if is_high_enough else words_of(judged.method).dilute_less,
        subject=name,
        value=percents[name],
        low=least,
        high=100,
        unit="%",
    )


def _require_undiluted_analysis(judged: JudgedRun, earlier_analyses: Sequence[JudgedRun]) -> None:
    """Where every sample must be analysed undiluted, one that has only been diluted warns until it has been."""
    rule = judged.method.over_range
    if rule is None or not rule.undiluted_first or judged.run.is_acquiring:
        return
    if judged.entry.dilution == 1:
        warning = (Check.DILUTION, UNDILUTED_ANALYSIS)
        for each in earlier_analyses:
            each.findings = tuple(finding for finding in each.findings if (finding.id, finding.subject) != warning)
    elif all(each.entry.dilution != 1 for each in earlier_analyses):
        cited = judged.method.rule(rule.section)
        message = f"Analysed only diluted ({judged.entry.dilution:g}x), which raises the quantitation limits"
        action = "Analyse this sample undiluted too, unless the client has agreed to the dilution."
        judged.add(Finding(Check.DILUTION, Status.WARN, cited, message, action, subject=UNDILUTED_ANALYSIS))
