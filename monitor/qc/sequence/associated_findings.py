"""Gives a sample the findings that follow from its associated QC, and from what validation would make of it."""

from collections.abc import Iterator

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import NAMES, Role
from monitor.methods.model import Method
from monitor.qc.keys import EXCUSED
from monitor.qc.qualifiers.validation import REJECTED, validate_run
from monitor.qc.rules.blanks import affected_compounds
from monitor.qc.rules.order import LCS, METHOD_BLANK
from monitor.qc.sequence.associated import is_of_batch_or_period, share_a_period
from monitor.qc.sequence.batch_findings import from_blank_of_batch, is_reported_by_order, reinject_or_reextract
from monitor.qc.sequence.ccv_findings import from_ccv
from monitor.qc.sequence.extracted_qc import are_of_one_batch
from monitor.qc.sequence.requirements import counts, faults
from monitor.qc.verdicts import JudgedRun
from monitor.qc.wording import first_and_more, resolve_findings_of, warning_from_qc
from monitor.quant.results import Kind

_NAMES_SHOWN = 3


def review_sample(sample: JudgedRun) -> None:
    """Gives a sample that has ended its `associated-qc` and `validation` findings, in place of any that it had."""
    sample.findings = tuple(each for each in sample.findings if each.id not in (Check.ASSOCIATED_QC, Check.VALIDATION))
    sample.add(*from_ccv(sample))
    sample.add(*_from_lcs(sample, Role.LCS))
    sample.add(*_from_lcs(sample, Role.LCSD))
    sample.add(*_from_lloq_check(sample))
    of_batch = from_blank_of_batch(sample)
    sample.add(*([of_batch] if of_batch else _from_blanks(sample, Role.METHOD_BLANK)))
    sample.add(*_from_blanks(sample, Role.STORAGE_BLANK))
    sample.add(*_from_matrix_spikes(sample))
    sample.add(*_from_validation(sample))


def _from_lcs(sample: JudgedRun, role: Role) -> Iterator[Finding]:
    """Reports an LCS or LCSD that did not pass, or else one that passed with a compound outside limits."""
    method = sample.method
    own = _associated(sample, role)
    if not own or method.lcs is None:
        return
    cited = method.rule(method.lcs.section)
    if failed := [each for each in own if not counts(each) and not is_reported_by_order(sample, each, LCS)]:
        yield _from_failed_lcs(
            sample,
            cited,
            failed,
            has_another=any(_makes_up_for(sample, each, failed[-1]) for each in own if each not in failed),
        )
        return
    for lcs in own:
        if outside := [*far_outside_limits(method, lcs), *_outside_and_detected(sample, lcs)]:
            message = f"In the {NAMES[role]} ({lcs.run.name}): {outside[0].message}"
            yield warning_from_qc(cited, message, "Report the affected results as estimated.", subject=NAMES[role])
            return


def _makes_up_for(sample: JudgedRun, other: JudgedRun, failed: JudgedRun) -> bool:
    """Whether another of a sample's LCSs is as likely to be its own as one that failed, or is a second of its batch."""
    if sample.method.extraction is None:
        return True
    if are_of_one_batch(sample, failed):
        return other.entry.parent != failed.entry.parent
    return is_of_batch_or_period(sample, other) and not other.number < failed.number < sample.number


def _from_failed_lcs(sample: JudgedRun, cited: str, failed: list[JudgedRun], *, has_another: bool) -> Finding:
    """The sample takes its LCS's status if it depends on that LCS, and otherwise only warns."""
    role = failed[0].role
    name = failed[0].run.name
    what = NAMES[role]
    depends_on_it = (
        role in sample.method.frequency
        # A CCV in between may serve as the LCS (8260D 9.6.2).
        and (share_a_period(sample, failed[-1]) or are_of_one_batch(sample, failed[-1]))
        and not has_another
        and not all(_is_harmless(sample, each) for each in failed)
    )
    if not depends_on_it:
        return warning_from_qc(
            cited, f"The {what} ({name}) did not pass", "Qualify this sample's results.", subject=what
        )
    if any(each.verdict is Status.FAIL for each in failed):
        action = (
            reinject_or_reextract(what, failed[-1])
            if sample.method.extraction
            else f"Run a passing {what}, then repeat this sample."
        )
        return Finding(Check.ASSOCIATED_QC, Status.FAIL, cited, f"The {what} ({name}) failed", action, subject=what)
    message = f"The {what} ({name}) could not be judged"
    return Finding(Check.ASSOCIATED_QC, Status.NOT_EVALUATED, cited, message, resolve_findings_of(name), subject=what)


def _is_harmless(sample: JudgedRun, lcs: JudgedRun) -> bool:
    """Whether an LCS failed only by reading high in compounds that the sample does not have."""
    absent = {result.name for result in sample.results if result.measurable and result.area is None}
    high = {each.subject for each in lcs.of(Check.LCS) if each.value and each.high and each.value > each.high}
    return all(each.id is Check.LCS and each.subject in high & absent for each in faults(lcs))


def far_outside_limits(method: Method, qc: JudgedRun) -> list[Finding]:
    """The serious warnings of an ICV or LCS that counts: very low recoveries, and failures that were excused."""
    lost_below = method.ccv.lost_below if method.ccv else 0
    return [
        finding
        for finding in qc.warned(Check.ICV, Check.LCS)
        if EXCUSED in finding.details or (finding.value is not None and finding.value < lost_below)
    ]


def _outside_and_detected(sample: JudgedRun, lcs: JudgedRun) -> list[Finding]:
    """The LCS's warnings on compounds that the sample has."""
    detected = {result.name for result in sample.results if result.kind is Kind.TARGET and result.on_column}
    return [finding for finding in lcs.warned(Check.LCS) if finding.subject in detected]


def _from_lloq_check(sample: JudgedRun) -> Iterator[Finding]:
    """Warns if the last LLOQ check of the sample's period missed its limits, even advisory ones."""
    rule = sample.method.lloq
    checks = _associated(sample, Role.LLOQ)
    if rule is None or not checks:
        return
    last = checks[-1]
    if not counts(last) or any(EXCUSED in finding.details for finding in last.findings):
        message = f"The LLOQ check ({last.run.name}) did not meet its limits"
        action = "Show that the quantitation limits can be reached, or raise them."
        yield warning_from_qc(sample.method.rule(rule.section), message, action, subject="LLOQ check")


def _from_blanks(sample: JudgedRun, role: Role) -> Iterator[Finding]:
    """Warns if a further method blank, or a storage blank, failed on a compound that the sample has."""
    rule = sample.method.blank
    if rule is None:
        return
    for blank in _associated(sample, role):
        if role is Role.METHOD_BLANK and is_reported_by_order(sample, blank, METHOD_BLANK):
            continue
        if affected := affected_compounds(blank.failed(Check.BLANK), sample.results):
            names = first_and_more(affected, _NAMES_SHOWN)
            message = f"The {NAMES[role]} ({blank.run.name}) failed on {names}, which this sample has too"
            yield warning_from_qc(
                sample.method.rule(rule.section), message, "Qualify those results.", subject=NAMES[role]
            )
            return


def _from_matrix_spikes(sample: JudgedRun) -> Iterator[Finding]:
    """Warns of the compounds whose recovery or RPD failed in the sample's matrix spikes."""
    spikes = _associated(sample, Role.MS, Role.MSD)
    failed = [(spike, finding) for spike in spikes for finding in spike.failed(Check.MATRIX_SPIKE, Check.RPD)]
    if failed:
        first_spike, first_finding = failed[0]
        names = dict.fromkeys(finding.subject or "" for _, finding in failed)
        message = f"{first_and_more(names, _NAMES_SHOWN)} failed in the matrix spike ({first_spike.run.name})"
        yield warning_from_qc(first_finding.rule, message, "Report those results as suspect.", subject="matrix spike")


def _from_validation(sample: JudgedRun) -> Iterator[Finding]:
    """Warns if validation would reject some results of a sample that has not failed."""
    if sample.verdict is Status.FAIL:
        return
    targets = {result.name for result in sample.results if result.kind is Kind.TARGET}
    qualified = validate_run(sample)
    if rejected := [name for name, each in qualified.items() if each.qualifier == REJECTED and name in targets]:
        reason = next(each for each in qualified[rejected[0]].reasons if each.qualifier == REJECTED)
        message = f"Validation would reject {first_and_more(rejected, _NAMES_SHOWN)} ({reason.message})"
        action = "If the project needs those results, correct the cause and repeat this sample."
        yield Finding(Check.VALIDATION, Status.WARN, reason.rule, message, action, details={"rejected": rejected})


def _associated(sample: JudgedRun, *roles: Role) -> list[JudgedRun]:
    return [each for each in sample.associated_qc if each.role in roles]
