"""Which QC runs belong to a sample, before or after it, and what it costs the sample when they do not pass."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import FIELD_SAMPLES, NAMES, Role
from monitor.methods.model import Method
from monitor.qc.qualifiers.validation import validate_run
from monitor.qc.rules.blanks import touches
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.requirements import counts, faults
from monitor.qc.sequence.verification import REPEATS
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Kind

_OF_THE_PERIOD = (Role.METHOD_BLANK, Role.LLOQ, Role.LCS, Role.LCSD)
_NAMES_SHOWN = 3


def associate(context: Context, judged: JudgedRun) -> None:
    """Ties a run that has ended to the samples that it speaks for, or a sample to the QC runs before it."""
    if judged.role in FIELD_SAMPLES:
        for qc in context.open:
            _tie(context, judged, qc)
    if judged.role in _OF_THE_PERIOD or judged.is_travelling_blank:
        for sample in context.open:
            if sample.role in FIELD_SAMPLES:
                _tie(context, sample, judged)


def _tie(context: Context, sample: JudgedRun, qc: JudgedRun) -> None:
    batch, qc_batch = sample.entry.info.batch, qc.entry.info.batch
    if qc.is_travelling_blank:
        if _travelled_together(context, sample, qc) and not (sample.entry.label.field_blank or qc.run.is_acquiring):
            sample.associated_qc += (qc,)
    elif (
        qc.role not in _OF_THE_PERIOD
        or qc.is_startup
        or qc.run.is_acquiring
        or not (_share_a_period(sample, qc) or _is_that_days_lcs(sample, qc))
    ):
        return
    elif qc.role in (Role.METHOD_BLANK, Role.LLOQ):
        sample.associated_qc += (qc,)
    elif not (batch and qc_batch and batch != qc_batch):
        _tie_lcs(context, sample, qc)


def _travelled_together(context: Context, sample: JudgedRun, blank: JudgedRun) -> bool:
    """A storage blank with no batch belongs to that of the sample before it or, with none, to its period's samples."""
    batch = sample.entry.info.batch
    if blank.entry.info.batch or blank.role is not Role.STORAGE_BLANK or blank.number < sample.number:
        return bool(batch) and batch == blank.entry.info.batch
    last = context.last_sample()
    return last is not None and batch == last.entry.info.batch and (bool(batch) or _share_a_period(sample, blank))


def _share_a_period(sample: JudgedRun, qc: JudgedRun) -> bool:
    if sample.basis.ical is not qc.basis.ical or qc.run.injected is None:
        return False
    if sample.period and qc.period:
        return sample.period.opened_at == qc.period.opened_at and qc.run.injected <= qc.period.end
    return sample.period is qc.period


def _is_that_days_lcs(sample: JudgedRun, qc: JudgedRun) -> bool:
    """Where each CCV opens a period, one in mid-day does not cut a sample off from the LCS before it."""
    clock, now, before = sample.method.clock, sample.run.injected, qc.run.injected
    if qc.role is not Role.LCS or not (clock and clock.opened_by == "ccv" and now and before):
        return False
    return sample.basis.ical is qc.basis.ical and timedelta() < now - before <= timedelta(hours=clock.hours)


def _tie_lcs(context: Context, sample: JudgedRun, lcs: JudgedRun) -> None:
    """A sample has the last LCS before it and the next after it. One that is injected again at once is replaced."""
    roles = (Role.LCS, Role.LCSD) if context.method.verifies_by_lcs(lcs.role) else (lcs.role,)
    is_after = lcs.number > sample.number
    held = [each for each in sample.associated_qc if each.role in roles and (each.number > sample.number) == is_after]
    if is_after and held and held[0].run.injected and context.sampled_since(held[0].run.injected):
        return
    sample.associated_qc = (*(each for each in sample.associated_qc if each not in held), lcs)


def review_sample(sample: JudgedRun) -> None:
    """Gives a sample that has ended its findings on its QC runs and on validation, in place of any that it had."""
    sample.findings = tuple(each for each in sample.findings if each.id not in (Check.ASSOCIATED_QC, Check.VALIDATION))
    sample.add(*_of_the_ccv(sample), *_of_the_lcs(sample, Role.LCS), *_of_the_lcs(sample, Role.LCSD))
    sample.add(*_of_the_lloq_check(sample), *_of_the_blanks(sample), *_of_the_matrix_spikes(sample))
    sample.add(*_of_validation(sample))


def _of_the_ccv(sample: JudgedRun) -> Iterator[Finding]:
    ccv, method = sample.basis.verification, sample.method
    if ccv is None or method.ccv is None or not counts(ccv):
        return
    cited = method.rule(method.ccv.section)
    for finding in ccv.of(Check.CCV):
        if finding.subject == REPEATS:
            yield _warning(
                cited,
                finding.message,
                finding.action,
                "CCV repeats",
            )
    if out := [each for each in ccv.of(Check.IS_AREA) if each.status is Status.WARN]:
        message = f"Its internal standards are compared with {ccv.run.name}, in which {out[0].message}"
        yield _warning(out[0].rule, message, "Check that the quantitation limits can still be reached.", "sensitivity")
    # A compound that was not found has no drift.
    drifts = {
        each.subject: each.details.get("drift", -100.0) for each in ccv.of(Check.CCV) if each.status is Status.WARN
    }
    lost = [
        n for n in method.targets if isinstance(drift := drifts.get(n), float) and 100 + drift < method.ccv.lost_below
    ]
    if lost := _not_shown_at_the_lloq(sample, lost):
        message = f"{_some(lost)} came back under {method.ccv.lost_below:g}% in {ccv.run.name}"
        message += ", so a non-detect proves nothing"
        action = "Maintain the system and repeat this sample, or show the sensitivity with an LLOQ check."
        yield _warning(cited, message, action, "CCV")


def _not_shown_at_the_lloq(sample: JudgedRun, names: Sequence[str]) -> list[str]:
    checks = (each for each in sample.associated_qc if each.role is Role.LLOQ and counts(each))
    shown = {finding.subject for each in checks for finding in each.of(Check.LLOQ) if finding.status is Status.PASS}
    return [name for name in names if name not in shown]


def _of_the_lcs(sample: JudgedRun, role: Role) -> Iterator[Finding]:
    method, what = sample.method, NAMES[role]
    own = [each for each in sample.associated_qc if each.role is role]
    failed = [each for each in own if not counts(each) and each is not sample.basis.verification]
    if not own or method.lcs is None:
        return
    cited = method.rule(method.lcs.section)
    if failed:
        # A CCV that came after it may serve as the LCS (8260D 9.6.2).
        is_needed = (
            role in method.frequency
            and _share_a_period(sample, failed[-1])
            and len(failed) == len(own)
            and not all(_is_harmless(sample, each) for each in failed)
        )
        if not is_needed:
            yield _warning(cited, f"Its {what} ({failed[0].run.name}) did not pass", "Qualify its results.", what)
        elif any(each.verdict is Status.FAIL for each in failed):
            action = f"Run a passing {what}, then repeat this sample."
            yield Finding(
                Check.ASSOCIATED_QC, Status.FAIL, cited, f"Its {what} ({failed[0].run.name}) failed", action, what
            )
        else:
            message, action = (
                f"Its {what} ({failed[0].run.name}) could not be judged",
                f"Do what the findings on {failed[0].run.name} ask.",
            )
            yield Finding(Check.ASSOCIATED_QC, Status.NOT_EVALUATED, cited, message, action, what)
    elif out := [
        (lcs, each) for lcs in own for each in (*far_outside_limits(method, lcs), *_out_and_found(sample, lcs))
    ]:
        lcs, first = out[0]
        yield _warning(
            cited, f"Its {what} ({lcs.run.name}): {first.message}", "Report such results as estimates.", what
        )


def _is_harmless(sample: JudgedRun, lcs: JudgedRun) -> bool:
    """Whether an LCS failed only by reading high in compounds that the sample does not have."""
    absent = {result.name for result in sample.results if result.measurable and result.area is None}
    high = {each.subject for each in lcs.of(Check.LCS) if each.value and each.high and each.value > each.high}
    return all(each.id is Check.LCS and each.subject in high & absent for each in faults(lcs))


def far_outside_limits(method: Method, qc: JudgedRun) -> list[Finding]:
    """In an ICV or LCS that counts: the compounds that are lost, and what would have failed it but for an excuse."""
    lost_below = method.ccv.lost_below if method.ccv else 0
    out = (each for each in qc.of(Check.ICV, Check.LCS) if each.status is Status.WARN)
    return [each for each in out if "excused" in each.details or (each.value is not None and each.value < lost_below)]


def _out_and_found(sample: JudgedRun, lcs: JudgedRun) -> list[Finding]:
    detected = {result.name for result in sample.results if result.kind is Kind.TARGET and result.on_column}
    return [each for each in lcs.of(Check.LCS) if each.status is Status.WARN and each.subject in detected]


def _of_the_lloq_check(sample: JudgedRun) -> Iterator[Finding]:
    last = next((each for each in reversed(sample.associated_qc) if each.role is Role.LLOQ), None)
    if last and sample.method.lloq and (not counts(last) or any("excused" in each.details for each in last.findings)):
        message = f"The check at the reporting limit ({last.run.name}) did not meet its limits"
        action = "Show that the quantitation limits can be reached, or raise them."
        yield _warning(sample.method.rule(sample.method.lloq.section), message, action, "LLOQ check")


def _of_the_blanks(sample: JudgedRun) -> Iterator[Finding]:
    """A method blank after the sample, or its batch's storage blank, that failed on something that the sample has."""
    rule = sample.method.blank
    for role in (Role.METHOD_BLANK, Role.STORAGE_BLANK) if rule else ():
        blanks = [each for each in sample.associated_qc if each.role is role]
        later = [each for each in blanks if role is Role.STORAGE_BLANK or each.number > sample.number]
        for blank in later:
            if rule and (names := touches(blank.failed(Check.BLANK), sample.results)):
                message = f"Its {NAMES[role]} ({blank.run.name}) failed on {_some(names)}, which this sample has too"
                yield _warning(sample.method.rule(rule.section), message, "Qualify those results.", NAMES[role])
                break


def _of_the_matrix_spikes(sample: JudgedRun) -> Iterator[Finding]:
    spikes = (each for each in sample.associated_qc if each.role in (Role.MS, Role.MSD))
    failed = [(spike, finding) for spike in spikes for finding in spike.failed(Check.MATRIX_SPIKE, Check.RPD)]
    if failed:
        spike, first = failed[0]
        names = list(dict.fromkeys(finding.subject or "" for _, finding in failed))
        message = f"{_some(names)} failed in its matrix spike ({spike.run.name})"
        yield _warning(first.rule, message, "Report those results as suspect.", "matrix spike")


def _of_validation(sample: JudgedRun) -> Iterator[Finding]:
    """A sample that validation would reject in part is no plain pass."""
    targets = {result.name for result in sample.results if result.kind is Kind.TARGET}
    qualified = validate_run(sample) if sample.verdict is not Status.FAIL else {}
    if rejected := [name for name, each in qualified.items() if each.qualifier == "R" and name in targets]:
        reason = next(each for each in qualified[rejected[0]].reasons if each.qualifier == "R")
        message = f"Validation would reject {_some(rejected)}: {reason.message}"
        action = "If the project needs those results, mend the cause and repeat this sample."
        yield Finding(Check.VALIDATION, Status.WARN, reason.rule, message, action, details={"rejected": rejected})


def _warning(cited: str, message: str, action: str, subject: str) -> Finding:
    return Finding(Check.ASSOCIATED_QC, Status.WARN, cited, message, action, subject)


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return "; ".join(names[:_NAMES_SHOWN]) + more
