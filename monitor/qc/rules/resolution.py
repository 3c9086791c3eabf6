"""Isomers may be reported singly only if the valley between their peaks in a standard is low enough."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ions.integration.chromatogram import Chromatogram
from ions.integration.peak_shape import valley_percent
from monitor.core.findings import Check, Finding, Status
from monitor.methods.chromatography import ResolutionRule
from monitor.methods.model import Method
from monitor.quant.results import Kind, Result

REPORT_AS_A_PAIR = "Report the two together, as an isomeric pair."
_CURE = f"{REPORT_AS_A_PAIR} To report them singly, cut or replace the column, or slow the oven's ramp."


def check_resolution(
    profile: Method, rule: ResolutionRule, chromatogram: Chromatogram, results: Sequence[Result]
) -> Iterator[Finding]:
    """Gives a finding for each pair that a standard has. A miss only warns, as the two can be reported together.

    One of a pair without the other warns too, unless the other is rare in standards, because the peak may be both.
    """
    times_s = {result.name: result.rt_s for result in results if result.kind is Kind.TARGET and result.rt_s}
    for first, second in rule.pairs:
        warning = Finding(
            Check.RESOLUTION,
            Status.WARN,
            profile.rule(rule.section),
            message="",
            action=_CURE,
            subject=f"{first} / {second}",
            details={"isomers": [first, second]},
        )
        if first in times_s and second in times_s:
            percent = valley_percent(chromatogram, profile.targets[first].ions[0], times_s[first], times_s[second])
            yield _with_valley(warning, rule, f"{first} and {second}", round(percent, 1))
        for found, missing in ((first, second), (second, first)):
            if found in times_s and missing not in times_s and profile.targets[missing].in_mixes != "rarely":
                message = f"{first} and {second} gave one peak, which is taken as {found} but may be either or both"
                action = f"{_CURE} If your standards have only one, list the other under `without` in a profile."
                yield replace(warning, message=message, action=action)


def _with_valley(warning: Finding, rule: ResolutionRule, isomers: str, percent: float) -> Finding:
    limit = rule.max_valley
    message = f"The valley between {isomers} is {percent:.1f}% of their mean height (limit {limit.words('%')})"
    measured = replace(warning, message=message, value=percent, high=limit.value, unit="%")
    return replace(measured, status=Status.PASS, action="") if limit.holds(percent) else measured
