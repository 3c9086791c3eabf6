"""The sections of a profile on the tune, the clock and each run. docs/profiles.md describes each key."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.core.roles import BLANKS, Role
from monitor.methods.base import Count, Duration, Ion, Limits, Percent, Positive, Range, Rule


class TuneCriterion(Limits):
    """One row of a tune table: the ion `mz` is the base peak, or is within limits as a percentage of the ion `of`."""

    mz: Ion
    of: Ion | None = None
    of_base_peak: bool = False
    """Whether the limits are percentages of the base peak, whichever ion that is."""
    base_peak: bool = False
    apart_from: tuple[Ion, ...] = ()
    """Ions that may exceed a nominal base peak."""
    decimals: Annotated[int, Field(ge=0, le=3)] = 1

    @model_validator(mode="after")
    def _is_a_test(self) -> Self:
        if not self.base_peak and (not (self.of or self.of_base_peak) or self.is_empty):
            raise ValueError("expected base_peak = true, or `of` with a limit")
        return self

    @property
    def asks_only_presence(self) -> bool:
        """Whether any amount of the ion will do."""
        return self.above == 0 and self.upper is None


class TuneRule(Rule):
    """The tune check: how to find the tune compound, and the ion abundances that it must have."""

    source: str = ""
    """The full citation, if the table comes from a document other than the method."""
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
    """A standard serves as a tune if the tune peak has at least this percentage of an internal standard's area."""
    read_in_blank: bool = False
    """Whether, with no tune run before an ICAL, the tune is read from the surrogate in the last blank before it."""


class ClockRule(Rule):
    """The period, usually 12 hours, in which runs may be injected after a tune or a CCV."""

    hours: Duration
    opened_by: Literal["tune", "ccv"] = "tune"
    calibration_opens_at: Literal["first", "last"] = "first"
    """Which standard of an ICAL opens a period, in a method whose periods are opened by a CCV."""
    hours_in_all: Duration | None = None
    """The limit counted from the tune. If it is given, `hours` count from the end of a run of `counted_from`."""
    counted_from: frozenset[Role] = frozenset({Role.METHOD_BLANK})
    """The QC runs that are outside the hours. The last of them before the first sample starts the count."""


class SequenceRule(Rule):
    """The requirement that a passing ICAL, CCV and method blank come before the samples."""

    method_blank_section: str = ""
    any_blank_after_ccv: bool = False
    """Whether the blank that must follow a CCV may be an instrument blank."""
    batch_qc_first: bool = False
    """Whether an extract must follow the LCS and the blank of its own batch, in place of a blank in its period."""


class IdentificationRule(Rule):
    """How closely a peak's retention time and ion ratios must match those of the standard."""

    rrt_window: Positive = 0.06
    window_s: Positive | None = None
    """A window around the time that the run's internal standards predict. It replaces `rrt_window`."""
    ion_tolerance: Positive = 20
    ion_factor: Annotated[float, Field(gt=1)] | None = None
    """The factor by which an ion may be too strong or too weak. It replaces `ion_tolerance`."""


class NonTargetRule(Rule):
    """The requirement to report large peaks that are not compounds of the method."""

    match: Percent = 80
    """The lowest library match, in percent, that gives a non-target a tentative name."""


class SampleRule(Rule):
    """A rule that the method states once for samples, and again for blanks or the CCV."""

    blank_section: str = ""
    ccv_section: str = ""

    def section_for(self, role: Role) -> str:
        """The section of the method to cite for a run in this role."""
        if role in BLANKS:
            return self.blank_section or self.section
        if role is Role.CCV:
            return self.ccv_section or self.section
        return self.section


class AreaRule(SampleRule, Range):
    """The limits on each internal standard's area, in percent of its area in the reference standard."""

    advisory_for: frozenset[Role] = frozenset()
    against: Literal["ccv", "calibration", "lcs"] = "ccv"
    """The reference. With "lcs" it is the last LCS that passed since the CCV, or the CCV until there is one."""
    one_may_be_out_if_clean: bool = False
    """Whether one internal standard may be outside the limits in a sample in which no target is found."""


class TimeRule(SampleRule):
    """The limit on how far each internal standard's retention time may be from that in the reference standard."""

    within_s: Positive
    binding_for: frozenset[Role] = frozenset(Role)


class SurrogateRule(SampleRule):
    """How many surrogates may be outside their recovery limits. Each surrogate has its own limits."""

    may_be_out: Count = 0
    """How many of each fraction may be out. Volatiles are all one fraction."""
    may_be_out_in_blanks: Count = 0
    may_be_out_percent: Percent = 0
    """The percentage of all the surrogates that may be out."""
    lost_below: Percent = 0
    """Below this recovery, a surrogate is never among those that may be out."""
    default_recovery: Range | None = None
    """Limits that only stand in for the lab's own. A finding says so wherever the limits are still these."""
    advisory_for: frozenset[Role] = frozenset()


class BlankRule(Rule):
    """How much of a compound a blank may contain."""

    limit: Literal["quantitation limit", "mdl"] = "quantitation limit"
    share: Positive = 1
    """The fraction of the quantitation limit that is allowed; with `limit = "mdl"` and no stated MDL, that of the
    lowest standard.
    """
    includes_limit: bool = False
    non_target_below: Positive | None = None
    multiples: dict[str, Positive] = Field(default_factory=dict)
    """The multiples of the limit that are allowed for common contaminants in method and storage blanks."""
    spares_samples_above: Positive | None = None
    """A contaminated method blank does not fail samples that lack its compounds, or have this many times as much."""


class OverRangeRule(Rule):
    """The requirement to dilute a sample that is above the highest standard."""

    upper_half: bool = False
    """Whether a dilution must keep the compound that required it in the upper half of the calibration range."""
    undiluted_first: bool = False
    """Whether every sample must also be analysed undiluted."""


class SaturationRule(Rule):
    """The requirement that no ion saturates the detector after the solvent front."""

    solvent_front_min: Positive | None = None
    """The time at which the solvent front ends. The default is shortly before the first target or surrogate."""


class CarryoverRule(Rule):
    """What contaminates the system, and what shows that it is clean again."""

    non_target_above: Positive | None = None
    non_target_clean: Positive = 2
    cleared_by_clean_sample: bool = False
    clean_like_a_blank: bool = False
    """Whether a sample that clears carryover must meet a blank's limits instead of the quantitation limits."""
    same_inlet: bool = False
    """Whether the next run on the same purge inlet must be clean too."""
    failed_blank_fails_detects: bool = False
    """Whether a sample with a target above its quantitation limit must be repeated after a failed instrument blank."""


class ReferenceRule(Rule):
    """Names the run that internal standards are compared with, in a method that has no calibration."""

    run: Annotated[str, Field(min_length=1)] = "first"
    """Either "first", or a sample name or file name in which * and ? are wildcards."""
