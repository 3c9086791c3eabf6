"""Surrogate (DMC) recoveries must be within limits. Dilution counts only where they were added before an extraction."""

from collections.abc import Iterator, Mapping, Sequence

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import BLANKS, Role
from monitor.methods.base import Range
from monitor.methods.compounds import Surrogate
from monitor.methods.model import Method
from monitor.methods.rules import SurrogateRule
from monitor.qc.wording import REPEAT_RUN, STATE_OWN_LIMITS, words_of
from monitor.quant.results import Kind, Result

DILUTED_OUT = 0.1  # the monitor's own limit: with less than this share of a spike on the column, recovery says nothing


def check_surrogates(
    method: Method,
    rule: SurrogateRule,
    role: Role,
    results: Sequence[Result],
    *,
    soil: bool = False,
    share: float = 1,
    level: float | None = None,
) -> Iterator[Finding]:
    """Gives a finding for each surrogate. Those outside limits fail only if there are more than the method allows.

    `share` and `level` are those of `surrogates_added`.
    """
    cited = method.rule(rule.section_for(role))
    if share < DILUTED_OUT:
        message = "The surrogates were diluted out with the extract"
        yield Finding(Check.SURROGATE, Status.WARN, cited, message, "Report them as diluted out.")
        return
    surrogates = method.surrogates
    limits = {name: _limits(each, role, soil=soil) for name, each in surrogates.items()}
    recoveries = _recoveries(results, surrogates_added(method, share, level))
    outside = [name for name, percent in recoveries.items() if not limits[name].hold(percent)]
    counted = {name: recoveries[name] for name in outside if not _is_advisory(method, rule, role, name)}
    for name in surrogates:
        if name not in recoveries:
            why = f"{name} has no internal standard or no calibration in this run"
            yield not_evaluated(Check.SURROGATE, cited, why, REPEAT_RUN, name)
            continue
        is_default = limits[name] == rule.default_recovery
        limit = f"{'default limit' if is_default else 'limit'} {limits[name].words()}"
        message = f"{name} recovery is {recoveries[name]:.1f}% ({limit})"
        if name in counted:
            status, tally, action = _outcome(method, rule, role, name, counted)
            message += f"; {tally}"
            if status is Status.FAIL and is_default and recoveries[name] >= rule.lost_below:
                action = STATE_OWN_LIMITS
        elif name in outside:
            status = Status.WARN
            action = "No action: this surrogate's limits are advisory in this run."
        else:
            status = Status.PASS
            action = ""
        yield Finding(
            Check.SURROGATE,
            status,
            cited,
            message,
            action,
            subject=name,
            value=recoveries[name],
            low=limits[name].lower,
            high=limits[name].upper,
            unit="%",
        )


def surrogates_added(method: Method, share: float, level: float | None) -> dict[str, float]:
    """How much of each surrogate should reach the column.

    `share` is less than 1 for a diluted extract. `level` is that of a standard whose surrogates follow its level.
    """
    if level:
        return {name: method.amount_at(name, level) for name in method.surrogates}
    return {name: share * each.amount for name, each in method.surrogates.items() if each.amount}


def _recoveries(results: Sequence[Result], added: Mapping[str, float]) -> dict[str, float]:
    """The recovery in percent of each surrogate that could be measured."""
    return {
        result.name: round(100 * (result.on_column or 0.0) / added[result.name], 1)
        for result in results
        if result.kind is Kind.SURROGATE and result.measurable and result.name in added
    }


def _is_advisory(method: Method, rule: SurrogateRule, role: Role, name: str) -> bool:
    surrogate = method.surrogates[name]
    return surrogate.advisory or role in rule.advisory_for or (surrogate.advisory_in_blanks and role in BLANKS)


def _limits(surrogate: Surrogate, role: Role, *, soil: bool) -> Range:
    if role in (Role.CCV, Role.ICV) and surrogate.standard_recovery:
        return surrogate.standard_recovery
    return (surrogate.soil_recovery if soil else None) or surrogate.recovery


def _outcome(
    method: Method, rule: SurrogateRule, role: Role, name: str, outside: Mapping[str, float]
) -> tuple[Status, str, str]:
    """The status, tally and action for one of the surrogates that are `outside` binding limits."""
    surrogate = method.surrogates[name]
    on_failure = words_of(method).check_surrogates
    if surrogate.must_pass:
        return Status.FAIL, "this surrogate must pass", on_failure
    if outside[name] < rule.lost_below:
        return Status.FAIL, f"none may be under {rule.lost_below:g}%", on_failure
    by_count = rule.may_be_out_in_blanks if role in BLANKS else rule.may_be_out
    by_percent = int(rule.may_be_out_percent * len(method.surrogates) / 100)
    fraction = surrogate.fraction if by_count and by_count >= by_percent else None
    count = sum(fraction in (None, method.surrogates[other].fraction) for other in outside)
    allowed = max(by_count, by_percent)
    of_fraction = f" in the {fraction} fraction" if fraction else ""
    tally = f"{count} out{of_fraction}, {allowed or 'none'} allowed"
    if count > allowed:
        return Status.FAIL, tally, on_failure
    surrogates = "1 surrogate" if allowed == 1 else f"up to {allowed} surrogates"
    return Status.WARN, tally, f"No action: the method allows {surrogates} outside limits{of_fraction}."
