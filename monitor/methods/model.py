"""A method: its compounds and the rules that it has. A section that a profile leaves out is not checked."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ions.identify import Criteria
from ions.library import Analyte
from ions.spectra import relative
from monitor.methods import rules
from monitor.methods.base import Rule, Strict
from monitor.methods.compounds import Compound, InternalStandard, Surrogate, Target

_NEEDS = {
    "clock": ["tune"],
    "calibration": ["ccv"],
    "ccv": ["calibration"],
    "closing_ccv": ["ccv", "clock"],
    "sequence": ["calibration"],
    "targets": ["calibration"],
    "surrogates": ["calibration", "surrogate_recovery"],
    "blank": ["calibration"],
    "over_range": ["calibration"],
    "carryover": ["calibration", "blank"],
}


class Method(Strict):
    name: str
    title: str = ""
    cite: str = ""
    units: str = "ug/L"
    signal: Literal["scan", "sim"] = "scan"
    """Which half of a scan + SIM run is read."""

    tune: rules.TuneRule | None = None
    clock: rules.ClockRule | None = None
    sequence: rules.SequenceRule | None = None
    calibration: rules.CalibrationRule | None = None
    ccv: rules.CcvRule | None = None
    closing_ccv: rules.ClosingCcvRule | None = None
    reference: rules.ReferenceRule | None = None
    identification: rules.IdentificationRule = rules.IdentificationRule()
    is_area: rules.AreaRule | None = None
    is_rt: rules.TimeRule | None = None
    surrogate_recovery: rules.SurrogateRule | None = None
    blank: rules.BlankRule | None = None
    over_range: Rule | None = None
    saturation: rules.SaturationRule | None = None
    carryover: rules.CarryoverRule | None = None

    internal_standards: Annotated[dict[str, InternalStandard], Field(min_length=1)]
    surrogates: dict[str, Surrogate] = Field(default_factory=dict)
    targets: dict[str, Target] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if problems := list(self._problems()):
            raise ValueError("; ".join(problems))
        return self

    def _problems(self) -> Iterator[str]:
        for section, needs in _NEEDS.items():
            if getattr(self, section):
                yield from (f"[{section}] needs a [{need}] section" for need in needs if not getattr(self, need))
        if self.reference and self.calibration:
            yield "[reference] is for a method with no [calibration], whose standards are the reference"
        if not self.is_area:
            yield "expected an [is_area] section with low and high"
        names = [*self.internal_standards, *self.surrogates, *self.targets]
        yield from (f'"{name}" is listed twice' for name in sorted(set(names)) if names.count(name) > 1)
        for name, compound in self.calibrated.items():
            key = f'{"targets" if name in self.targets else "surrogates"}."{name}"'
            if compound.standard not in self.internal_standards:
                expected = ", ".join(f'"{standard}"' for standard in self.internal_standards)
                yield f'{key}.standard: "{compound.standard}" is no internal standard; expected one of {expected}'
            if compound.levels and self.calibration and len(compound.levels) != len(self.calibration.levels):
                yield f"{key}.levels: expected one value for each of calibration.levels"
        for name in self.blank.multiples if self.blank else ():
            if name not in self.targets:
                yield f'blank.multiples: "{name}" is not among the targets'

    def rule(self, section: str) -> str:
        """How a finding cites a section."""
        return f"{self.cite or self.name} {section}".strip()

    @cached_property
    def calibrated(self) -> dict[str, Target]:
        return {**self.targets, **self.surrogates}

    @cached_property
    def analytes(self) -> tuple[Analyte, ...]:
        compounds: dict[str, Compound] = {**self.internal_standards, **self.calibrated}
        return tuple(
            Analyte(
                name=name,
                ions=tuple(dict.fromkeys(compound.ions)),
                spectrum=relative(compound.spectrum),
                typical_s=compound.typical_min and 60 * compound.typical_min,
                stated_s=compound.rt_min and 60 * compound.rt_min,
                standard=compound.standard if isinstance(compound, Target) else None,
                marker=name not in self.targets,
            )
            for name, compound in compounds.items()
        )

    @cached_property
    def markers(self) -> tuple[Analyte, ...]:
        return tuple(analyte for analyte in self.analytes if analyte.marker)

    @cached_property
    def criteria(self) -> Criteria:
        return Criteria(self.identification.rrt_window, self.identification.ion_tolerance / 100)

    def amount_at(self, name: str, level: float) -> float:
        """A compound's concentration in the standard of this level."""
        compound = self.calibrated[name]
        if not compound.levels or not self.calibration:
            return compound.multiple * level
        levels, multiples = zip(
            *sorted((a, b / a) for a, b in zip(self.calibration.levels, compound.levels, strict=True)), strict=True
        )
        return level * float(np.interp(level, levels, multiples))
