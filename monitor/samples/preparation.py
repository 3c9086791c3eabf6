"""From the column back to the sample: dilution, weight, extract and dry weight."""

from dataclasses import dataclass

from monitor.methods.batches import SoilRule
from monitor.methods.model import Method
from monitor.samples.sheet import Matrix, SampleInfo


@dataclass(frozen=True)
class Preparation:
    factor: float | None
    """A concentration on the column times this is that in the sample. None if it cannot be told."""
    units: str
    basis: str = ""
    """Dry or wet weight for a soil; with no factor, why there is none."""
    spiked_share: float = 1
    """How much of the usual surrogates and spike reaches the column."""


def preparation(method: Method, info: SampleInfo, dilution: float) -> Preparation:
    if not info.is_soil:
        return Preparation(dilution, method.units)
    rule, units = method.soil, method.units.replace("/L", "/kg")
    if rule is None:
        return Preparation(None, units, f"the sample sheet calls it a soil, and {method.name} is for water")
    if info.weight_g is None:
        return Preparation(None, units, "the sample sheet gives no weight for this soil")
    factor = dilution * rule.purge_ml / (info.weight_g * (info.percent_solids or 100) / 100)
    basis = "dry weight" if info.percent_solids else "wet weight"
    if info.matrix is Matrix.SOIL:
        return Preparation(factor, units, basis)
    extract_ml = (info.extract_ml or rule.extract_ml) + _water_ml(rule, info.weight_g, info.percent_solids)
    purged = (info.aliquot_ul or rule.aliquot_ul) / (1000 * extract_ml)
    usually = rule.aliquot_ul / (1000 * rule.extract_ml)
    return Preparation(factor / purged, units, basis, purged / usually / dilution if rule.spiked_in_extract else 1)


def _water_ml(rule: SoilRule, weight_g: float, percent_solids: float | None) -> float:
    """The water of a moist soil mixes with the methanol, and dilutes the extract (8000D 11.10.5)."""
    moisture = 100 - (percent_solids or 100)
    if rule.moisture_above is None or moisture <= rule.moisture_above:
        return 0.0
    return weight_g * moisture / 100
