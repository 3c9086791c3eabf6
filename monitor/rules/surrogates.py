"""Surrogate (DMC) recoveries. They compare amounts on the column, so a dilution does not change them."""

from collections.abc import Iterator, Sequence

from monitor.findings import Finding, Status, not_evaluated
from monitor.methods.model import Method
from monitor.methods.rules import SurrogateRule
from monitor.quantify import Kind, Result
from monitor.roles import BLANKS, Role


def check_surrogates(method: Method, rule: SurrogateRule, role: Role, results: Sequence[Result]) -> Iterator[Finding]:
    cited = method.rule(rule.section_for(role))
    allowed = rule.may_be_out_in_blanks if role in BLANKS else rule.may_be_out
    spiked = {
        result.name: (result, method.surrogates[result.name]) for result in results if result.kind is Kind.SURROGATE
    }
    recoveries = {
        name: round(100 * (result.on_column or 0.0) / surrogate.amount, 1)
        for name, (result, surrogate) in spiked.items()
        if result.measurable
    }
    out = [name for name, percent in recoveries.items() if not spiked[name][1].recovery.hold(percent)]
    counted = [name for name in out if not spiked[name][1].advisory]
    for name, (_, surrogate) in spiked.items():
        if name not in recoveries:
            why = f"{name} has no internal standard or no calibration in this run"
            yield not_evaluated("surrogate", cited, why, "Repeat this run.", name)
            continue
        limits, status, action = surrogate.recovery, Status.PASS, ""
        message = f"{name} recovery is {recoveries[name]:.1f}% (limit {limits.words()})"
        if name in counted:
            message += f"; {len(counted)} out, {allowed or 'none'} allowed"
        if name in counted and len(counted) > allowed:
            status, action = Status.FAIL, "Check the spiking solution and the purge, then repeat this run."
        elif name in out:
            status, action = (
                Status.WARN,
                "None: " + ("its limits are advisory." if surrogate.advisory else "so few may be out."),
            )
        yield Finding(
            "surrogate", status, cited, message, action, name, recoveries[name], limits.lower, limits.upper, "%"
        )
