"""The sections of a profile on the tune, the clock and each run. docs/profiles.md describes each key."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.core.roles import BLANKS, Role
from monitor.methods.base import Count, Ion, Limits, Percent, Positive, Range, Rule


class TuneCriterion(Limits):
    mz: Ion
    of: Ion | None = None
    base_peak: bool = False
    apart_from: tuple[Ion, ...] = ()
    """Ions that may exceed a nominal base peak."""
    decimals: Annotated[int, Field(ge=0, le=3)] = 1

    @model_validator(mode="after")
    def _is_a_test(self) -> Self:
        if not self.base_peak and (self.of is None or self.is_empty):
            raise ValueError("expected base_peak = true, or `of` with a limit")
        return self


class TuneRule(Rule):
    source: str = ""
    """The citation in full, for a table from another document."""
    compound: str
    short_name: str
    found_by: Annotated[tuple[Ion, ...], Field(min_length=2)]
    """Ions that must peak together. The apex is that of the first."""
    background_within_scans: Annotated[int, Field(ge=1)] = 20
    background_within_s: Positive | None = None
    criteria: Annotated[tuple[TuneCriterion, ...], Field(min_length=1)]
    expanded: tuple[TuneCriterion, ...] = ()
    """Wider limits for some ions. They pass no tune, but a validator may accept its data."""
    carried_from: Percent = 5
    """A standard carries the tune if its peak has this percentage of an internal standard's area; less is a trace."""
    read_in_blank: bool = False
    """With no tune run before a calibration, the tune is read from the surrogate in the last blank before it."""


class ClockRule(Rule):
    hours: Positive
    opened_by: Literal["tune", "ccv"] = "tune"
    calibration_opens_at: Literal["first", "last"] = "first"
    """Where the CCV opens a period: which standard of a calibration does so too."""
    hours_in_all: Positive | None = None
    """From the tune. With it, `hours` count from the end of the method blank."""


class SequenceRule(Rule):
    method_blank_section: str = ""
    any_blank_after_ccv: bool = False
    """The blank that must follow a CCV may be an instrument blank."""


class IdentificationRule(Rule):
    rrt_window: Positive = 0.06
    window_s: Positive | None = None
    """About the time that the run's own standards predict, in place of `rrt_window`."""
    ion_tolerance: Positive = 20
    ion_factor: Annotated[float, Field(gt=1)] | None = None
    """How many times too strong or too weak an ion may be, in place of `ion_tolerance`."""


class NonTargetRule(Rule):
    match: Percent = 80
    """With a library's spectrum, for a tentative name."""


class SampleRule(Rule):
    """A rule that the method states once for samples, and again for blanks or the CCV."""

    blank_section: str = ""
    ccv_section: str = ""

    def section_for(self, role: Role) -> str:
        own = self.blank_section if role in BLANKS else self.ccv_section if role is Role.CCV else ""
        return own or self.section


class AreaRule(SampleRule, Range):
    advisory_for: frozenset[Role] = frozenset()
    against: Literal["ccv", "calibration"] = "ccv"
    one_may_be_out_if_clean: bool = False
    """In a sample in which no target is found."""


class TimeRule(SampleRule):
    within_s: Positive
    binding_for: frozenset[Role] = frozenset(Role)


class SurrogateRule(SampleRule):
    may_be_out: Count = 0
    may_be_out_in_blanks: Count = 0
    may_be_out_percent: Percent = 0
    advisory_for: frozenset[Role] = frozenset()


class BlankRule(Rule):
    limit: Literal["quantitation limit", "mdl"] = "quantitation limit"
    share: Positive = 1
    """Of the quantitation limit; or of the lowest standard, for a compound with no stated MDL."""
    includes_limit: bool = False
    non_target_below: Positive | None = None
    multiples: dict[str, Positive] = Field(default_factory=dict)
    """Of the limit, for common contaminants in method and storage blanks."""
    spares_samples_above: Positive | None = None
    """A dirty method blank spares the samples that lack its compounds or have this many times as much."""


class OverRangeRule(Rule):
    upper_half: bool = False
    """A dilution must keep what made it necessary in the upper half of the range."""
    undiluted_first: bool = False
    """Every sample must be analysed undiluted too."""


class SaturationRule(Rule):
    solvent_front_min: Positive | None = None
    """When the solvent front is over, if the lab wants to say."""


class CarryoverRule(Rule):
    non_target_above: Positive | None = None
    non_target_clean: Positive = 2
    cleared_by_clean_sample: bool = False
    clean_like_a_blank: bool = False
    """Such a sample is held to a blank's limits, not to the quantitation limit."""
    same_inlet: bool = False
    """The next run on the same purge inlet must be clean too."""
    failed_blank_fails_detects: bool = False
    """After a failed instrument blank, a sample with any target above its quantitation limit must be repeated."""


class ReferenceRule(Rule):
    """For a method with no calibration: the run that internal standards are compared with."""

    run: Annotated[str, Field(min_length=1)] = "first"
    """The word first, or a sample or file name in which * and ? are wildcards."""
