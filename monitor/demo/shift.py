"""The demo's shifts, one of volatiles and one of semivolatiles, with the failures that cost labs the most runs."""

from pathlib import Path

from monitor.core.text_files import InputError
from monitor.demo.extracts import FOR_EXTRACTS, ExtractVials
from monitor.demo.script import Injection, Script
from monitor.demo.vials import Vials, leaking
from monitor.methods.load import load_method

_MTBE = "Methyl tert-butyl ether"
_CYCLE_MIN = 40  # on the slow side, so that few runs fill the 12 hours
_SLOW_COOLING_MIN = 15  # what a warm afternoon adds to each cycle

_EXTRACTS_CYCLE_MIN = 42
_IN_THE_STANDARDS = (
    *("Phenol", "2-Chlorophenol", "2-Methylphenol", "2,4-Dimethylphenol", "2,4-Dichlorophenol"),
    *("2,4,6-Trichlorophenol", "2,4,5-Trichlorophenol", "Pentachlorophenol", "Nitrobenzene", "Hexachlorobenzene"),
    *("Naphthalene", "2-Methylnaphthalene", "Acenaphthylene", "Dibenzofuran", "Fluorene", "Phenanthrene"),
    *("Anthracene", "Fluoranthene", "Pyrene", "Benzo(b)fluoranthene", "Benzo(k)fluoranthene", "Benzo(a)pyrene"),
    *("Diethyl phthalate", "Di-n-butyl phthalate", "Bis(2-ethylhexyl)phthalate"),
)
# The share of each surrogate that a good extraction of water recovers. The light phenols stay partly in the water.
_EXTRACTED = {
    "2-Fluorophenol": 0.55,
    "Phenol-d6": 0.4,
    "2,4,6-Tribromophenol": 0.9,
    "Nitrobenzene-d5": 0.8,
    "2-Fluorobiphenyl": 0.8,
    "Terphenyl-d14": 0.95,
}
_ACIDS_LOST = {"2-Fluorophenol": 0.15, "Phenol-d6": 0.12, "2,4,6-Tribromophenol": 0.3}  # the water was not acidified
_LATE_ONES_LOST = {"Chrysene-d12": 0.42, "Terphenyl-d14": 0.4, "Perylene-d12": 0.25}  # to the oil in an extract


def volatiles_shift() -> Script:
    """A failed tune, a sample over range with its carryover, a purge leak, and a cycle that slows towards the clock."""
    method = load_method("som01-trace")
    vials = Vials(method)
    levels = {"VSTD0.5": 0.5, "VSTD001": 1, "VSTD005": 5, "VSTD010": 10, "VSTD020": 20}
    last_vials = ("MW-05", "MW-06", "MW-07", "VSTD005")
    after_the_tune = (*levels, "VBLK01", "MW-01", "MW-02", "MW-03", "MW-04", *last_vials)
    after_the_carryover = ("VIBLK01", "MW-02DL 5X", "MW-04", "MW-03RE", *last_vials)
    injections = [
        Injection("BFB01", vials.tune({176: 73}), 2, then_queued=("BFB02", *after_the_tune)),
        Injection("BFB02", vials.tune()),
        *(Injection(name, vials.standard(level), 0.4) for name, level in levels.items()),
        Injection("VBLK01", vials.sample(), 0.7),
        Injection("MW-01", vials.sample({"Benzene": 2.4, "Toluene": 6.1})),
        Injection("MW-02", vials.sample({_MTBE: 84, "Benzene": 7.5}), 3),
        Injection("MW-03", vials.sample({_MTBE: 1.3}), 1.5, then_queued=after_the_carryover),
        Injection("VIBLK01", vials.sample()),
        Injection("MW-02DL 5X", vials.sample({_MTBE: 16.8, "Benzene": 1.5}), 0.7),
        Injection("MW-04", leaking(vials.sample({"Chloroform": 3.0}), 0.45), 2.5),
        Injection("MW-03RE", vials.sample(), 0.7, _SLOW_COOLING_MIN),
        Injection("MW-05", vials.sample({"Tetrachloroethene": 4.2}), 0.7, _SLOW_COOLING_MIN),
        Injection("MW-06", vials.sample(), 2.5, _SLOW_COOLING_MIN, then_queued=("VSTD005",)),
        Injection("VSTD005", vials.standard(5), 1.5),
    ]
    return Script(method, _CYCLE_MIN, ("BFB01", *after_the_tune), injections)


def semivolatiles_shift() -> Script:
    """A dirty liner that breaks down DDT, an extract that lost its acids, and an oily one that has to be diluted."""
    method = load_method("lab-8270e.toml", Path(__file__).parent)
    mix = method.changed(
        targets={name: method.targets[name] for name in _IN_THE_STANDARDS},
        surrogates={name: method.surrogates[name] for name in _EXTRACTED},
        known_interferents={},
    )
    vials = ExtractVials(mix)
    levels = {f"ICAL {level} ppm": level for level in (5, 10, 40, 80, 120)}
    spike = dict.fromkeys(_IN_THE_STANDARDS, 33)
    oily = {"Naphthalene": 64, "2-Methylnaphthalene": 92, "Phenanthrene": 36}
    diluted = {name: amount / 4 for name, amount in oily.items()}
    after_the_tune = (*levels, "ICV 40 ppm", "MB", "LCS", "GW-01", "GW-01 MS", "GW-02", "GW-03")
    injections = [
        Injection("DFTPP01", vials.tune(broken_down=0.34), 4, then_queued=("DFTPP02", *after_the_tune)),
        Injection("DFTPP02", vials.tune(), 1.5),
        *(Injection(name, vials.standard(level), 0.6) for name, level in levels.items()),
        Injection("ICV 40 ppm", vials.standard(40), 0.8),
        Injection("MB", vials.sample(factors=_EXTRACTED)),
        Injection("LCS", vials.sample(spike, _EXTRACTED), 0.8),
        Injection("GW-01", vials.sample({"Bis(2-ethylhexyl)phthalate": 12}, _EXTRACTED)),
        Injection("GW-01 MS", vials.sample(spike | {"Bis(2-ethylhexyl)phthalate": 45}, _EXTRACTED), 0.8),
        Injection("GW-02", vials.sample({"Naphthalene": 18}, _EXTRACTED | _ACIDS_LOST), 2.5),
        Injection("GW-03", vials.sample(oily, _EXTRACTED | _LATE_ONES_LOST), 3, then_queued=("GW-03DL 4X",)),
        Injection("GW-03DL 4X", vials.sample(diluted, {name: share / 4 for name, share in _EXTRACTED.items()}), 1.5),
    ]
    return Script(method, _EXTRACTS_CYCLE_MIN, ("DFTPP01", *after_the_tune), injections, FOR_EXTRACTS)


_SHIFTS = {"som01-trace": volatiles_shift, "8270e": semivolatiles_shift}


def shift_of(method_name: str) -> Script:
    """The shift for a built-in method. Raises InputError if it has none."""
    shift = _SHIFTS.get(method_name.lower())
    if shift is None:
        raise InputError(f"{method_name}: there is no demo of this method; use --method {' or '.join(_SHIFTS)}")
    return shift()
