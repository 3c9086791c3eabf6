"""The steps of `init`, which proposes a configuration from a data folder and asks about what the data cannot show."""

import re
from collections.abc import Sequence

from monitor.core.roles import Role
from monitor.core.text_files import InputError
from monitor.methods.load import built_in_methods, load_method
from monitor.methods.model import Method
from monitor.onboarding.amounts import ask_amounts
from monitor.onboarding.calibration import latest_mixes, standards_of
from monitor.onboarding.check_standards import ask_about_check_standards
from monitor.onboarding.guessing import SteadyPeak, odd_roles, rank_methods, steady_peaks
from monitor.onboarding.levels import ask_levels
from monitor.onboarding.multiples import ask_multiples
from monitor.onboarding.proposal import CommandLineAnswers, Dialogue, Proposal, exactly
from monitor.onboarding.survey import Survey, SurveyedRun, latest_ical, read_names, start
from monitor.samples.label import Vague
from monitor.samples.names import NamePattern

_RECENT_RUNS = 60  # only these are read in full: about two shifts
_NAMES_SHOWN = 8  # for each role: about one line
_PEAKS_OFFERED = 5  # as possible internal standards
_CLOSE_SCORE = 0.4  # a method that scores within this of the best fits about as well
_OWN_PROFILE = "write a profile of your own, as in data/examples/one-standard.toml"


def interview(found: Survey, dialogue: Dialogue, given: CommandLineAnswers) -> Proposal:
    """Works out the method, the roles, the start date, the levels and the amounts, asking the user where needed."""
    runs = found.runs
    proposal = Proposal(dialogue, given.method)
    dialogue.say(
        f"The folder has {len(runs)} runs, from {runs[0].injected:%Y-%m-%d} to {runs[-1].injected:%Y-%m-%d %H:%M}."
    )
    if given.method is None:
        _choose_method(proposal, runs)
    method = load_method(proposal.method) if proposal.method else None
    _reject_inapplicable_flags(method, given)
    if method:
        proposal.are_extracts = method.extraction is not None
        read_names(runs, method.extraction)
        _ask_roles(proposal, runs, method)
    patterns = [pattern for pattern, _ in proposal.patterns]
    mixes = latest_mixes(method, runs, patterns) if method and method.calibration else []
    since = start(runs, standards_of(mixes))
    proposal.since = since
    taken = [run for run in runs if not since or run.injected >= since]
    _show_roles(dialogue, taken)
    if since:
        dialogue.say(
            f"Checking starts at {since:%Y-%m-%d %H:%M}. The {len(runs) - len(taken)} runs before that are skipped."
        )
    if method and method.calibration:
        learned = ask_levels(proposal, mixes)
        ask_multiples(proposal, method, learned, given)
        ask_amounts(proposal, method, learned, given)
        if learned:
            ask_about_check_standards(proposal, method, found.folder)
    _note_other_doubts(proposal, found, taken)
    return proposal


def _reject_inapplicable_flags(method: Method | None, given: CommandLineAnswers) -> None:
    """Rejects the flags for amounts, multiples, volumes and limits, unless the method leaves those to the lab."""
    for_extracts = {
        "--acid-surrogate-amount": given.acid_surrogate_amount,
        "--surrogate-limits": given.surrogate_limits,
        "--sample-volume-ml": given.sample_volume_ml,
        "--final-volume-ml": given.final_volume_ml,
    }
    if method and method.extraction:
        if given.ketone_multiple:
            raise InputError(f"--ketone-multiple: is for volatiles, and {method.name} is for extracts; use --multiple")
    elif flag := next((flag for flag, value in for_extracts.items() if value), None):
        raise InputError(f"{flag}: is only for a method whose samples are extracted; omit the option")
    if method and method.has_open_list:
        return
    flags = {
        "--ketone-multiple": given.ketone_multiple,
        "--internal-standard-amount": given.internal_standard_amount,
        "--surrogate-amount": given.surrogate_amount,
    }
    for flag, value in flags.items():
        if value and method and method.calibration:
            raise InputError(f"{flag}: {method.name} does not leave this to the lab; omit the option")
        if value:
            raise InputError(f"{flag}: the method has no calibration; omit the option")


def _choose_method(proposal: Proposal, runs: Sequence[SurveyedRun]) -> None:
    recent = runs[-_RECENT_RUNS:]
    ranked = rank_methods(recent, latest_ical(runs))
    if ranked:
        read_names(runs, ranked[0].method.extraction)
    steady = [] if ranked and latest_ical(runs) else steady_peaks(recent)
    if ranked:
        best = ranked[0].method.name
        proposal.dialogue.say(f"The method seems to be {best} ({'; '.join(ranked[0].reasons)}).")
        if rivals := [each.method.name for each in ranked[1:] if each.score > ranked[0].score - _CLOSE_SCORE]:
            proposal.doubt(f"the files fit {' and '.join(rivals)} as well as {best}. Check which one your SOP follows")
    else:
        proposal.dialogue.say("No internal standard of a built-in method is in the latest runs.")
    choices = built_in_methods()
    default = ranked[0].method.name if ranked else ""
    if steady:
        choices.append("own")
        default = default or "own"
    chosen = proposal.choose(f"Which method do you run ({', '.join(choices)})?", default, choices)
    if not chosen:
        raise InputError(f"No method fits, and no peak is steady in the latest runs. Give --method, or {_OWN_PROFILE}")
    if chosen == "own":
        _choose_standards(proposal, steady)
    else:
        proposal.method = chosen


def _choose_standards(proposal: Proposal, steady: Sequence[SteadyPeak]) -> None:
    for peak in steady[:_PEAKS_OFFERED]:
        words = f"the peak at {peak.rt_min} min (m/z {peak.ions[0]} and {peak.ions[1]}, RSD {peak.rsd}%)"
        default = "yes" if peak is steady[0] else "no"
        if proposal.choose(f"Is {words} an internal standard?", default, ["yes", "no", "y", "n"]).startswith("y"):
            proposal.standards.append(peak)
            proposal.doubt(f"{words} is taken as an internal standard, with default limits for you to review")
    if not proposal.standards:
        raise InputError(f"A method needs an internal standard: {_OWN_PROFILE}")


def _ask_roles(proposal: Proposal, runs: Sequence[SurveyedRun], method: Method) -> None:
    """Asks for the role of each run that is named like a sample but does not look like one.

    One answer covers all names that differ only in their digits, unless real samples are named that way too.
    """
    recent = runs[-_RECENT_RUNS:]
    asked: set[str] = set()
    odd = {run: (guess, why) for run, guess, why in odd_roles(recent, method)}
    for run, (guess, why) in odd.items():
        pattern = re.sub(r"\d(?:\d|\\\.|,)*", lambda _: r"[\d.,]+", exactly(run.header.name))
        if any(re.search(pattern, each.header.name, re.I) and each not in odd for each in recent):
            pattern = exactly(run.header.name)
            guess = Role.SAMPLE
        if pattern in asked:
            continue
        asked.add(pattern)
        proposal.doubt(f"{run.header.name} is named like a sample, but {why}")
        role = proposal.choose(f"What kind of run is {run.header.name}?", guess, [*Role, *Vague])
        if role != Role.SAMPLE:
            rule = NamePattern(pattern=pattern, role=role)
            proposal.patterns.append((rule, why))
            for each in runs:
                if re.search(pattern, each.header.name, re.I):
                    each.role = rule.role


def _show_roles(dialogue: Dialogue, runs: Sequence[SurveyedRun]) -> None:
    by_role: dict[str, list[str]] = {}
    for run in runs:
        by_role.setdefault(run.kind, []).append(run.header.name)
    dialogue.say("The runs have these roles:")
    for role, names in by_role.items():
        shown = list(dict.fromkeys(reversed(names)))
        more = f" and {len(shown) - _NAMES_SHOWN} more" if len(shown) > _NAMES_SHOWN else ""
        dialogue.say(f"  {role:17}{', '.join(reversed(shown[:_NAMES_SHOWN]))}{more}")


def _note_other_doubts(proposal: Proposal, found: Survey, taken: Sequence[SurveyedRun]) -> None:
    used = sorted({run.header.acquisition_method for run in taken if run.kind is Role.SAMPLE} - {""})
    if len(used) > 1:
        proposal.doubt(
            f"samples were acquired with {', '.join(used)}. If their EPA methods differ, list each in [[methods]]"
        )
    if found.undated:
        more = f" and {len(found.undated) - 1} more" if len(found.undated) > 1 else ""
        proposal.doubt(f"{found.undated[0]}{more} cannot be checked, being empty, damaged or without an injection time")
    for note in found.notes:
        proposal.doubt(note.rstrip("."))
