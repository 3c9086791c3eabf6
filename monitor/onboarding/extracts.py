"""Asks what only the lab knows of its extracts: the usual volumes, and the surrogates' amounts and limits."""

import re
from collections.abc import Sequence

from monitor.core.text_files import InputError
from monitor.methods.base import Limits
from monitor.methods.batches import ExtractionRule
from monitor.methods.load import built_in_methods
from monitor.methods.model import Method
from monitor.methods.synonyms import Names
from monitor.onboarding.proposal import CommandLineAnswers, Proposal
from monitor.quant.ical import Ical

_PERCENT = r"(\d{1,3}(?:[.,]\d+)?)\s*%?"
_LIMITS = re.compile(rf"\s*{_PERCENT}\s*(?:-|\N{{EN DASH}}|to)\s*{_PERCENT}\s*", re.I)
_LIMITS_EXPECTED = "the low limit and then the high one, in percent, as in 20-110"
_ACID = "acid"


def ask_volumes(proposal: Proposal, rule: ExtractionRule, given: CommandLineAnswers) -> ExtractionRule:
    """Adds the usual volumes to the proposal where they differ from `rule`, and returns the lab's rule."""
    volume_ml = given.sample_volume_ml or proposal.ask_number("How many mL of water do you extract?", rule.volume_ml)
    final_ml = given.final_volume_ml or proposal.ask_number("How many mL is the final extract?", rule.final_ml)
    answers = {"volume_ml": volume_ml, "final_ml": final_ml}
    changed = {key: answer for key, answer in answers.items() if answer and answer != getattr(rule, key)}
    if changed:
        proposal.sections.setdefault("extraction", {}).update(changed)
    own = rule.model_copy(update=changed)
    if proposal.dialogue.takes_defaults and _is_built_in(proposal) and not given.sample_volume_ml:
        proposal.doubt(
            f"{own.volume_ml:g} mL of water is taken to give {own.final_ml:g} mL of extract. Every result in "
            f"{own.sample_units} depends on that. If yours differ, give --sample-volume-ml and --final-volume-ml"
        )
    return own


def ask_surrogate_amounts(
    proposal: Proposal, method: Method, rule: ExtractionRule, ical: Ical | None, given: CommandLineAnswers
) -> None:
    """Adds the surrogates' amounts in an extract to the proposal. The acids are often spiked higher than the rest."""
    in_use = ical.method if ical else method
    for fraction in dict.fromkeys(each.fraction for each in in_use.surrogates.values()):
        names = [name for name, each in in_use.surrogates.items() if each.fraction == fraction]
        amount = (given.acid_surrogate_amount if fraction == _ACID else None) or given.surrogate_amount
        # Standards that all hold the same amount are taken to hold what an extract should.
        if not amount and ical and not ical.calibration.constant_surrogates:
            names = [name for name in names if method.surrogates[name].amount is None]
            amount = _ask_amount(proposal, ical.method, rule, names, given) if names else None
        if amount:
            proposal.amounts.setdefault("surrogates", {}).update(dict.fromkeys(names, amount))


def _ask_amount(
    proposal: Proposal, in_use: Method, rule: ExtractionRule, names: Sequence[str], given: CommandLineAnswers
) -> float | None:
    """Returns the amount that the user gave. One that nobody has confirmed is not written to the profile."""
    first = in_use.surrogates[names[0]]
    assumed = given.internal_standard_amount or first.amount
    which = f"the {first.fraction} surrogates" if first.fraction else "the surrogates"
    if proposal.dialogue.takes_defaults:
        flag = "--acid-surrogate-amount" if first.fraction == _ACID else "--surrogate-amount"
        proposal.doubt(
            f"{which} ({', '.join(names)}) are taken to be at the internal standards' amount in an extract. "
            f"Their recoveries depend on that, so give the true amount with {flag}"
        )
        return None
    extract = f"a {rule.final_ml:g} mL extract at full recovery"
    return proposal.ask_number(f"How many {in_use.units} of {which} ({', '.join(names)}) has {extract}?", assumed)


def ask_surrogate_limits(proposal: Proposal, method: Method, ical: Ical | None, given: CommandLineAnswers) -> None:
    """Adds the lab's recovery limits to the proposal. Those that the method itself sets are not asked for."""
    proposal.recoveries |= _stated_limits(method, given.surrogate_limits)
    for name, own in proposal.recoveries.items():
        fixed = method.surrogates[name]
        if fixed.must_pass and not (fixed.recovery.hold(own.low or 0) and fixed.recovery.hold(own.high or 0)):
            proposal.doubt(f"your limits for {name} are wider than the method's {fixed.recovery.words()}")
    in_use = ical.method if ical else method
    unstated = [
        name for name in in_use.surrogates if name not in proposal.recoveries and not method.surrogates[name].must_pass
    ]
    if unstated and not proposal.dialogue.takes_defaults:
        proposal.dialogue.say("Take the surrogates' limits from your SOP. Phenols often recover well below 70%.")
    for name in unstated:
        _ask_limits(proposal, name, method.surrogates[name].recovery)
    if _is_built_in(proposal):
        _note_default_limits(proposal, method, [name for name in unstated if name not in proposal.recoveries])


def _ask_limits(proposal: Proposal, name: str, present: Limits) -> None:
    def problem(text: str) -> str:
        return "" if text == default or _read_limits(text) else f"Type {_LIMITS_EXPECTED}."

    default = f"{present.lower:g}-{present.upper:g}" if None not in (present.lower, present.upper) else present.words()
    answer = proposal.dialogue.ask(f"What are the recovery limits of {name} in water, in percent?", default, problem)
    if answer != default and (limits := _read_limits(answer)):
        proposal.recoveries[name] = limits


def _note_default_limits(proposal: Proposal, method: Method, surrogates: Sequence[str]) -> None:
    if surrogates:
        limits = " or ".join(dict.fromkeys(method.surrogates[name].recovery.words() for name in surrogates))
        proposal.doubt(
            f"the default limits of {limits} apply to {', '.join(surrogates)}, and good extracts can fail them. "
            f'Give your own, as in --surrogate-limits "{surrogates[0]}=20-110", or as `recovery` in a profile'
        )
    if method.lcs and method.lcs.recovery and not method.lcs.compounds:
        proposal.doubt(
            f"an LCS is held to the default of {method.lcs.recovery.words()}. "
            "State your own limits under [lcs.compounds] in a profile"
        )


def _stated_limits(method: Method, stated: Sequence[str]) -> dict[str, Limits]:
    """Reads each NAME=LOW-HIGH of the command line."""
    names = Names(method.surrogates)
    found = {}
    for each in stated:
        typed, _, text = each.rpartition("=")
        name = names.exactly(typed)
        limits = _read_limits(text)
        if not (name and limits):
            raise InputError(
                f"--surrogate-limits: {each}: expected a surrogate of {method.name}, =, {_LIMITS_EXPECTED}"
            )
        found[name] = limits
    return found


def _read_limits(text: str) -> Limits | None:
    match = _LIMITS.fullmatch(text)
    if match is None:
        return None
    low, high = (float(number.replace(",", ".")) for number in match.groups())
    return Limits(low=low, high=high) if low < high else None


def _is_built_in(proposal: Proposal) -> bool:
    """Whether the method is as it came. A lab's own profile is taken to state the lab's volumes and limits."""
    return (proposal.method or "").lower() in built_in_methods()
