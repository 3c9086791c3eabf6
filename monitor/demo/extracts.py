"""Fills simulated vials with the tune solution and the extracts of a method for semivolatiles."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from monitor.demo.instrument import Component, Instrument
from monitor.demo.vials import Amounts, Vials
from monitor.methods.load import known_compounds

FOR_EXTRACTS = Instrument(stretch=2, width_s=2.6, scans_per_s=2, tailing=0.3)
"""A simulated instrument with the longer run and the narrower peaks that semivolatiles need."""

_TIMES_SHORTER = 3  # than the times of semivolatiles.tsv, so that the last compound is inside the simulated run
_TUNE_SOLUTION_SIZE = 30  # of each compound, over all its ions


@dataclass(frozen=True)
class ExtractVials(Vials):
    """Makes the contents of each kind of vial for a method whose samples are extracted and injected."""

    amount: float = 40

    def tune(
        self, changes: Mapping[int, float] | None = None, *, broken_down: float = 0.02, without: Collection[str] = ()
    ) -> list[Component]:
        """The tune solution. `broken_down` is the share of the DDT's total ion area that has become DDE and DDD."""
        if self.method.tune is None:
            return []
        tune_compound = self.method.tune.compound
        shares = {"4,4'-DDT": 1 - broken_down, "4,4'-DDE": broken_down / 4, "4,4'-DDD": 3 * broken_down / 4}
        shares |= dict.fromkeys(["Pentachlorophenol", "Benzidine", tune_compound], 1)
        compounds = known_compounds("semivolatiles")
        components = []
        for name, share in shares.items():
            spectrum = compounds[name]["spectrum"] | (dict(changes or {}) if name == tune_compound else {})
            base = max(spectrum, key=spectrum.get)
            size = _TUNE_SOLUTION_SIZE * share * spectrum[base] / sum(spectrum.values())
            if share and name not in without:
                components.append(Component("", compounds[name]["typical_min"] / _TIMES_SHORTER, spectrum, base, size))
        return components

    def _mix(self, amounts: Amounts, factors: Amounts) -> list[Component]:
        components = super()._mix(amounts, factors)
        return [replace(each, typical_min=each.typical_min / _TIMES_SHORTER) for each in components]
