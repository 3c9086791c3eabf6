"""Lists the faults in the recoveries of a run's surrogates, of its blank's, and of its spikes."""

from collections.abc import Collection, Iterator

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.methods.rule_set import RecoveryTopic, RuleSet
from monitor.qc.qualifiers.fault import LEFT_TO_JUDGEMENT, Fault, by_band, fault
from monitor.qc.qualifiers.flags import method_blanks_of
from monitor.qc.verdicts import JudgedRun


def _is_outside_limits(finding: Finding) -> bool:
    return finding.status in (Status.WARN, Status.FAIL) and finding.value is not None


def _recovery(
    name: str, topic: RecoveryTopic, finding: Finding, message: str, compounds: Collection[str]
) -> Iterator[Fault]:
    """The fault for a recovery outside limits. One that is too high has one action, and one too low has bands."""
    percent = finding.value or 0.0
    if finding.high is not None and percent >= finding.high:
        yield Fault(name, message, topic.too_high, topic.section, compounds)
    else:
        yield from by_band(name, topic, percent, message, compounds)


def surrogate_faults(rules: RuleSet, judged: JudgedRun) -> Iterator[Fault]:
    """A surrogate outside limits affects the targets of its fraction that are assigned to it or to none."""
    if not judged.method.surrogates:
        yield fault("surrogates", "No surrogates were calibrated", rules.no_surrogates)
    if rules.unspiked and _is_unspiked(judged):
        yield fault("surrogates", "No surrogates were added to this run", rules.unspiked)
        return
    method = judged.method
    outside = list(filter(_is_outside_limits, judged.of(Check.SURROGATE)))
    fractions = [method.surrogates[finding.subject or ""].fraction for finding in outside]
    for finding, fraction in zip(outside, fractions, strict=True):
        if method.extraction and (topic := rules.extracts):
            is_lost = (finding.value or 0.0) < topic.lost_below
            if fractions.count(fraction) < topic.surrogates_out and not is_lost:
                continue
        names = [
            name
            for name, target in method.targets.items()
            if target.surrogate in (None, finding.subject) and (not fraction or target.fraction in (None, fraction))
        ]
        yield from _recovery("surrogates", rules.surrogates, finding, finding.message, names)


def method_blank_surrogate_faults(rules: RuleSet, judged: JudgedRun) -> Iterator[Fault]:
    """Surrogates that failed in the method blank affect every result."""
    blank = judged if judged.role is Role.METHOD_BLANK else judged.basis.method_blank
    if judged.method.extraction and judged.role in FIELD_SAMPLES:
        blank = next(reversed(method_blanks_of(judged)), None)
    if blank is None:
        return
    if rules.unspiked and _is_unspiked(blank):
        yield fault("surrogates", f"No surrogates were added to the method blank, {blank.run.name}", rules.unspiked)
    elif failed := blank.failed(Check.SURROGATE):
        yield fault("surrogates", f"In the method blank, {failed[0].message}", rules.blank_surrogates)


def _is_unspiked(judged: JudgedRun) -> bool:
    """Whether every surrogate is absent beside sound internal standards, so that the instrument is not to blame."""
    recoveries = [finding.value for finding in judged.of(Check.SURROGATE)]
    return bool(recoveries) and all(each == 0 for each in recoveries) and not judged.failed(Check.IS_AREA)


def spike_faults(rules: RuleSet, spike: JudgedRun) -> Iterator[Fault]:
    """A recovery outside limits in a matrix spike or an LCS affects that compound."""
    for finding in filter(_is_outside_limits, spike.of(Check.MATRIX_SPIKE, Check.LCS)):
        message = f"{spike.run.name}: {finding.message}"
        names = [finding.subject or ""]
        if finding.id is Check.LCS:
            yield fault("LCS", message, LEFT_TO_JUDGEMENT, names)
        else:
            yield from _recovery("matrix spike", rules.matrix_spike, finding, message, names)
