"""Surrogate (DMC) recoveries. They compare amounts on the column, so a dilution does not change them."""

from collections.abc import Iterator, Sequence

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import BLANKS, Role
from monitor.methods.model import Method
from monitor.methods.rules import SurrogateRule
from monitor.quant.results import Kind, Result

DILUTED_OUT = 0.1  # with less than this share of a spike on the column, its recovery says nothing


def check_surrogates(
    method: Method, rule: SurrogateRule, role: Role, results: Sequence[Result], *, soil: bool = False, share: float = 1
) -> Iterator[Finding]:
    """`share` is how much of the usual amount should reach the column."""
    cited, surrogates = method.rule(rule.section_for(role)), method.surrogates
    allowed = rule.may_be_out_in_blanks if role in BLANKS else rule.may_be_out
    allowed = max(allowed, int(rule.may_be_out_percent * len(surrogates) / 100))
    if share < DILUTED_OUT:
        message = "The surrogates were diluted out with the extract"
        yield Finding(Check.SURROGATE, Status.WARN, cited, message, "Report them as diluted out.")
        return
    limits = {name: (each.soil_recovery if soil else None) or each.recovery for name, each in surrogates.items()}
    recoveries = {
        result.name: round(100 * (result.on_column or 0.0) / (amount * share), 1)
        for result in results
        if result.kind is Kind.SURROGATE and result.measurable and (amount := surrogates[result.name].amount)
    }
    out = [name for name, percent in recoveries.items() if not limits[name].hold(percent)]
    advisory = {
        name
        for name, each in surrogates.items()
        if each.advisory or role in rule.advisory_for or (each.advisory_in_blanks and role in BLANKS)
    }
    counted = [name for name in out if name not in advisory]
    for name in surrogates:
        if name not in recoveries:
            why = f"{name} has no internal standard or no calibration in this run"
            yield not_evaluated(Check.SURROGATE, cited, why, "Repeat this run.", name)
            continue
        own, status, action = limits[name], Status.PASS, ""
        message = f"{name} recovery is {recoveries[name]:.1f}% (limit {own.words()})"
        if name in counted:
            message += f"; {len(counted)} out, {allowed or 'none'} allowed"
        if name in counted and len(counted) > allowed:
            status, action = Status.FAIL, "Check the spiking solution and the purge, then repeat this run."
        elif name in out:
            status = Status.WARN
            why = "its limits are advisory here" if name in advisory else f"the method allows {allowed} outside limits"
            action = f"No action: {why}."
        yield Finding(
            Check.SURROGATE, status, cited, message, action, name, recoveries[name], own.lower, own.upper, "%"
        )
