"""What goes into the simulated vials of a method."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace

from monitor.demo.instrument import Component
from monitor.methods.load import known_compounds
from monitor.methods.model import Method

Amounts = Mapping[str, float]


@dataclass(frozen=True)
class Vials:
    method: Method
    amount: float = 10
    """Of internal standards and surrogates, where the method leaves that to the lab."""
    constant_surrogates: bool = False

    def tune(self, changes: Mapping[int, float] | None = None) -> list[Component]:
        """`changes` replace abundances, in percent of the base peak."""
        rule = self.method.tune
        if rule is None:
            return []
        known = known_compounds()[rule.compound]
        spectrum = known["spectrum"] | dict(changes or {})
        return [Component("", known["typical_min"], spectrum, rule.found_by[0], 10.0)]

    def standard(self, level: float, factors: Amounts | None = None) -> list[Component]:
        """`factors` change the response of some compounds."""
        amounts = {name: self.method.amount_at(name, level) for name in self.method.calibrated}
        return self._mix(amounts | (self._surrogates() if self.constant_surrogates else {}), factors or {})

    def sample(self, targets: Amounts | None = None, factors: Amounts | None = None) -> list[Component]:
        """Water with the surrogates, and with these targets on the column."""
        return self._mix({**self._surrogates(), **(targets or {})}, factors or {})

    def _surrogates(self) -> dict[str, float]:
        return {name: surrogate.amount or self.amount for name, surrogate in self.method.surrogates.items()}

    def rrf(self, name: str) -> float:
        """Made up: a fixed value for each name, low for the compounds that purge badly and are spiked higher."""
        compound = self.method.calibrated[name]
        usual = 0.25 + 0.5 * (zlib.crc32(name.encode()) % 100) / 100
        usual *= min(compound.spectrum.get(compound.ions[0], 100) / 30, 1)  # less on a weak ion
        return max(
            usual / self.method.amount_at(name, 1),
            2.2 * least.value if (least := compound.min_rrf or compound.advised_rrf) else 0,
        )

    def _mix(self, amounts: Amounts, factors: Amounts) -> list[Component]:
        sizes = {name: standard.amount or self.amount for name, standard in self.method.internal_standards.items()}
        unit = 5 / max(sizes.values())  # so that an internal standard has the same area whatever the method's amounts
        sizes |= {name: amount * self.rrf(name) for name, amount in amounts.items()}
        return [
            Component(a.name, a.typical_s / 60, a.spectrum, a.quant_ion, unit * sizes[a.name] * factors.get(a.name, 1))
            for a in self.method.analytes
            if a.typical_s and sizes.get(a.name) and factors.get(a.name, 1)
        ]


def leaking(components: list[Component], share: float) -> list[Component]:
    """A purge leak loses the same share of everything."""
    return [replace(component, size=component.size * share) for component in components]
