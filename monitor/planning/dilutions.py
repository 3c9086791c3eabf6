"""Foresees what a queued repeat of an over-range sample will read, which its earlier analysis tells."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.qc.sequence.repeats import is_marked_as_repeat
from monitor.qc.verdicts import JudgedRun

_TOO_DILUTE_ABOVE = 2  # times the advised dilution, which leaves the peak below the upper half of the range


class OverRange(NamedTuple):
    """A measured run that was over range, with the compound that was furthest over."""

    judged: JudgedRun
    finding: Finding
    least_dilution: float
    """The dilution at which that compound would equal the top standard."""
    advised_dilution: float | None

    def is_repeated_by(self, queued: JudgedRun) -> bool:
        """Whether a queued run is another analysis of the same sample."""
        is_alike = queued.role is self.judged.role and queued.entry.parent == self.judged.entry.parent
        return is_alike and self.judged.repeated


def over_range(earlier: Sequence[JudgedRun]) -> Iterator[OverRange]:
    """The runs that were over range."""
    for judged in earlier:
        failed = judged.failed(Check.OVER_RANGE)
        if times_top := [((each.value or 0) / each.high, each) for each in failed if each.high]:
            times, finding = max(times_top, key=lambda pair: pair[0])
            advised = (each.details.get("dilution") for each in failed)
            factor = max((each for each in advised if isinstance(each, float)), default=None)
            yield OverRange(judged, finding, judged.entry.dilution * max(times, 1), factor)


def foresee_dilutions(earlier: Sequence[JudgedRun], queued: Sequence[JudgedRun]) -> None:
    """Adds a finding to each queued repeat that is diluted too little or far too much, and to a sample after one."""
    measured = list(over_range(earlier))
    injected = [each for each in queued if each.role is not Role.IGNORED]
    for judged, following in zip(injected, [*injected[1:], None], strict=False):
        own = [each for each in measured if each.is_repeated_by(judged)]
        if not own:
            continue
        before = max(own, key=lambda each: each.least_dilution)
        if judged.entry.label.diluted and judged.entry.dilution == 1:
            continue  # its factor is not stated, which the `dilution` check tells
        if judged.entry.dilution <= before.least_dilution:
            judged.add(_still_over(before, judged))
            if following and following.role in FIELD_SAMPLES and (rule := judged.method.carryover):
                message = f"{before.finding.subject} may carry over from {judged.run.name}, which will be over range"
                cited = judged.method.rule(rule.section)
                action = "Queue an instrument blank before it."
                following.add(Finding(Check.CARRYOVER, Status.WARN, cited, message, action, before.finding.subject))
        elif before.advised_dilution and judged.entry.dilution > _TOO_DILUTE_ABOVE * before.advised_dilution:
            judged.add(_too_dilute(before, judged))


def _still_over(before: OverRange, judged: JudgedRun) -> Finding:
    """It only warns if the name is the very same, since that may be a new sample from the same well."""
    status = Status.FAIL if is_marked_as_repeat(judged, before.judged) else Status.WARN
    advised = before.advised_dilution
    reading = _reading(before, judged)
    action = "Queue it at a higher dilution."
    finding = Finding(Check.OVER_RANGE, status, before.finding.rule, reading, action, before.finding.subject)
    if advised is None:
        return finding
    return replace(finding, action=f"Queue it at {advised:g}x instead.", details={"dilution": advised})


def _too_dilute(before: OverRange, judged: JudgedRun) -> Finding:
    action = f"Queue it at {before.advised_dilution:g}x, unless you know of a reason for more."
    return Finding(
        Check.DILUTION, Status.WARN, before.finding.rule, _reading(before, judged), action, before.finding.subject
    )


def _reading(before: OverRange, judged: JudgedRun) -> str:
    dilution = judged.entry.dilution
    percent = 100 * before.least_dilution / dilution
    share = f"{percent:.0f}%" if percent >= 1 else "under 1%"
    return f"By {before.judged.run.name}, {before.finding.subject} will be {share} of the top standard at {dilution:g}x"
