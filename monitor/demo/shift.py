"""The demo's shift: SOM01 trace volatiles, with the failures that cost labs the most vials."""

from monitor.demo.script import Injection, Script
from monitor.demo.vials import Vials, leaking
from monitor.methods.load import load_method

_MTBE = "Methyl tert-butyl ether"
_CYCLE_MIN = 40  # on the slow side, so that few runs fill the 12 hours
_SLOW_COOLING_MIN = 15  # what a warm afternoon adds to each cycle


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
