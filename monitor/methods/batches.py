"""The sections of a profile on spikes, QC frequency, holding times, soils, extracts and studies.

docs/profiles.md describes each key.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.core.roles import Role
from monitor.methods.base import Duration, Percent, Positive, Range, Rule, Strict


class SpikeLimits(Range):
    """One compound's limits on recovery, and on the RPD of duplicate spikes, in percent."""

    max_rpd: Positive | None = None


class SpikeRule(Rule):
    """The recovery limits, in percent, of an ICV, an LLOQ check, an LCS or a matrix spike."""

    level: Positive | None = None
    """The spike level to assume when neither the run's name nor the sample sheet gives one."""
    compounds: dict[str, SpikeLimits] = Field(default_factory=dict)
    soil_compounds: dict[str, SpikeLimits] = Field(default_factory=dict)
    recovery: Range | None = None
    """The limits for the targets that `compounds` does not list."""
    default_recovery: Range | None = None
    """Limits that only stand in for the lab's own. A finding says so wherever the limits are still these."""
    max_rpd: Positive | None = None
    may_be_out_percent: Percent = 0
    """The percentage of the targets under `recovery` that may be outside it."""
    spiked: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """The compounds in the spiking solution. The default is every target that has limits."""
    short_list: tuple[str, ...] | None = None
    """The compounds that a partial spike must include, if the method allows one.

    A run that looks partly spiked raises a question.
    """
    retest: bool = False
    """Whether a second such run, straight after the first, counts only for the compounds that failed the first."""
    rpd_of: Literal["concentrations", "recoveries"] = "concentrations"
    advisory: bool = False

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if not self.compounds and not self.recovery:
            raise ValueError("expected recovery = { low = ..., high = ... }, or a table of compounds")
        return self


class IcvRule(SpikeRule):
    """The recovery limits of the second-source standard that verifies a new calibration."""

    expected: bool = False
    """Whether samples get a warning when their calibration has had no ICV."""


class FrequencyRule(Rule):
    """How often one kind of QC run is required."""

    every: Annotated[int, Field(ge=1)] | None = None
    """The largest number of samples that one such run covers."""
    per_batch: bool = False
    """Whether each batch needs one. Without `every`, a sample with no batch in the sample sheet is not checked."""
    after: bool = False
    """Whether the run covers only the samples that were injected before it."""
    also: frozenset[Role] = frozenset()
    """Other roles that meet the requirement too."""
    advisory: bool = False

    @model_validator(mode="after")
    def _says_how_often(self) -> Self:
        if not self.every and not self.per_batch:
            raise ValueError("expected every = a number of samples, or per_batch = true")
        return self


class HoldingLimit(Strict):
    """One holding time, and the samples and compounds that it applies to."""

    days: Duration
    since: Literal["collected", "received", "extracted"] = "collected"
    until: Literal["injected", "extracted"] = "injected"
    label: str = ""
    matrix: Literal["water", "soil"] | None = None
    unless_ph: Range | None = None
    """A water sample whose pH is in this range is exempt."""
    aromatics: bool = False
    compounds: tuple[str, ...] = ()
    """The compounds that it applies to. With neither these nor `aromatics`, it applies to all."""


class HoldingRule(Rule):
    """The method's holding times, and how many hours ahead to warn that one will run out."""

    limits: Annotated[tuple[HoldingLimit, ...], Field(min_length=1)]
    warn_hours: Duration = 24


class SoilRule(Rule):
    """The default volumes for purging a soil or its methanol extract."""

    purge_ml: Positive = 5
    extract_ml: Positive = 10
    aliquot_ul: Positive = 100
    spiked_in_extract: bool = False
    """Whether surrogates and spikes are added to the methanol, so that a smaller aliquot dilutes them."""
    moisture_above: Percent | None = None
    """Above this percentage of moisture, the soil's water counts in the volume of a methanol extract."""


class ExtractionRule(Rule):
    """The usual volumes of an extraction. Levels and amounts are those in an undiluted extract of `final_ml`."""

    volume_ml: Positive = 1000
    final_ml: Positive = 1
    sample_units: str = "ug/L"
    """The units of a water's results, which are a thousandth of those on the column."""
    soils: bool = True
    """Whether the method is for soils too."""


class DemonstrationLimits(Range):
    """One compound's limits on the mean and the standard deviation of the replicates."""

    max_sd: Positive


class DemonstrationRule(Rule):
    """The requirements of an initial demonstration of capability."""

    level: Positive | None = None
    replicates: Annotated[int, Field(ge=2)] = 4
    in_percent: bool = False
    """Whether the limits are percentages of the spike level. Otherwise they are concentrations."""
    compounds: dict[str, DemonstrationLimits] = Field(default_factory=dict)
    others: DemonstrationLimits | None = None


class ControlLimitRule(Rule):
    """The requirements for surrogate limits that a lab derives from its own runs."""

    fewest_runs: Annotated[int, Field(ge=2)] = 30
    within_method_limits: bool = False
