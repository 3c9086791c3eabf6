"""The sections of a profile on spikes, batches, samples' histories and studies. docs/profiles.md describes each key."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.core.roles import Role
from monitor.methods.base import Percent, Positive, Range, Rule, Strict


class SpikeLimits(Range):
    max_rpd: Positive | None = None


class SpikeRule(Rule):
    """An ICV, an LLOQ check, an LCS or a matrix spike. Recoveries are in percent."""

    level: Positive | None = None
    """Where neither its name nor the sample sheet gives one."""
    compounds: dict[str, SpikeLimits] = Field(default_factory=dict)
    soil_compounds: dict[str, SpikeLimits] = Field(default_factory=dict)
    recovery: Range | None = None
    """For every other target."""
    max_rpd: Positive | None = None
    may_be_out_percent: Percent = 0
    """Of the targets that come under `recovery`."""
    spiked: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """The compounds in the spiking solution. Without them, every target that has limits."""
    short_list: tuple[str, ...] | None = None
    """The method lets a lab spike only some compounds, these among them. A run that looks so raises a question."""
    rpd_of: Literal["concentrations", "recoveries"] = "concentrations"
    advisory: bool = False

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if not self.compounds and not self.recovery:
            raise ValueError("expected recovery = { low = ..., high = ... }, or a table of compounds")
        return self


class IcvRule(SpikeRule):
    expected: bool = False
    """The samples of a calibration that has had no ICV get a warning."""


class FrequencyRule(Rule):
    every: Annotated[int, Field(ge=1)] | None = None
    """The most samples that one such run serves."""
    per_batch: bool = False
    """Checked only for samples to which the sample sheet gives a batch."""
    after: bool = False
    """It serves only the samples that came before it."""
    also: frozenset[Role] = frozenset()
    """Other runs that do its job."""
    advisory: bool = False

    @model_validator(mode="after")
    def _says_how_often(self) -> Self:
        if not self.every and not self.per_batch:
            raise ValueError("expected every = a number of samples, or per_batch = true")
        return self


class HoldingLimit(Strict):
    days: Positive
    since: Literal["collected", "received"] = "collected"
    label: str = ""
    matrix: Literal["water", "soil"] | None = None
    unless_ph: Range | None = None
    """Water at this pH is exempt."""
    aromatics: bool = False
    compounds: tuple[str, ...] = ()
    """With neither these nor `aromatics`, it is for all."""


class HoldingRule(Rule):
    limits: Annotated[tuple[HoldingLimit, ...], Field(min_length=1)]
    warn_hours: Positive = 24


class SoilRule(Rule):
    purge_ml: Positive = 5
    extract_ml: Positive = 10
    aliquot_ul: Positive = 100
    spiked_in_extract: bool = False
    """Surrogates and spikes go into the methanol, so that a smaller aliquot dilutes them."""
    moisture_above: Percent | None = None
    """From this percentage of moisture, the soil's water counts in the volume of a methanol extract."""


class DemonstrationLimits(Range):
    """On the mean."""

    max_sd: Positive


class DemonstrationRule(Rule):
    level: Positive | None = None
    replicates: Annotated[int, Field(ge=2)] = 4
    in_percent: bool = False
    """Of the level. Otherwise the limits are concentrations."""
    compounds: dict[str, DemonstrationLimits] = Field(default_factory=dict)
    others: DemonstrationLimits | None = None


class ControlLimitRule(Rule):
    fewest_runs: Annotated[int, Field(ge=2)] = 30
    within_method_limits: bool = False
