"""`init`: proposes a configuration from a data folder, and asks about what it cannot tell."""

import re
from collections.abc import Sequence

from monitor.core.roles import Role
from monitor.core.text_files import InputError
from monitor.methods.load import built_in_methods, load_method
from monitor.methods.model import Method
from monitor.onboarding.amounts import ask_amounts
from monitor.onboarding.calibration import latest_mixes, standards_of
from monitor.onboarding.check_standards import ask_about_check_standards
from monitor.onboarding.guessing import Steady, odd_roles, rank_methods, steady_peaks
from monitor.onboarding.levels import ask_levels
from monitor.onboarding.multiples import ask_multiples
from monitor.onboarding.proposal import Given, Proposal, Talk, exactly
from monitor.onboarding.survey import Seen, Survey, latest_ical, start
from monitor.samples.names import NamePattern, Vague

_LOOKED_INTO = 60  # of the latest runs
_NAMES_SHOWN = 8
_OWN_PROFILE = "write a profile of your own, as in data/examples/one-standard.toml"


def interview(found: Survey, talk: Talk, given: Given) -> Proposal:
    runs = found.runs
    proposal = Proposal(talk, given.method)
    talk.say(f"{len(runs)} runs, from {runs[0].injected:%Y-%m-%d} to {runs[-1].injected:%Y-%m-%d %H:%M}.")
    if given.method is None:
        _choose_method(proposal, runs[-_LOOKED_INTO:], latest_ical(runs))
    method = load_method(proposal.method) if proposal.method else None
    _refuse_fixed_amounts(method, given)
    if method:
        _settle_roles(proposal, runs, method)
    patterns = [pattern for pattern, _ in proposal.patterns]
    mixes = latest_mixes(method, runs, patterns) if method and method.calibration else []
    since = proposal.since = start(runs, standards_of(mixes))
    taken = [run for run in runs if not since or run.injected >= since]
    _show_roles(talk, taken)
    if since:
        talk.say(f"Start: {since:%Y-%m-%d %H:%M}. The {len(runs) - len(taken)} runs before are left alone.")
    if method and method.calibration:
        learned = ask_levels(proposal, mixes)
        ask_multiples(proposal, method, learned, given)
        ask_amounts(proposal, method, learned, given)
        if learned:
            ask_about_check_standards(proposal, method, found.folder)
    _note_the_rest(proposal, found, taken)
    return proposal


def _refuse_fixed_amounts(method: Method | None, given: Given) -> None:
    if method and method.has_open_list:
        return
    flags = {
        "--ketone-multiple": given.ketone_multiple,
        "--internal-standard-amount": given.internal_standard_amount,
        "--surrogate-amount": given.surrogate_amount,
    }
    for flag, value in flags.items():
        if value and method and method.calibration:
            raise InputError(f"{flag}: {method.name} does not leave this to the lab")
        if value:
            raise InputError(f"{flag}: the method has no calibration")


def _choose_method(proposal: Proposal, recent: Sequence[Seen], ical: Sequence[Seen]) -> None:
    ranked = rank_methods(recent, ical)
    steady = [] if ranked and ical else steady_peaks(recent)
    if ranked:
        best = ranked[0].method.name
        proposal.talk.say(f"Method: {best} ({'; '.join(ranked[0].reasons)}).")
        if rivals := [each.method.name for each in ranked[1:] if each.score > ranked[0].score - 0.4]:
            proposal.doubt(f"the files fit {' and '.join(rivals)} as well as {best}. Your SOP says which")
    else:
        proposal.talk.say("No internal standard of a built-in method is in the latest runs.")
    choices = [*built_in_methods(), *["own"] * bool(steady)]
    default = ranked[0].method.name if ranked else "own" * bool(steady)
    chosen = proposal.choose(f"Method ({', '.join(choices)})", default, choices)
    if not chosen:
        raise InputError(f"No method fits, and no peak is steady in the latest runs. Give --method, or {_OWN_PROFILE}")
    if chosen == "own":
        _choose_standards(proposal, steady)
    else:
        proposal.method = chosen


def _choose_standards(proposal: Proposal, steady: Sequence[Steady]) -> None:
    for peak in steady[:5]:
        words = f"the peak at {peak.rt_min} min (m/z {peak.ions[0]} and {peak.ions[1]}, RSD {peak.rsd}%)"
        default = "yes" if peak is steady[0] else "no"
        if proposal.choose(f"Is {words} an internal standard", default, ["yes", "no", "y", "n"]).startswith("y"):
            proposal.standards.append(peak)
            proposal.doubt(f"{words} is taken as an internal standard, with stand-ins for limits")
    if not proposal.standards:
        raise InputError(f"A method needs an internal standard: {_OWN_PROFILE}")


def _settle_roles(proposal: Proposal, runs: Sequence[Seen], method: Method) -> None:
    """One answer serves the names that differ only in their digits, unless true samples are named so too."""
    recent, asked = runs[-_LOOKED_INTO:], set[str]()
    odd = {run: (guess, why) for run, guess, why in odd_roles(recent, method)}
    for run, (guess, why) in odd.items():
        pattern = re.sub(r"\d(?:\d|\\\.|,)*", lambda _: r"[\d.,]+", exactly(run.header.name))
        if any(re.search(pattern, each.header.name, re.I) and each not in odd for each in recent):
            pattern, guess = exactly(run.header.name), Role.SAMPLE
        if pattern in asked:
            continue
        asked.add(pattern)
        proposal.doubt(f"{run.header.name} is a sample by its name, but {why}")
        role = proposal.choose(f"Role of {run.header.name}", guess, [*Role, *Vague])
        if role != Role.SAMPLE:
            proposal.patterns.append((taken := NamePattern(pattern=pattern, role=role), why))
            for each in (each for each in runs if re.search(pattern, each.header.name, re.I)):
                each.role = taken.role


def _show_roles(talk: Talk, runs: Sequence[Seen]) -> None:
    by_role: dict[str, list[str]] = {}
    for run in runs:
        by_role.setdefault(run.kind, []).append(run.header.name)
    talk.say("Roles:")
    for role, names in by_role.items():
        shown = list(dict.fromkeys(reversed(names)))
        more = f" and {len(shown) - _NAMES_SHOWN} more" * (len(shown) > _NAMES_SHOWN)
        talk.say(f"  {role:17}{', '.join(reversed(shown[:_NAMES_SHOWN]))}{more}")


def _note_the_rest(proposal: Proposal, found: Survey, taken: Sequence[Seen]) -> None:
    used = sorted({run.header.acquisition_method for run in taken if run.kind is Role.SAMPLE} - {""})
    if used[1:]:
        proposal.doubt(f"samples were acquired with {', '.join(used)}. If the methods differ, see [[methods]]")
    if found.timeless:
        more = f" and {len(found.timeless) - 1} more" * bool(found.timeless[1:])
        proposal.doubt(f"{found.timeless[0]}{more} cannot be judged: empty, damaged, or with no time")
    for note in found.notes:
        proposal.doubt(note.rstrip("."))
