"""Gives a sample the warnings that follow from a CCV which passed."""

from collections.abc import Iterator

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import Role
from monitor.methods.calibration import CcvRule
from monitor.qc.keys import EXCUSED, PERCENT_DIFFERENCE, REPEATS
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import JudgedRun
from monitor.qc.wording import first_and_more, warning_from_qc

_NAMES_SHOWN = 3
_MAINTAIN_OR_SHOW_SENSITIVITY = (
    "Maintain the system and repeat this sample, or show the sensitivity with an LLOQ check."
)
_PERCENT_DIFFERENCE_IF_ABSENT = -100.0


def from_ccv(sample: JudgedRun) -> Iterator[Finding]:
    """Warns of a CCV that counts, but passed only after failures, as a retest, or with poor peaks."""
    ccv = sample.basis.verification
    rule = sample.method.ccv
    if ccv is None or rule is None or not counts(ccv):
        return
    cited = sample.method.rule(rule.section)
    for finding in ccv.of(Check.CCV):
        if finding.subject == REPEATS:
            yield warning_from_qc(cited, finding.message, finding.action, subject="CCV repeats")
    if ccv.parent and (excused := [each for each in ccv.warned(Check.CCV) if EXCUSED in each.details]):
        message = f"In the CCV ({ccv.run.name}), which passed as a retest: {excused[0].message}"
        yield warning_from_qc(cited, message, "Report the affected results as estimated.", subject="CCV retest")
    tailing = [each for each in ccv.warned(Check.TAILING) if each.value]
    if tailing and not any(map(counts, _lloq_checks(sample))):
        message = f"In the CCV ({ccv.run.name}): {tailing[0].message}"
        yield warning_from_qc(tailing[0].rule, message, _MAINTAIN_OR_SHOW_SENSITIVITY, subject="tailing")
    if areas := ccv.warned(Check.IS_AREA):
        message = f"In the CCV ({ccv.run.name}): {areas[0].message}"
        action = "Check that the quantitation limits can still be reached."
        yield warning_from_qc(areas[0].rule, message, action, subject="sensitivity")
    if lost := _lost_in_ccv(sample, ccv, rule):
        names = first_and_more(lost, _NAMES_SHOWN)
        message = f"{names} recovered under {rule.lost_below:g}% in {ccv.run.name}, so a non-detect is unreliable"
        yield warning_from_qc(cited, message, _MAINTAIN_OR_SHOW_SENSITIVITY, subject="CCV")


def _lost_in_ccv(sample: JudgedRun, ccv: JudgedRun, rule: CcvRule) -> list[str]:
    """The targets that the CCV recovered very little of, and that none of the sample's LLOQ checks has found."""
    lost = set()
    for finding in ccv.warned(Check.CCV):
        percent = finding.details.get(PERCENT_DIFFERENCE, _PERCENT_DIFFERENCE_IF_ABSENT)
        if isinstance(percent, float) and 100 + percent < rule.lost_below:
            lost.add(finding.subject)
    if not lost:
        return []
    for check in filter(counts, _lloq_checks(sample)):
        lost -= {finding.subject for finding in check.of(Check.LLOQ) if finding.status is Status.PASS}
    return [name for name in sample.method.targets if name in lost]


def _lloq_checks(sample: JudgedRun) -> list[JudgedRun]:
    return [each for each in sample.associated_qc if each.role is Role.LLOQ]
