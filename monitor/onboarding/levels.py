"""For `init`: the levels of the latest calibration, and the compounds at a multiple of them."""

import re
from collections.abc import Sequence

from ions.identify import identify
from ions.spectra import similarity
from monitor.calibration import response
from monitor.learning import Ladder, learn_ladder
from monitor.methods.model import Method
from monitor.methods.synonyms import Names
from monitor.names import NamePattern, positive_number
from monitor.onboarding.proposal import Proposal, exactly
from monitor.onboarding.survey import Seen
from monitor.rules.levels import doubted_levels
from monitor.textfiles import InputError


def settle_levels(proposal: Proposal, method: Method, ladder: Sequence[Seen]) -> Ladder | None:
    """Of a level that the responses contradict, only a slipped decimal point is mended unasked."""
    whole = {run: run.chromatogram for run in ladder if run.chromatogram}
    if not whole:
        proposal.doubt("no calibration was found, so samples cannot pass. Copy its runs into the folder")
        return None
    levels = {run: level for run in whole if (level := _stated_level(run, method, ladder))}

    def ask(run: Seen, default: float | None, why: str) -> None:
        proposal.doubt(why)
        question, shown = f"Level of {run.header.name}, in {method.units}", f"{default:g}" if default else ""
        level = positive_number(proposal.talk.ask(question, shown, _is_no_level))
        if level and level != levels.get(run):
            is_unique = sum(each.header.name == run.header.name for each in ladder) == 1
            pattern = NamePattern(pattern=exactly(run.header.name if is_unique else run.path), level=level)
            proposal.patterns.insert(0, (pattern, why))
            levels[run] = level

    def learn() -> Ladder:
        return learn_ladder(method, tuple((run.header.name, level, whole[run]) for run, level in levels.items()))

    for run in [run for run in whole if run not in levels]:
        numbers = re.findall(r"\d+(?:[.,]\d+)?", run.header.name) if run.role else []
        ask(run, positive_number(numbers[-1]) if numbers else None, f"the name {run.header.name} may not say its level")
    if len(levels) < 3:
        return None
    learned, runs = learn(), list(levels)
    found = [(levels[run], identify(whole[run], learned.library, method.criteria, True)) for run in runs]
    doubts = doubted_levels(learned.method, found)
    for run, doubt in ((runs[at], doubt) for at, doubt in doubts.items()):
        why = f"{run.header.name} is {levels[run]:g} by its name, and responds like {doubt.measured:g}"
        ask(run, doubt.slipped or levels[run], why)
    learned = learn() if doubts else learned
    _show(proposal, learned, ladder[0])
    return learned


def _is_no_level(answer: str) -> str:
    return "" if not answer or positive_number(answer) else "expected a number above 0"


def _stated_level(run: Seen, method: Method, ladder: Sequence[Seen]) -> float | None:
    """As the sequence will take it."""
    label, listed = run.label, sorted(method.calibration.levels) if method.calibration else []
    numbers = sorted({each.label.number for each in ladder if each.label.number and not each.label.level})
    place = label.ordinal or (int(label.number or 0) if numbers == list(range(1, max(len(numbers), 3) + 1)) else 0)
    if label.level or not place:
        return label.level or label.number
    return listed[place - 1] if place <= len(listed) else None


def _show(proposal: Proposal, learned: Ladder, first: Seen) -> None:
    method, found, say = learned.method, learned.library.references, proposal.talk.say
    levels = ", ".join(f"{level:g}" for level in learned.calibration.levels)
    times = (f"{name} ({found[name].rt_s / 60:.2f} min)" for name in method.internal_standards if name in found)
    say(f"Calibration of {first.injected:%Y-%m-%d}: {levels} {method.units}.")
    say(f"Internal standards: {', '.join(times) or 'none was found'}.")
    say(f"Targets located: {len(found.keys() & method.targets)}. Surrogates: {len(found.keys() & method.surrogates)}.")


def settle_multiples(proposal: Proposal, method: Method, learned: Ladder | None, given: Sequence[str]) -> None:
    doubled = _doubled(learned) if learned and method.has_open_list else {}
    for name, isomer in doubled.items():
        proposal.doubt(f"{name} responds twice as much as {isomer}, so the standards seem to hold twice the level")
    names, default = Names(method.calibrated), "; ".join(given or [f"{name}=2" for name in doubled])

    def pairs(text: str) -> list[tuple[str, str | None, float | None]]:
        parts = (each.rpartition("=") for each in text.split(";") if each.strip() and text.lower() != "none")
        return [((name or times).strip(), names.exactly(name), positive_number(times)) for name, _, times in parts]

    def problem(text: str) -> str:
        wrong = [typed for typed, name, times in pairs(text) if not (name and times)]
        return f"{wrong[0]}: expected a compound of the method and a number, as in Acetone=5" if wrong else ""

    if wrong := problem(default):
        raise InputError(f"--multiple: {wrong}")
    question = "Compounds at a multiple of the level (as in Acetone=5; 2-Butanone=5)"
    answer = proposal.talk.ask(question, default or "none", problem)
    proposal.multiples = {name: times for _, name, times in pairs(answer) if name and times}


def _doubled(learned: Ladder) -> dict[str, str]:
    """The targets that are two isomers in one peak and respond twice as much as the third, with that one."""
    method, hits = learned.method, learned.reference.found.hits
    sizes = {n: size / method.amount_at(n, 1) for n in method.targets if (size := response(method, n, hits))}

    def is_half_of(name: str, other: str) -> bool:
        a, b = method.targets[name], method.targets[other]
        is_isomer = (a.ions[0], a.standard) == (b.ions[0], b.standard) and similarity(a.spectrum, b.spectrum) > 0.98
        return is_isomer and 1.7 < sizes[name] / sizes[other] < 2.4

    pairs = (name for name in sizes if re.match("[omp],[omp]-", name))
    return {name: other for name in pairs for other in sizes if is_half_of(name, other)}
