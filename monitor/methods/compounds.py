"""The compounds of a profile."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from monitor.methods.base import Ion, Limits, Positive, Strict


class Compound(Strict):
    ions: Annotated[tuple[Ion, ...], Field(min_length=1)]
    """The quantitation ion, then the secondary ions."""
    rt_min: Positive | None = None
    """Its time on the lab's column. It overrules the search."""
    typical_min: Positive | None = None
    """Its place in the order of elution, on the scale of compounds.tsv, which supplies it for the names it knows."""
    spectrum: dict[Ion, Positive] = Field(default_factory=dict)
    """A rough spectrum, likewise."""


class InternalStandard(Compound):
    amount: Positive = 1


class Target(Compound):
    standard: str
    min_rrf: Positive | None = None
    max_rsd: Positive | None = None
    max_drift: Positive | None = None
    closing_min_rrf: Positive | None = None
    multiple: Positive = 1
    """Its concentration in a standard, over the standard's level."""
    levels: tuple[Positive, ...] = ()
    """Its concentration at each of the calibration's levels, where that is no single multiple."""


class Surrogate(Target):
    amount: Positive
    recovery: Limits
    advisory: bool = False

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if self.recovery.is_empty:
            raise ValueError("expected recovery = { low = ..., high = ... }")
        return self
