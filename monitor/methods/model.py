"""The model of a method profile, and the checks that its sections are consistent with one another."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from ions.identification.identify import Criteria
from ions.identification.library import Analyte
from ions.identification.match import Tolerance
from ions.integration.spectra import relative
from monitor.core.roles import Role
from monitor.methods import batches, chromatography, rules
from monitor.methods.base import Rule, Strict
from monitor.methods.calibration import CalibrationRule, CcvRule, ClosingCcvRule
from monitor.methods.compounds import Calibrated, Compound, InternalStandard, Surrogate, Target
from monitor.methods.rule_set import RuleSet

RuleSetName = Literal["sop-1015", "guidelines-1988"]
RULE_SETS = get_args(RuleSetName)
CompoundTable = Literal["volatiles", "semivolatiles"]
_SPIKE_SECTIONS = ("icv", "lloq", "lcs", "matrix_spike")
_REQUIRED_SECTIONS = {
    "calibration": ["ccv"],
    "closing_ccv": ["ccv", "clock"],
    "surrogates": ["calibration", "surrogate_recovery"],
    "carryover": ["calibration", "blank"],
    "tailing": ["tune"],
    "breakdown": ["tune"],
} | {
    section: ["calibration"]
    for section in ("ccv", "sequence", "targets", "blank", "over_range", "non_targets", *_SPIKE_SECTIONS)
}


class Method(Strict):
    """A method's compounds and rules. A rule whose section the profile leaves out is not checked."""

    name: str
    title: str = ""
    cite: str = ""
    units: str = "ug/L"
    """The units of the concentrations on the column."""
    introduction: Literal["purge", "injection"] = "purge"
    """How a sample reaches the column. It decides only the wording of causes and advice."""
    compound_table: CompoundTable = "volatiles"
    """The table that supplies the compounds' order of elution and rough spectra."""
    signal: Literal["scan", "sim"] = "scan"
    """Which half of a scan + SIM run is read."""
    validation: RuleSetName | None = None
    """The rule set for qualifiers, unless the user names the other."""
    rule_set: RuleSet | None = None
    """The rules that `validation` names. The loader fills this in."""

    tune: rules.TuneRule | None = None
    tailing: chromatography.TailingRule | None = None
    breakdown: chromatography.BreakdownRule | None = None
    resolution: chromatography.ResolutionRule | None = None
    clock: rules.ClockRule | None = None
    sequence: rules.SequenceRule | None = None
    calibration: CalibrationRule | None = None
    icv: batches.IcvRule | None = None
    lloq: batches.SpikeRule | None = None
    ccv: CcvRule | None = None
    closing_ccv: ClosingCcvRule | None = None
    reference: rules.ReferenceRule | None = None
    identification: rules.IdentificationRule = rules.IdentificationRule()
    non_targets: rules.NonTargetRule | None = None
    is_area: rules.AreaRule | None = None
    is_rt: rules.TimeRule | None = None
    surrogate_recovery: rules.SurrogateRule | None = None
    blank: rules.BlankRule | None = None
    over_range: rules.OverRangeRule | None = None
    saturation: rules.SaturationRule | None = None
    carryover: rules.CarryoverRule | None = None
    lcs: batches.SpikeRule | None = None
    matrix_spike: batches.SpikeRule | None = None
    frequency: dict[Role, batches.FrequencyRule] = Field(default_factory=dict)
    holding_time: batches.HoldingRule | None = None
    soil: batches.SoilRule | None = None
    extraction: batches.ExtractionRule | None = None
    """If it is given, samples are extracted in batches, and their surrogates and spikes are added before that."""
    demonstration: batches.DemonstrationRule | None = None
    control_limits: batches.ControlLimitRule | None = None
    mdl: Rule | None = None

    internal_standards: Annotated[dict[str, InternalStandard], Field(min_length=1)]
    other_internal_standards: dict[str, InternalStandard] = Field(default_factory=dict)
    """The internal standards that a lab may use beside the usual ones or in their place, if the list is open."""
    surrogates: dict[str, Surrogate] = Field(default_factory=dict)
    targets: dict[str, Target] = Field(default_factory=dict)
    known_interferents: dict[str, Compound] = Field(default_factory=dict)
    """Other compounds that a lab's standards may contain. They are located so that none is mistaken for a target."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if problems := [*self._section_problems(), *self._compound_problems()]:
            raise ValueError("; ".join(problems))
        return self

    def _section_problems(self) -> Iterator[str]:
        for section, needs in _REQUIRED_SECTIONS.items():
            if getattr(self, section):
                yield from (f"[{section}] needs a [{need}] section" for need in needs if not getattr(self, need))
        if self.reference and self.calibration:
            yield "[reference] is for a method with no [calibration], whose standards are the reference"
        if not self.is_area:
            yield "expected an [is_area] section with low and high"
        names = [*self.internal_standards, *self.surrogates, *self.targets]
        yield from (f'"{name}" is listed twice' for name in sorted(set(names)) if names.count(name) > 1)
        if self.clock and not getattr(self, self.clock.opened_by):
            yield f"[clock] needs a [{self.clock.opened_by}] section, or another opened_by"
        if self.ccv and self.ccv.by_lcs and not self.lcs:
            yield "ccv.by_lcs needs an [lcs] section"
        if self.ccv and self.ccv.by_icv and not self.icv:
            yield "ccv.by_icv needs an [icv] section"
        if self.soil and self.extraction:
            yield "[soil] is for soils that are purged; a method with [extraction] takes their weights from the sheet"

    def _compound_problems(self) -> Iterator[str]:
        for name, compound in self.calibrated.items():
            key = f'{"targets" if name in self.targets else "surrogates"}."{name}"'
            if compound.standard not in self.internal_standards:
                expected = ", ".join(f'"{standard}"' for standard in self.internal_standards)
                yield f'{key}.standard: "{compound.standard}" is not an internal standard; expected one of {expected}'
            if compound.levels and self.calibration and len(compound.levels) != len(self.calibration.levels):
                yield f"{key}.levels: expected one value for each of calibration.levels"
            if compound.fit not in (None, "mean") and self.calibration and not self.calibration.curves:
                yield f'{key}.fit: expected "mean", because the method has no [calibration.curves]'
            if compound.range and not self.has_open_list:
                yield f"{key}.range: the method fixes the levels, so a compound's range cannot be narrowed"
            if isinstance(compound, Target) and compound.surrogate not in (None, *self.surrogates):
                yield f'{key}.surrogate: "{compound.surrogate}" is not among the surrogates'
        for key, listed in self._lists_of_targets():
            yield from (f'{key}: "{name}" is not among the targets' for name in listed if name not in self.targets)

    def _lists_of_targets(self) -> Iterator[tuple[str, Iterable[str]]]:
        """Yields each key of the profile that names targets, with the names that it holds."""
        for section in ("blank", "demonstration", *_SPIKE_SECTIONS):
            for key in ("multiples", "compounds", "soil_compounds", "short_list", "spiked"):
                yield f"{section}.{key}", getattr(getattr(self, section), key, None) or ()
        for limit in self.holding_time.limits if self.holding_time else ():
            yield "holding_time.limits.compounds", limit.compounds
        for pair in self.resolution.pairs if self.resolution else ():
            yield "resolution.pairs", pair

    def changed(self, **fields: Any) -> "Method":
        """A copy with these fields changed, not validated. Unlike `model_copy`, it drops the cached properties."""
        kept = {name: getattr(self, name) for name in type(self).model_fields}
        return self.model_construct(**kept | fields)

    def rule(self, section: str) -> str:
        """The citation of one section of the method, as a finding gives it."""
        return f"{self.cite or self.name} {section}".strip()

    @cached_property
    def calibrated(self) -> dict[str, Calibrated]:
        """The targets and the surrogates, by name."""
        return {**self.targets, **self.surrogates}

    @cached_property
    def analytes(self) -> tuple[Analyte, ...]:
        """Every compound to search for, in the form that the `ions` package takes."""
        compounds: dict[str, Compound] = {**self.internal_standards, **self.calibrated}
        compounds = {**self.known_interferents, **self.other_internal_standards, **compounds}
        return tuple(
            Analyte(
                name=name,
                ions=tuple(dict.fromkeys(compound.ions)),
                spectrum=relative(compound.spectrum),
                typical_s=compound.typical_min and 60 * compound.typical_min,
                stated_s=compound.rt_min and 60 * compound.rt_min,
                standard=compound.standard if isinstance(compound, Calibrated) else None,
                is_reference_compound=name not in self.targets and name not in self.known_interferents,
                optional=self.has_open_list,
                is_usual=compound.in_mixes == "usually",
                is_rare=compound.in_mixes == "rarely",
                has_many_fragments=compound.fraction is not None,
            )
            for name, compound in compounds.items()
        )

    @cached_property
    def reference_compounds(self) -> tuple[Analyte, ...]:
        """The internal standards, and the surrogates if every lab uses the same ones."""
        names = {*self.internal_standards, *(() if self.has_open_list else self.surrogates)}
        return tuple(analyte for analyte in self.analytes if analyte.name in names)

    @property
    def markers(self) -> tuple[Analyte, ...]:
        """This is `reference_compounds`, under the name that programs written for version 0.1 use."""
        return self.reference_compounds

    @property
    def bystanders(self) -> dict[str, Compound]:
        """This is `known_interferents`, under the name that programs written for version 0.1 use."""
        return self.known_interferents

    @property
    def has_open_list(self) -> bool:
        """Whether the lab chooses which of the method's compounds to calibrate."""
        return self.calibration is not None and self.calibration.open_list

    @cached_property
    def criteria(self) -> Criteria:
        """The identification limits, in the form that the `ions` package takes."""
        rule = self.identification
        return Criteria(rule.rrt_window, rule.window_s, Tolerance(rule.ion_tolerance / 100, rule.ion_factor))

    def verifies_by_recovery(self, role: Role) -> bool:
        """Whether a run in this role verifies the calibration by its recoveries, as an LCS is judged."""
        if self.ccv and self.ccv.by_icv:
            return role in (Role.CCV, Role.ICV)
        return bool(self.ccv and self.ccv.by_lcs) and role in (Role.CCV, Role.ICV, Role.LCS, Role.LCSD)

    def has_surrogates_in(self, role: Role) -> bool:
        """Whether surrogates are added to a run in this role. Where samples are extracted, a rinse is only solvent."""
        return not (self.extraction and role is Role.INSTRUMENT_BLANK)

    def amount_in_standard(self, name: str, level: float, constant_surrogates: bool) -> float:
        """A compound's concentration in a standard, for a lab that may add surrogates at one amount to all."""
        held = self.surrogates[name].amount if constant_surrogates and name in self.surrogates else None
        return held or self.amount_at(name, level)

    def amount_at(self, name: str, level: float) -> float:
        """A compound's concentration in the standard of this level."""
        compound = self.calibrated[name]
        if not compound.levels or not self.calibration:
            return compound.multiple * level
        pairs = sorted(zip(self.calibration.levels, compound.levels, strict=True))
        levels = [listed for listed, _ in pairs]
        multiples = [amount / listed for listed, amount in pairs]
        return level * float(np.interp(level, levels, multiples))
