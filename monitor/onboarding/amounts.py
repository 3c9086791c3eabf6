"""For `init`: the amounts of the internal standards and the surrogates, where the method leaves them to the lab."""

from collections.abc import Sequence

from monitor.methods.model import Method
from monitor.onboarding.proposal import Given, Proposal
from monitor.quant.ical import Ical
from monitor.quant.mixes import combine


def ask_amounts(proposal: Proposal, method: Method, learned: Sequence[Ical], given: Given) -> None:
    """`learned` has the calibration of each mix. With none, only the amounts that are `given` are written."""
    whole = combine(tuple(learned)) if learned else None
    in_use = whole.method if whole else method
    internal = given.internal_standard_amount
    if internal:
        _state_internal_amount(proposal, method, list(in_use.internal_standards), internal)
    elif whole:
        internal = _ask_internal_amount(proposal, method, whole)
    if given.surrogate_amount:
        proposal.amounts["surrogates"] = dict.fromkeys(in_use.surrogates, given.surrogate_amount)
    elif internal and whole and not whole.calibration.constant_surrogates:
        _ask_surrogate_amount(proposal, method, whole, internal)


def _ask_internal_amount(proposal: Proposal, method: Method, whole: Ical) -> float | None:
    """Returns the amount that a person gave. An estimate that nobody has confirmed is not written as a fact."""
    listed = method.other_internal_standards | method.internal_standards
    unstated = [name for name in whole.method.internal_standards if listed[name].amount is None]
    estimate = whole.method.internal_standards[unstated[0]].amount if unstated else None
    if estimate is None:
        return None
    if proposal.talk.takes_defaults:
        proposal.doubt(
            f"the amount of {', '.join(unstated)} is taken as {estimate:g} {method.units}, which is an estimate. "
            "RRFs depend on it: give --internal-standard-amount"
        )
        return None
    proposal.talk.say(f"RRFs depend on the amount of {', '.join(unstated)}. The one proposed is only an estimate.")
    amount = proposal.ask_number(f"Internal standards in each vial, in {method.units}", estimate) or estimate
    _state_internal_amount(proposal, method, unstated, amount)
    return amount


def _state_internal_amount(proposal: Proposal, method: Method, names: Sequence[str], amount: float) -> None:
    for name in names:
        table = "internal_standards" if name in method.internal_standards else "other_internal_standards"
        proposal.amounts.setdefault(table, {})[name] = amount


def _ask_surrogate_amount(proposal: Proposal, method: Method, whole: Ical, internal: float) -> None:
    """Surrogates that follow the level in the standards do not show how much of them goes into a sample."""
    unstated = [name for name in whole.method.surrogates if method.surrogates[name].amount is None]
    if not unstated:
        return
    if proposal.talk.takes_defaults:
        proposal.doubt(
            f"the surrogates are taken as {internal:g} {method.units} in each sample, like the internal standards. "
            "If they differ, give --surrogate-amount"
        )
    amount = proposal.ask_number(f"Surrogates in each sample, in {method.units}", internal) or internal
    proposal.amounts["surrogates"] = dict.fromkeys(unstated, amount)
