"""The entries in a profile's tables of internal standards, surrogates and targets."""

from typing import Annotated, Literal

from pydantic import Field

from monitor.methods.base import Ion, Least, Most, Positive, Range, Strict
from monitor.methods.calibration import Model, Weighting


class Compound(Strict):
    """What is needed to find a compound in a chromatogram. The method's table of compounds supplies the defaults."""

    ions: Annotated[tuple[Ion, ...], Field(min_length=1)]
    """The quantitation ion, then the secondary ions."""
    rt_min: Positive | None = None
    """Its retention time on the lab's column. If given, it overrules the search."""
    typical_min: Positive | None = None
    """Its retention time on a typical column, which gives the order of elution."""
    spectrum: dict[Ion, Positive] = Field(default_factory=dict)
    """An approximate spectrum with which to start the search."""
    aromatic: bool = False
    fraction: Literal["acid", "base/neutral"] | None = None
    """For a semivolatile, the group of surrogates that it is counted with or qualified by."""
    in_mixes: Literal["usually", "rarely"] | None = None
    """How often labs' standards have it, if that is known. It weighs in the search for the compound."""


class InternalStandard(Compound):
    """A compound that is added to every run at one amount, and that others are quantified against."""

    amount: Positive | None = None
    """Its concentration in every run. If the profile gives none, it is estimated from the ICAL."""


class Calibrated(Compound):
    """A target or a surrogate: a compound that is calibrated against the internal standard named by `standard`."""

    standard: str
    min_rrf: Least | None = None
    advised_rrf: Least | None = None
    max_rsd: Most | None = None
    max_drift: Most | None = None
    """Its limit on %D in a CCV."""
    closing_min_rrf: Least | None = None
    fit: Model | None = None
    """The lab's choice of fit. The default is the simplest that meets the method's limits."""
    weighting: Weighting | None = None
    range: Range | None = None
    """The concentrations that it is calibrated over. The default is the widest range that is usable."""
    multiple: Positive = 1
    """Its concentration in a standard, divided by the standard's level."""
    levels: tuple[Positive, ...] = ()
    """Its concentration at each of the ICAL's levels, if these are not all the same multiple of the level."""


class Target(Calibrated):
    """A compound that the method reports in samples."""

    surrogate: str | None = None
    """The one surrogate whose recovery applies to this target. By default all surrogates do."""
    quantitation_limit: Positive | None = None
    """The method's quantitation limit in water. The default is the target's lowest standard."""
    soil_quantitation_limit: Positive | None = None
    mdl: Positive | None = None
    """The lab's own method detection limit."""
    max_mdl: Positive | None = None
    """The highest MDL that the method allows."""
    max_lowest_standard: Positive | None = None


class Surrogate(Calibrated):
    """A compound that is added to every sample to measure recovery. The CLP methods call it a DMC."""

    amount: Positive | None = None
    recovery: Range
    soil_recovery: Range | None = None
    standard_recovery: Range | None = None
    """Its limits in a CCV or an ICV that is judged by its recoveries."""
    must_pass: bool = False
    """Whether it is never among the surrogates that the method allows outside limits."""
    advisory: bool = False
    advisory_in_blanks: bool = False
