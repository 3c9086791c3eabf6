"""Asks for the amounts of the internal standards and surrogates, if the method leaves them to the lab."""

from collections.abc import Sequence

from monitor.methods.model import Method
from monitor.onboarding.extracts import ask_surrogate_amounts, ask_surrogate_limits, ask_volumes
from monitor.onboarding.proposal import CommandLineAnswers, Proposal
from monitor.quant.ical import Ical
from monitor.quant.mixes import combine


def ask_amounts(proposal: Proposal, method: Method, learned: Sequence[Ical], given: CommandLineAnswers) -> None:
    """Adds the amounts to the proposal. For extracts it adds the volumes and the surrogates' limits too.

    `learned` has the ICAL of each mix. If it is empty, only the amounts from the command line are added.
    """
    ical = combine(tuple(learned)) if learned else None
    in_use = ical.method if ical else method
    internal = given.internal_standard_amount
    if internal:
        _state_internal_amount(proposal, method, list(in_use.internal_standards), internal)
    elif ical:
        internal = _ask_internal_amount(proposal, method, ical)
    if method.extraction:
        extraction = ask_volumes(proposal, method.extraction, given)
        ask_surrogate_amounts(proposal, method, extraction, ical, given)
        ask_surrogate_limits(proposal, method, ical, given)
    elif given.surrogate_amount:
        proposal.amounts["surrogates"] = dict.fromkeys(in_use.surrogates, given.surrogate_amount)
    elif internal and ical and not ical.calibration.constant_surrogates:
        _ask_surrogate_amount(proposal, method, ical, internal)


def _ask_internal_amount(proposal: Proposal, method: Method, ical: Ical) -> float | None:
    """Returns the amount that the user gave. An estimate that nobody has confirmed is not written to the profile."""
    listed = method.other_internal_standards | method.internal_standards
    unstated = [name for name in ical.method.internal_standards if listed[name].amount is None]
    estimate = ical.method.internal_standards[unstated[0]].amount if unstated else None
    if estimate is None:
        return None
    if proposal.dialogue.takes_defaults:
        proposal.doubt(
            f"the amount of {', '.join(unstated)} is taken as {estimate:g} {method.units}, which is an estimate. "
            "The RRFs depend on it, so give the true amount with --internal-standard-amount"
        )
        return None
    proposal.dialogue.say(f"RRFs depend on the amount of {', '.join(unstated)}. The one proposed is only an estimate.")
    amount = (
        proposal.ask_number(f"How much internal standard is in each vial, in {method.units}?", estimate) or estimate
    )
    _state_internal_amount(proposal, method, unstated, amount)
    return amount


def _state_internal_amount(proposal: Proposal, method: Method, names: Sequence[str], amount: float) -> None:
    for name in names:
        table = "internal_standards" if name in method.internal_standards else "other_internal_standards"
        proposal.amounts.setdefault(table, {})[name] = amount


def _ask_surrogate_amount(proposal: Proposal, method: Method, ical: Ical, internal: float) -> None:
    """Asks how much surrogate goes into a sample, which standards whose surrogates follow the level cannot show."""
    unstated = [name for name in ical.method.surrogates if method.surrogates[name].amount is None]
    if not unstated:
        return
    if proposal.dialogue.takes_defaults:
        proposal.doubt(
            f"the surrogates are taken as {internal:g} {method.units} in each sample, like the internal standards. "
            "If they differ, give --surrogate-amount"
        )
    amount = proposal.ask_number(f"How much surrogate is in each sample, in {method.units}?", internal) or internal
    proposal.amounts["surrogates"] = dict.fromkeys(unstated, amount)
