"""Each internal standard's area and retention time must be close to those in a reference run."""

from collections.abc import Iterator
from dataclasses import replace

from ions.identification.identify import Identification
from ions.identification.library import Hit
from monitor.core.findings import Check, Finding, Status, not_evaluated, waiting
from monitor.core.roles import Role
from monitor.measurement import Measurement
from monitor.methods.base import Range
from monitor.methods.model import Method
from monitor.methods.rules import AreaRule, TimeRule
from monitor.qc.wording import REPEAT_RUN, words_of
from monitor.quant.ical import ReferenceRun

_OVERDUE_S = 45.0  # in an unfinished run, how long after its expected time an internal standard is called absent


def check_internal_standards(
    method: Method, run: Measurement, role: Role, found: Identification, reference: ReferenceRun | None
) -> Iterator[Finding]:
    """Gives each internal standard a finding on its area and one on its retention time, where the method has limits."""
    for name in method.internal_standards:
        hit = found.hits.get(name)
        expected = reference.found.hits.get(name) if reference else None
        for check, rule in ((Check.IS_AREA, method.is_area), (Check.IS_RT, method.is_rt)):
            if rule is None:
                continue
            cited = method.rule(rule.section_for(role))
            if hit is None:
                yield _not_found(method, check, rule, cited, name, run, found)
            elif reference is None or expected is None:
                why = f"no reference run with {name} came before this run"
                yield not_evaluated(check, cited, why, "Run the reference standard first.", name)
            elif isinstance(rule, AreaRule):
                yield _check_area(method, rule, cited, role, hit, expected, reference.name)
            else:
                yield _check_retention_time(rule, cited, role, hit, expected, reference.name)


def advise_on_areas(method: Method, limits: Range, found: Identification, reference: ReferenceRun) -> Iterator[Finding]:
    """Warns of each internal standard outside `limits`, in a standard for which the method itself sets none."""
    rule = AreaRule(**limits.model_dump(), advisory_for=frozenset({Role.CCV}))
    for name in method.internal_standards:
        hit = found.hits.get(name)
        expected = reference.found.hits.get(name)
        if hit and expected:
            finding = _check_area(method, rule, "advice", Role.CCV, hit, expected, reference.name)
            if finding.status is not Status.PASS:
                yield finding


def excuse_one_area(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
    """Turns a single failed area into a warning, as 624.1 8.7.2 allows in a sample with no targets.

    An internal standard that is absent, or is the only one, is not excused.
    """
    areas = [finding for finding in findings if finding.id is Check.IS_AREA]
    failed = [finding for finding in areas if finding.status is Status.FAIL]
    if len(failed) != 1 or not failed[0].value or len(areas) == 1:
        return findings
    action = "No action: the method allows one internal standard outside limits in a sample with no targets."
    excused = replace(failed[0], status=Status.WARN, action=action)
    return tuple(excused if finding is failed[0] else finding for finding in findings)


def _check_area(
    method: Method, rule: AreaRule, cited: str, role: Role, hit: Hit, expected: Hit, reference: str
) -> Finding:
    name = hit.analyte.name
    percent = round(100 * hit.area / expected.area, 1)
    if percent < 100:
        remedy = f"{words_of(method).lost_in} and check the internal standard addition"
    else:
        remedy = "Look for coelution and check the internal standard addition"
    status, action = _outcome(remedy, holds=rule.hold(percent), is_binding=role not in rule.advisory_for)
    return Finding(
        Check.IS_AREA,
        status,
        cited,
        message=f"{name} area is {percent:.1f}% of that in {reference} (limit {rule.words()})",
        action=action,
        subject=name,
        value=percent,
        low=rule.lower,
        high=rule.upper,
        unit="%",
        details={"reference": reference, "area": round(hit.area, 1), "reference_area": round(expected.area, 1)},
    )


def _check_retention_time(rule: TimeRule, cited: str, role: Role, hit: Hit, expected: Hit, reference: str) -> Finding:
    name = hit.analyte.name
    shift_s = round(hit.rt_s - expected.rt_s, 1) + 0.0  # the addition turns -0.0 into 0.0
    direction = "earlier" if shift_s < 0 else "later"
    remedy = "Check the carrier flow and the oven"
    status, action = _outcome(remedy, holds=abs(shift_s) <= rule.within_s, is_binding=role in rule.binding_for)
    return Finding(
        Check.IS_RT,
        status,
        cited,
        message=f"{name} is {abs(shift_s):.1f} s {direction} than in {reference} (limit {rule.within_s:g} s)",
        action=action,
        subject=name,
        value=shift_s,
        low=-rule.within_s,
        high=rule.within_s,
        unit="s",
        details={"reference": reference, "rt_min": round(hit.rt_s / 60, 3)},
    )


def _outcome(remedy: str, *, holds: bool, is_binding: bool) -> tuple[Status, str]:
    """The status and action for a value that `holds` or misses its limit."""
    if holds:
        return Status.PASS, ""
    if is_binding:
        return Status.FAIL, f"{remedy}, then repeat this run."
    return Status.WARN, f"{remedy}."


def _not_found(
    method: Method,
    check: Check,
    rule: AreaRule | TimeRule,
    cited: str,
    name: str,
    run: Measurement,
    found: Identification,
) -> Finding:
    """An internal standard that should have eluted and has not fails on its area, and has no retention time."""
    if not _is_overdue(name, run, found):
        if run.is_acquiring:
            return waiting(check, cited, f"{name} has not eluted yet", name)
        return not_evaluated(check, cited, f"the run ended before {name} eluted", REPEAT_RUN, name)
    message = f"{name} was not found"
    delivery = words_of(method).delivery
    action = f"Check the internal standard addition, the {delivery} and the filament, then repeat this run."
    if isinstance(rule, TimeRule):
        return not_evaluated(check, cited, message, action, name)
    return Finding(
        check, Status.FAIL, cited, message, action, subject=name, value=0.0, low=rule.lower, high=rule.upper, unit="%"
    )


def _is_overdue(name: str, run: Measurement, found: Identification) -> bool:
    """Whether the run has gone on past the time at which an internal standard should have eluted."""
    reference = found.library.references.get(name)
    if reference is None:
        return run.is_complete
    if run.is_complete:
        return run.chromatogram.last_s > found.expected_s(name) + reference.width_s
    return run.chromatogram.settled_s(reference.analyte.ions) > found.expected_s(name) + _OVERDUE_S
