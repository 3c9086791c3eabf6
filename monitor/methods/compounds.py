"""The compounds of a profile."""

from typing import Annotated

from pydantic import Field

from monitor.methods.base import Ion, Least, Most, Positive, Range, Strict
from monitor.methods.calibration import Model, Weighting


class Compound(Strict):
    ions: Annotated[tuple[Ion, ...], Field(min_length=1)]
    """The quantitation ion, then the secondary ions."""
    rt_min: Positive | None = None
    """Its time on the lab's column. It overrules the search."""
    typical_min: Positive | None = None
    """Its place in the order of elution, on the scale of compounds.tsv, which supplies it for the names it knows."""
    spectrum: dict[Ion, Positive] = Field(default_factory=dict)
    """A rough spectrum, likewise."""
    aromatic: bool = False


class InternalStandard(Compound):
    amount: Positive | None = None
    """Where a method leaves it to the lab, the calibration gives an estimate."""


class Calibrated(Compound):
    standard: str
    min_rrf: Least | None = None
    advised_rrf: Least | None = None
    max_rsd: Most | None = None
    max_drift: Most | None = None
    closing_min_rrf: Least | None = None
    fit: Model | None = None
    """The lab's choice. Without one, the simplest that meets the method's limits."""
    weighting: Weighting | None = None
    range: Range | None = None
    """The concentrations, in its own standards, that it is calibrated over. Without it, all that serve."""
    multiple: Positive = 1
    """Its concentration in a standard, over the standard's level."""
    levels: tuple[Positive, ...] = ()
    """Its concentration at each of the calibration's levels, where that is no single multiple."""


class Target(Calibrated):
    surrogate: str | None = None
    """The one surrogate that speaks for it. Without one, all do."""
    quantitation_limit: Positive | None = None
    """Without one, its lowest standard."""
    soil_quantitation_limit: Positive | None = None
    mdl: Positive | None = None
    """The lab's own method detection limit."""
    max_mdl: Positive | None = None
    """The method's ceiling on that."""
    max_lowest_standard: Positive | None = None


class Surrogate(Calibrated):
    amount: Positive | None = None
    recovery: Range
    soil_recovery: Range | None = None
    advisory: bool = False
    advisory_in_blanks: bool = False
