"""Fills simulated vials with a method's tune compound, standards or samples."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace

from monitor.demo.instrument import Component
from monitor.methods.load import known_compounds
from monitor.methods.model import Method

Amounts = Mapping[str, float]

# These sizes are invented. They keep every compound inside its method's limits, and below saturation.
_TUNE_SIZE = 10.0
_INTERNAL_STANDARD_SIZE = 5
_STRONG_ION_PERCENT = 30  # a quantitation ion below this share of the base peak gets a smaller RRF
_RRF_MARGIN = 2.2  # times the method's minimum RRF


@dataclass(frozen=True)
class Vials:
    """Makes the contents of each kind of vial for one method."""

    method: Method
    amount: float = 10
    """The concentration of internal standards and surrogates, if the method leaves that to the lab."""
    constant_surrogates: bool = False

    def tune(self, changes: Mapping[int, float] | None = None) -> list[Component]:
        """A vial of the tune compound. `changes` override abundances by m/z, in percent of the base peak."""
        rule = self.method.tune
        if rule is None:
            return []
        known = known_compounds()[rule.compound]
        spectrum = known["spectrum"] | dict(changes or {})
        return [Component("", known["typical_min"], spectrum, rule.found_by[0], _TUNE_SIZE)]

    def standard(self, level: float, factors: Amounts | None = None) -> list[Component]:
        """A calibration standard at this level. `factors` scale the responses of the compounds that they name."""
        amounts = {name: self.method.amount_at(name, level) for name in self.method.calibrated}
        return self._mix(amounts | (self._surrogates() if self.constant_surrogates else {}), factors or {})

    def sample(self, targets: Amounts | None = None, factors: Amounts | None = None) -> list[Component]:
        """A water with the internal standards, the surrogates, and these concentrations of targets."""
        return self._mix({**self._surrogates(), **(targets or {})}, factors or {})

    def _surrogates(self) -> dict[str, float]:
        return {name: surrogate.amount or self.amount for name, surrogate in self.method.surrogates.items()}

    def rrf(self, name: str) -> float:
        """An invented RRF that is fixed for each name.

        It is low for compounds that purge poorly and are spiked higher.
        """
        compound = self.method.calibrated[name]
        usual = 0.25 + 0.5 * (zlib.crc32(name.encode()) % 100) / 100
        usual *= min(compound.spectrum.get(compound.ions[0], 100) / _STRONG_ION_PERCENT, 1)
        minimum = compound.min_rrf or compound.advised_rrf
        return max(usual / self.method.amount_at(name, 1), _RRF_MARGIN * minimum.value if minimum else 0)

    def _mix(self, amounts: Amounts, factors: Amounts) -> list[Component]:
        sizes = {name: standard.amount or self.amount for name, standard in self.method.internal_standards.items()}
        unit = _INTERNAL_STANDARD_SIZE / max(sizes.values())  # the same area whatever the method's amounts
        sizes |= {name: amount * self.rrf(name) for name, amount in amounts.items()}
        return [
            Component(a.name, a.typical_s / 60, a.spectrum, a.quant_ion, unit * sizes[a.name] * factors.get(a.name, 1))
            for a in self.method.analytes
            if a.typical_s and sizes.get(a.name) and factors.get(a.name, 1)
        ]


def leaking(components: list[Component], share: float) -> list[Component]:
    """The vial's contents after a purge leak, which leaves this same share of everything."""
    return [replace(component, size=component.size * share) for component in components]
