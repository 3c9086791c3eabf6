"""Recoveries of an ICV, an LCS or a matrix spike, and the difference between duplicates."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from monitor.core.findings import Check, Finding, Status, figures, not_evaluated
from monitor.core.report.details import CheckDetails
from monitor.methods.base import Range
from monitor.methods.batches import SpikeRule
from monitor.methods.model import Method
from monitor.quant.results import Kind, Result

_SWAMPED = 4  # with this many times the spike already in the sample, a recovery is mostly noise
_ACTIONS = {
    Check.ICV: "Find out which of the two sources is wrong before any sample.",
    Check.LLOQ: "Check the sensitivity and repeat it, or raise the quantitation limit.",
    Check.MATRIX_SPIKE: "Check the LCS. If that passes, qualify the parent sample's result for a matrix effect.",
}


@dataclass(frozen=True)
class Spike:
    """One run's spiked compounds, in concentrations on the column."""

    check: Check
    level: float
    results: Sequence[Result]
    background: Mapping[str, float] = field(default_factory=dict)
    """What the parent sample brought."""
    soil: bool = False
    spiked: Collection[str] | None = None
    """The compounds that were added. None for every target."""


def recoveries(method: Method, rule: SpikeRule, spike: Spike) -> dict[str, float | None]:
    """In percent, for the compounds that have limits and were spiked. None where one could not be measured."""
    return {
        result.name: round(100 * _share(method, spike, result.name, net=True), 1) if result.measurable else None
        for result in spike.results
        if result.kind is Kind.TARGET
        and _limits(rule, result.name, spike)
        and (spike.spiked is None or result.name in spike.spiked)
    }


def shares_found(method: Method, spike: Spike) -> dict[str, float]:
    """For each spiked target that could be measured, what was found of it over what was added."""
    targets = (result.name for result in spike.results if result.kind is Kind.TARGET and result.measurable)
    return {n: _share(method, spike, n, net=True) for n in targets if spike.spiked is None or n in spike.spiked}


def check_spike(method: Method, rule: SpikeRule, spike: Spike) -> Iterator[Finding]:
    cited, found = method.rule(rule.section), recoveries(method, rule, spike)
    limits = {name: own for name in found if (own := _limits(rule, name, spike))}
    out = {name for name, percent in found.items() if percent is not None and not limits[name].hold(percent)}
    general = [name for name in found if limits[name] is rule.recovery]
    few_enough = round(100 * len(out.intersection(general)) / max(len(general), 1), 6) <= rule.may_be_out_percent
    for name, percent in found.items():
        if percent is None:
            why = (
                f"{name} could not be measured in this run, or in its parent sample"
                if spike.check is Check.MATRIX_SPIKE
                else f"{name} could not be measured in this run"
            )
            yield not_evaluated(spike.check, cited, why, "Repeat this run.", name)
            continue
        own, amount = limits[name], figures(method.amount_at(name, spike.level))
        message = f"{name} recovery is {percent:.1f}% of {amount:g} {method.units} (limit {own.words()})"
        status, action = Status.PASS, ""
        details: CheckDetails = {"spike": amount, "background": figures(spike.background.get(name, 0.0))}
        is_tolerated = name in general and few_enough
        if name in out and spike.background.get(name, 0.0) > _SWAMPED * amount:
            status, action = Status.WARN, "The sample holds far more than the spike: spike higher to learn anything."
        elif name in out and rule.advisory:
            status, action = Status.WARN, "None: the limits are advisory."
            details |= {} if is_tolerated else {"excused": True}
        elif name in out and is_tolerated:
            status, action = Status.WARN, "Go on, and report its results as estimates."
        elif name in out:
            status = Status.FAIL
            action = _ACTIONS.get(spike.check, "Check the standard and the system, then repeat it before any sample.")
        yield Finding(spike.check, status, cited, message, action, name, percent, own.lower, own.upper, "%", details)


def check_duplicate(method: Method, rule: SpikeRule, first: Spike, second: Spike, first_name: str) -> Iterator[Finding]:
    """The relative percent difference (RPD), for the compounds that have a limit on it."""
    a, b = recoveries(method, rule, first), recoveries(method, rule, second)
    for name in b:
        listed = (rule.soil_compounds.get(name) if second.soil else None) or rule.compounds.get(name)
        most = (listed.max_rpd if listed else None) or rule.max_rpd
        if most is None or a.get(name) is None or b[name] is None:
            continue
        x, y = (_share(method, spike, name, net=rule.rpd_of == "recoveries") for spike in (first, second))
        rpd = round(200 * abs(x - y) / (x + y), 1) if x + y > 0 else 200.0 * (x != y)
        status = Status.PASS if rpd <= most else Status.WARN if rule.advisory else Status.FAIL
        action = {Status.PASS: "", Status.WARN: "None: the limits are advisory."}.get(status, "Qualify its results.")
        message = f"{name} differs from {first_name} by {rpd:.1f}% (at most {most:g}%)"
        yield Finding(Check.RPD, status, method.rule(rule.section), message, action, name, rpd, None, most, "%")


def _share(method: Method, spike: Spike, name: str, *, net: bool) -> float:
    """What was found, over what was added; if `net`, less what the parent sample brought."""
    found = next(result.on_column or 0.0 for result in spike.results if result.name == name)
    return (found - net * spike.background.get(name, 0.0)) / method.amount_at(name, spike.level)


def _limits(rule: SpikeRule, name: str, spike: Spike) -> Range | None:
    return (rule.soil_compounds.get(name) if spike.soil else None) or rule.compounds.get(name) or rule.recovery
