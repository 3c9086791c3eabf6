"""Recoveries in an ICV, an LLOQ check, an LCS or a matrix spike, and the RPD between duplicates."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from monitor.core.findings import Check, Finding, Status, figures, not_evaluated
from monitor.methods.base import Range
from monitor.methods.batches import SpikeRule
from monitor.methods.model import Method
from monitor.qc.keys import EXCUSED
from monitor.qc.rules.allowed_misses import percent_of
from monitor.qc.wording import LIMITS_ARE_ADVISORY, REPEAT_RUN, REPORT_AS_ESTIMATED, STATE_OWN_LIMITS
from monitor.quant.results import Kind, Result

_SWAMPED_ABOVE = 4  # times the spike: with so much already in the parent sample, a recovery is mostly noise
_LARGEST_RPD = 200.0
_LOST_BELOW = 10  # percent: no lab's own limits would accept so little
_ACTIONS_ON_FAILURE = {
    Check.ICV: "Before any sample, find out whether the ICV or the calibration standards are wrong.",
    Check.LLOQ: "Check the sensitivity and repeat the LLOQ check, or raise the quantitation limit.",
    Check.MATRIX_SPIKE: "Check the LCS. If that passes, qualify the parent sample's result for a matrix effect.",
}
_OTHER_ACTION_ON_FAILURE = "Check the standard and the system, then repeat this run before any sample."


@dataclass(frozen=True)
class Spike:
    """One run's spiked compounds, in concentrations on the column."""

    check: Check
    level: float
    results: Sequence[Result]
    background: Mapping[str, float] = field(default_factory=dict)
    """How much of each compound the parent sample contributed."""
    soil: bool = False
    spiked: Collection[str] | None = None
    """The compounds that were added, or None for every target."""

    def has(self, result: Result) -> bool:
        """Whether a result is that of a target which was added."""
        return result.kind is Kind.TARGET and (self.spiked is None or result.name in self.spiked)


def recoveries(method: Method, rule: SpikeRule, spike: Spike) -> dict[str, float | None]:
    """The recovery in percent of each spiked compound that has limits, or None if it could not be measured."""
    return {
        result.name: round(100 * _share(method, spike, result.name, net=True), 1) if result.measurable else None
        for result in spike.results
        if spike.has(result) and _limits(rule, result.name, spike)
    }


def shares_found(method: Method, spike: Spike) -> dict[str, float]:
    """The recovery, as a fraction, of each spiked target that could be measured, whether or not it has limits."""
    names = [result.name for result in spike.results if spike.has(result) and result.measurable]
    return {name: _share(method, spike, name, net=True) for name in names}


def check_spike(method: Method, rule: SpikeRule, spike: Spike) -> Iterator[Finding]:
    """Gives a finding for each recovery. The method may let a share of the compounds with general limits miss them."""
    cited = method.rule(rule.section)
    percents = recoveries(method, rule, spike)
    limits = {name: own for name in percents if (own := _limits(rule, name, spike))}
    outside = {name for name, percent in percents.items() if percent is not None and not limits[name].hold(percent)}
    general = {name for name in percents if limits[name] is rule.recovery}
    are_few_enough = percent_of(len(outside & general), len(general)) <= rule.may_be_out_percent
    for name, percent in percents.items():
        if percent is None:
            where = "this run, or in its parent sample" if spike.check is Check.MATRIX_SPIKE else "this run"
            yield not_evaluated(spike.check, cited, f"{name} could not be measured in {where}", REPEAT_RUN, name)
            continue
        added = figures(method.amount_at(name, spike.level))
        background = spike.background.get(name, 0.0)
        is_default = limits[name] is rule.recovery and rule.recovery == rule.default_recovery
        limit = f"{'default limit' if is_default else 'limit'} {limits[name].words()}"
        finding = Finding(
            spike.check,
            Status.PASS,
            cited,
            message=f"{name} recovery is {percent:.1f}% of {added:g} {method.units} ({limit})",
            subject=name,
            value=percent,
            low=limits[name].lower,
            high=limits[name].upper,
            unit="%",
            details={"spike": added, "background": figures(background)},
        )
        if name in outside:
            is_swamped = background > _SWAMPED_ABOVE * added
            finding = _as_outside(
                method, finding, rule, is_swamped=is_swamped, is_tolerated=name in general and are_few_enough
            )
            if finding.status is Status.FAIL and is_default and percent >= _LOST_BELOW:
                finding = replace(finding, action=STATE_OWN_LIMITS)
        yield finding


def _as_outside(method: Method, finding: Finding, rule: SpikeRule, *, is_swamped: bool, is_tolerated: bool) -> Finding:
    """Gives its status and action to a recovery that is outside limits."""
    if is_swamped:
        action = f"Spike at a higher level: the parent sample holds over {_SWAMPED_ABOVE} times the amount added."
        return replace(finding, status=Status.WARN, action=action)
    if rule.advisory:
        details = finding.details if is_tolerated else finding.details | {EXCUSED: True}
        return replace(finding, status=Status.WARN, action=LIMITS_ARE_ADVISORY, details=details)
    if is_tolerated:
        return replace(finding, status=Status.WARN, action=REPORT_AS_ESTIMATED)
    return replace(finding, status=Status.FAIL, action=_action_on_failure(method, finding.id))


def _action_on_failure(method: Method, check: Check) -> str:
    if check is Check.LCS and method.extraction:
        return "Check the spiking solution and the liner, and inject it again. If it fails again, re-extract its batch."
    return _ACTIONS_ON_FAILURE.get(check, _OTHER_ACTION_ON_FAILURE)


def check_duplicate(method: Method, rule: SpikeRule, first: Spike, second: Spike, first_name: str) -> Iterator[Finding]:
    """Gives a finding on the relative percent difference (RPD) of each compound that has a limit on it."""
    in_first = recoveries(method, rule, first)
    net = rule.rpd_of == "recoveries"
    for name, percent in recoveries(method, rule, second).items():
        listed = (rule.soil_compounds.get(name) if second.soil else None) or rule.compounds.get(name)
        most = (listed.max_rpd if listed else None) or rule.max_rpd
        if most is None or percent is None or in_first.get(name) is None:
            continue
        rpd = _rpd(_share(method, first, name, net=net), _share(method, second, name, net=net))
        finding = Finding(
            Check.RPD,
            Status.PASS,
            method.rule(rule.section),
            message=f"{name} RPD from {first_name} is {rpd:.1f}% (at most {most:g}%)",
            subject=name,
            value=rpd,
            high=most,
            unit="%",
        )
        if rpd <= most:
            yield finding
        elif rule.advisory:
            yield replace(finding, status=Status.WARN, action=LIMITS_ARE_ADVISORY)
        else:
            yield replace(finding, status=Status.FAIL, action="Qualify this compound's results.")


def _rpd(first: float, second: float) -> float:
    """The difference as a percentage of the mean. Net recoveries can be negative, and may have no positive mean."""
    if first + second > 0:
        return round(200 * abs(first - second) / (first + second), 1)
    return 0.0 if first == second else _LARGEST_RPD


def _share(method: Method, spike: Spike, name: str, *, net: bool) -> float:
    """The amount found over the amount added. If `net`, the parent sample's contribution is subtracted first."""
    found = next(result.on_column or 0.0 for result in spike.results if result.name == name)
    if net:
        found -= spike.background.get(name, 0.0)
    return found / method.amount_at(name, spike.level)


def _limits(rule: SpikeRule, name: str, spike: Spike) -> Range | None:
    return (rule.soil_compounds.get(name) if spike.soil else None) or rule.compounds.get(name) or rule.recovery
