"""Converts a concentration on the column to that in the sample: dilution, weight, extract and dry weight."""

from dataclasses import dataclass, replace

from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.methods.batches import ExtractionRule, SoilRule
from monitor.methods.model import Method
from monitor.samples.sheet import Matrix, SampleInfo

_EXTRACTED = FIELD_SAMPLES | {Role.METHOD_BLANK, Role.STORAGE_BLANK, Role.LCS, Role.LCSD}


@dataclass(frozen=True)
class Preparation:
    """How a sample's concentrations follow from those on the column."""

    factor: float | None
    """The concentration in the sample divided by that on the column, or None if it cannot be worked out."""
    units: str
    basis: str = ""
    """For a soil, "dry weight" or "wet weight". If there is no factor, this gives the reason instead."""
    spiked_share: float = 1
    """The fraction of the usual amount of surrogates and spike that reaches the column."""
    batch: str = ""
    """The batch whose blank, LCS and spikes apply to the sample. For an extract it is the extraction batch."""


def preparation(method: Method, info: SampleInfo, dilution: float, role: Role = Role.SAMPLE) -> Preparation:
    """Works out how a run in this role was prepared."""
    if method.extraction is None:
        return replace(_purged(method, info, dilution), batch=info.batch)
    if role not in _EXTRACTED:
        return Preparation(dilution, method.units)
    return replace(_extracted(method, method.extraction, info, dilution), batch=info.batch_of_extract)


def _extracted(method: Method, rule: ExtractionRule, info: SampleInfo, dilution: float) -> Preparation:
    """A water or a soil that was extracted. Its surrogates and spike were added first, so they are diluted with it."""
    final_ml = info.final_ml or info.extract_ml or rule.final_ml
    units = rule.sample_units.replace("/L", "/kg") if info.is_soil else rule.sample_units
    unknown = Preparation(None, units, spiked_share=rule.final_ml / final_ml / dilution)
    if info.extraction_problem:
        return replace(unknown, basis=f"the sample sheet leaves its extraction in doubt ({info.extraction_problem})")
    if not info.is_soil:
        return replace(unknown, factor=1000 * dilution * final_ml / (info.volume_ml or rule.volume_ml))
    if not rule.soils:
        return replace(unknown, basis=f"the sample sheet calls it a soil, and {method.name} is for water")
    if info.weight_g is None:
        return replace(unknown, basis="the sample sheet gives no weight for this soil")
    dry_g = info.weight_g * (info.percent_solids or 100) / 100
    basis = "dry weight" if info.percent_solids else "wet weight"
    return replace(unknown, factor=1000 * dilution * final_ml / dry_g, basis=basis)


def _purged(method: Method, info: SampleInfo, dilution: float) -> Preparation:
    """A water, a soil that is purged directly, or a methanol extract."""
    if not info.is_soil:
        return Preparation(dilution, method.units)
    rule = method.soil
    units = method.units.replace("/L", "/kg")
    if rule is None:
        return Preparation(None, units, f"the sample sheet calls it a soil, and {method.name} is for water")
    if info.weight_g is None:
        return Preparation(None, units, "the sample sheet gives no weight for this soil")
    factor = dilution * rule.purge_ml / (info.weight_g * (info.percent_solids or 100) / 100)
    basis = "dry weight" if info.percent_solids else "wet weight"
    if info.matrix is Matrix.SOIL:
        return Preparation(factor, units, basis)
    extract_ml = (info.extract_ml or rule.extract_ml) + _water_ml(rule, info.weight_g, info.percent_solids)
    share_purged = (info.aliquot_ul or rule.aliquot_ul) / (1000 * extract_ml)
    usual_share = rule.aliquot_ul / (1000 * rule.extract_ml)
    spiked_share = share_purged / usual_share / dilution if rule.spiked_in_extract else 1
    return Preparation(factor / share_purged, units, basis, spiked_share)


def _water_ml(rule: SoilRule, weight_g: float, percent_solids: float | None) -> float:
    """The volume of a moist soil's water, which mixes with the methanol and dilutes the extract (8000D 11.10.5)."""
    moisture = 100 - (percent_solids or 100)
    if rule.moisture_above is None or moisture <= rule.moisture_above:
        return 0.0
    return weight_g * moisture / 100
