"""The demo's shift: SOM01 trace volatiles, with the failures that cost labs the most vials."""

from dataclasses import dataclass

from monitor.demo.instrument import Component
from monitor.demo.vials import Vials, leaking
from monitor.methods.model import Method

METHOD = "som01-trace"
CYCLE_MIN = 25


@dataclass(frozen=True)
class Injection:
    """One vial of the simulated shift."""

    name: str
    components: list[Component]
    pace: float = 1.0
    """Its relative share of the demo's time, which is small for a run in which nothing goes wrong."""
    pause_min: float = 0.0
    """How long the instrument stands idle before it."""


def shift(method: Method) -> list[Injection]:
    """The shift's vials in order. They include a failed tune, a sample over range, its carryover and a purge leak."""
    vials = Vials(method)
    levels = {"VSTD0.5": 0.5, "VSTD001": 1, "VSTD005": 5, "VSTD010": 10, "VSTD020": 20}
    return [
        Injection("BFB01", vials.tune({176: 73}), 2),
        Injection("BFB02", vials.tune()),
        *(Injection(name, vials.standard(level), 0.4) for name, level in levels.items()),
        Injection("VBLK01", vials.sample()),
        Injection("MW-01", vials.sample({"Benzene": 2.4, "Toluene": 6.1})),
        Injection("MW-02", vials.sample({"Trichloroethene": 84, "cis-1,2-Dichloroethene": 7.5})),
        Injection("MW-03", vials.sample({"Trichloroethene": 1.3}), 1.5),
        Injection("VIBLK01", vials.sample(), 1.5),
        Injection("MW-02DL 5X", vials.sample({"Trichloroethene": 16.8, "cis-1,2-Dichloroethene": 1.5})),
        Injection("MW-04", leaking(vials.sample({"Chloroform": 3.0}), 0.45), 2.5),
        Injection("MW-03RE", vials.sample()),
        Injection("MW-05", vials.sample({"Tetrachloroethene": 4.2}), 1.5, pause_min=325),
        Injection("VSTD005", vials.standard(5), 1.5),
    ]
