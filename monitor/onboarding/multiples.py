"""Asks which compounds the lab's standards contain at a multiple of the standard's level."""

import re
import statistics
from collections.abc import Sequence

from ions.integration.spectra import similarity
from monitor.core.text_files import InputError
from monitor.methods.model import Method
from monitor.methods.synonyms import Names
from monitor.onboarding.proposal import CommandLineAnswers, Proposal
from monitor.quant.calibration import response
from monitor.quant.compound_list import area_of_all_ions, nearest
from monitor.quant.ical import Ical, ccv_level
from monitor.samples.names import positive_number

_KETONES = ("Acetone", "2-Butanone", "4-Methyl-2-pentanone", "2-Hexanone")
_USUAL_MULTIPLES = (1, 2, 2.5, 4, 5, 10, 20)
_PURGED_SHARE = 0.2  # a rough figure for a ketone's signal from water, over that of the median target
_SAME_SPECTRUM = 0.98  # the similarity from which two spectra are those of isomers
_ABOUT_TWICE = (1.7, 2.4)  # a ratio of 2, with room for isomers' RRFs to differ


def ask_multiples(proposal: Proposal, method: Method, learned: Sequence[Ical], given: CommandLineAnswers) -> None:
    """Adds the multiples to the proposal. `learned` has the ICAL of each mix."""
    names = Names(method.calibrated)
    stated = "; ".join(given.multiples)
    if wrong := _problem(stated, names):
        raise InputError(f"--multiple: {wrong}")
    ketones = [name for name in _calibrated_ketones(method, learned) if name not in _read(stated, names)]
    if given.ketone_multiple:
        proposal.multiples |= dict.fromkeys(ketones, given.ketone_multiple)
    elif method.has_open_list and learned:
        unstated = [name for name in ketones if not method.targets[name].model_fields_set & {"multiple", "levels"}]
        _ask_ketones(proposal, unstated, learned)
    doubled = {name: isomer for mix in learned if method.has_open_list for name, isomer in _doubled(mix).items()}
    for name, isomer in doubled.items():
        proposal.doubt(f"{name} responds twice as much as {isomer}, so the standards seem to hold twice the level")
    default = stated or "; ".join(f"{name}=2" for name in doubled) or "none"
    which, example = ("compounds", "Benzoic acid=2") if method.extraction else ("other compounds", "m,p-Xylene=2")
    question = f"Which {which} are at a multiple of the level? Write them as in {example}."
    proposal.multiples |= _read(proposal.dialogue.ask(question, default, lambda text: _problem(text, names)), names)


def _calibrated_ketones(method: Method, learned: Sequence[Ical]) -> list[str]:
    """The ketones that are in the lab's standards or, with no ICAL, in the method."""
    methods = [mix.method for mix in learned] or [method]
    return [name for name in _KETONES if any(name in each.targets for each in methods)]


def _ask_ketones(proposal: Proposal, ketones: Sequence[str], learned: Sequence[Ical]) -> None:
    """Asks for the ketones' multiple. Their response is only a hint, because purge efficiency changes it as much."""
    if not ketones:
        return
    listed = ", ".join(ketones)
    hint = _ketone_hint(ketones, learned)
    if proposal.dialogue.takes_defaults:
        proposal.doubt(
            f"the ketones ({listed}) are taken to be at the level of each standard. {hint} "
            "If your mix has them at a multiple, their results are too low by that factor: give --ketone-multiple"
        )
        return
    proposal.dialogue.say(f"Many mixes hold the ketones ({listed}) at a multiple of the level. {hint}")
    multiple = proposal.ask_number("At how many times the level are the ketones? See the mix's certificate.", 1)
    if multiple and multiple != 1:
        proposal.multiples |= dict.fromkeys(ketones, multiple)


def _ketone_hint(ketones: Sequence[str], learned: Sequence[Ical]) -> str:
    signals = {name: signal for mix in learned for name, signal in _signal_per_unit(mix).items()}
    own = [signal for name, signal in signals.items() if name in ketones]
    others = [signal for name, signal in signals.items() if name not in _KETONES]
    if not own or not others:
        return "Their responses give no hint."
    ratio = statistics.median(own) / statistics.median(others)
    words = f"They give {float(f'{ratio:.2g}'):g} times the signal of the median target"
    multiple = nearest(ratio / _PURGED_SHARE, _USUAL_MULTIPLES)
    if multiple == 1:
        return f"{words}, as ketones at the level might, since they purge poorly."
    return f"{words}. Ketones purge poorly, so that suggests a multiple, perhaps {multiple:g}."


def _signal_per_unit(mix: Ical) -> dict[str, float]:
    """Each target's total ion signal in the middle standard, over its concentration there."""
    found = mix.reference.found
    level = nearest(ccv_level(mix.method, mix.calibration.levels), mix.calibration.levels)
    located = (name for name in mix.method.targets if name in found.hits)
    return {name: area_of_all_ions(found, name) / mix.method.amount_at(name, level) for name in located}


def _pairs(text: str, names: Names) -> list[tuple[str, str | None, float | None]]:
    """Splits "name=number; ..." into what was typed, the method's name for it, and the number."""
    parts = (each.rpartition("=") for each in text.split(";") if each.strip() and text.lower() != "none")
    return [((name or times).strip(), names.exactly(name), positive_number(times)) for name, _, times in parts]


def _read(text: str, names: Names) -> dict[str, float]:
    return {name: times for _, name, times in _pairs(text, names) if name and times}


def _problem(text: str, names: Names) -> str:
    wrong = [typed for typed, name, times in _pairs(text, names) if not (name and times)]
    return f"{wrong[0]}: expected a compound of the method and a number, as in NAME=5" if wrong else ""


def _doubled(learned: Ical) -> dict[str, str]:
    """Maps each pair of coeluting isomers, such as m,p-xylene, to the third isomer if it responds twice as much."""
    method = learned.method
    hits = learned.reference.found.hits
    sizes = {n: size / method.amount_at(n, 1) for n in method.targets if (size := response(method, n, hits))}

    def is_twice(name: str, other: str) -> bool:
        pair, single = method.targets[name], method.targets[other]
        is_measured_alike = pair.ions[0] == single.ions[0] and pair.standard == single.standard
        is_isomer = is_measured_alike and similarity(pair.spectrum, single.spectrum) > _SAME_SPECTRUM
        return is_isomer and _ABOUT_TWICE[0] < sizes[name] / sizes[other] < _ABOUT_TWICE[1]

    pairs = (name for name in sizes if re.match("[omp],[omp]-", name))
    return {name: other for name in pairs for other in sizes if is_twice(name, other)}
