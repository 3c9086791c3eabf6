"""Internal-standard areas and retention times, against a reference run."""

from collections.abc import Iterator
from dataclasses import replace

from ions.identification.identify import Identification
from ions.identification.library import Hit
from monitor.core.findings import Check, Finding, Status, not_evaluated, waiting
from monitor.core.report.details import CheckDetails
from monitor.core.roles import Role
from monitor.measurement import Measurement
from monitor.methods.base import Range
from monitor.methods.model import Method
from monitor.methods.rules import AreaRule, TimeRule
from monitor.quant.ical import ReferenceRun

_OVERDUE_S = 45.0  # in an unfinished run, how long after its time a standard is called absent
_NO_REFERENCE = "Run the reference standard first."


def check_internal_standards(
    method: Method, run: Measurement, role: Role, found: Identification, reference: ReferenceRun | None
) -> Iterator[Finding]:
    for name in method.internal_standards:
        hit, expected = found.hits.get(name), reference.found.hits.get(name) if reference else None
        for check, rule in ((Check.IS_AREA, method.is_area), (Check.IS_RT, method.is_rt)):
            if rule is None:
                continue
            cited = method.rule(rule.section_for(role))
            if hit is None:
                yield _missing(check, rule, cited, name, run, found)
            elif reference is None or expected is None:
                yield not_evaluated(check, cited, f"no reference run with {name} came before", _NO_REFERENCE, name)
            elif isinstance(rule, AreaRule):
                yield _area(rule, cited, role, hit, expected, reference.name)
            else:
                yield _time(rule, cited, role, hit, expected, reference.name)


def advise_on_areas(method: Method, limits: Range, found: Identification, reference: ReferenceRun) -> Iterator[Finding]:
    """For a standard whose internal standards the method sets no limit on: a warning for each that is outside these."""
    rule = AreaRule(**limits.model_dump(), advisory_for=frozenset({Role.CCV}))
    for name in method.internal_standards:
        if (hit := found.hits.get(name)) and (expected := reference.found.hits.get(name)):
            finding = _area(rule, "advice", Role.CCV, hit, expected, reference.name)
            if finding.status is not Status.PASS:
                yield finding


def _area(rule: AreaRule, cited: str, role: Role, hit: Hit, expected: Hit, reference: str) -> Finding:
    name, percent = hit.analyte.name, round(100 * hit.area / expected.area, 1)
    status, action = Status.PASS, ""
    if not rule.hold(percent):
        status = Status.WARN if role in rule.advisory_for else Status.FAIL
        causes = (
            "for a leak, and the standard addition" if percent < 100 else "the standard addition, and for coelution"
        )
        action = f"Check {causes}" + (", then repeat this run." if status is Status.FAIL else ".")
    message = f"{name} area is {percent:.1f}% of that in {reference} (limit {rule.words()})"
    details: CheckDetails = {
        "reference": reference,
        "area": round(hit.area, 1),
        "reference_area": round(expected.area, 1),
    }
    return Finding(Check.IS_AREA, status, cited, message, action, name, percent, rule.lower, rule.upper, "%", details)


def excuse_one(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
    """For a sample with no targets in it, where the method lets a single area that is out be ignored."""
    out = [finding for finding in findings if finding.id == Check.IS_AREA and finding.status is Status.FAIL]
    if len(out) != 1 or not out[0].value or sum(finding.id == Check.IS_AREA for finding in findings) == 1:
        return findings
    excused = replace(out[0], status=Status.WARN, action="None: one may be out where no target is found.")
    return tuple(excused if finding is out[0] else finding for finding in findings)


def _time(rule: TimeRule, cited: str, role: Role, hit: Hit, expected: Hit, reference: str) -> Finding:
    name, shift_s = hit.analyte.name, round(hit.rt_s - expected.rt_s, 1) + 0.0
    holds = abs(shift_s) <= rule.within_s
    way = "earlier" if shift_s < 0 else "later"
    return Finding(
        Check.IS_RT,
        Status.PASS if holds else Status.FAIL if role in rule.binding_for else Status.WARN,
        cited,
        f"{name} is {abs(shift_s):.1f} s {way} than in {reference} (limit {rule.within_s:g} s)",
        ""
        if holds
        else "Check the carrier flow and the oven" + ", then repeat this run" * (role in rule.binding_for) + ".",
        subject=name,
        value=shift_s,
        low=-rule.within_s,
        high=rule.within_s,
        unit="s",
        details={"reference": reference, "rt_min": round(hit.rt_s / 60, 3)},
    )


def _missing(
    check: Check, rule: AreaRule | TimeRule, cited: str, name: str, run: Measurement, found: Identification
) -> Finding:
    if not _is_overdue(name, run, found):
        if run.is_acquiring:
            return waiting(check, cited, f"{name} has not eluted yet", name)
        return not_evaluated(check, cited, f"the run ends before {name} has eluted", "Repeat this run.", name)
    action = "Check the standard addition, the purge and the filament, then repeat this run."
    if isinstance(rule, TimeRule):
        return not_evaluated(check, cited, f"{name} was not found", action, name)
    return Finding(check, Status.FAIL, cited, f"{name} was not found", action, name, 0.0, rule.lower, rule.upper, "%")


def _is_overdue(name: str, run: Measurement, found: Identification) -> bool:
    reference = found.library.references.get(name)
    if reference is None:
        return run.is_complete
    if run.is_complete:
        return run.chromatogram.last_s > found.expected_s(name) + reference.width_s
    return run.chromatogram.settled_s(reference.analyte.ions) > found.expected_s(name) + _OVERDUE_S
