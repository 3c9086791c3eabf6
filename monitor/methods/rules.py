"""The sections of a profile that set rules. docs/profiles.md describes each key."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from monitor.methods.base import Count, Ion, Limits, Positive, Rule, Strict
from monitor.roles import BLANKS, Role


class TuneCriterion(Limits):
    mz: Ion
    of: Ion | None = None
    base_peak: bool = False
    apart_from: tuple[Ion, ...] = ()
    """Ions that may exceed a nominal base peak."""

    @model_validator(mode="after")
    def _is_a_test(self) -> Self:
        if not self.base_peak and (self.of is None or self.is_empty):
            raise ValueError("expected base_peak = true, or `of` with a limit")
        return self


class TuneRule(Rule):
    compound: str
    short_name: str
    found_by: Annotated[tuple[Ion, ...], Field(min_length=2)]
    """Ions that must peak together. The apex is that of the first."""
    background_within_scans: Annotated[int, Field(ge=1)] = 20
    criteria: Annotated[tuple[TuneCriterion, ...], Field(min_length=1)]


class ClockRule(Rule):
    hours: Positive


class SequenceRule(Rule):
    method_blank_section: str = ""


class Exceptions(Strict):
    """How many compounds may miss their own limits, and the looser limits that those must still meet."""

    count: Count = 0
    min_rrf: float = 0
    max_percent: Positive | None = None


class CalibrationRule(Rule):
    levels: tuple[Positive, ...] = ()
    fewest_levels: Annotated[int, Field(ge=2)] = 5
    exceptions: Exceptions = Exceptions()


class CcvRule(Rule):
    level: Positive | None = None
    """Without one, the middle level of the calibration."""
    exceptions: Exceptions = Exceptions()


class ClosingCcvRule(Rule):
    min_rrf: Positive
    max_drift: Positive
    opens_next_period: bool = False


class IdentificationRule(Rule):
    rrt_window: Positive = 0.06
    ion_tolerance: Positive = 20


class SampleRule(Rule):
    """A rule that the method states once for samples and again for blanks."""

    blank_section: str = ""

    def section_for(self, role: Role) -> str:
        return (self.blank_section if role in BLANKS else "") or self.section


class AreaRule(SampleRule, Limits):
    advisory_for: frozenset[Role] = frozenset()

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if self.is_empty:
            raise ValueError("expected low and high, in percent of the reference")
        return self


class TimeRule(SampleRule):
    within_s: Positive


class SurrogateRule(SampleRule):
    may_be_out: Count = 0
    may_be_out_in_blanks: Count = 0


class BlankRule(Rule):
    non_target_below: Positive | None = None
    multiples: dict[str, Positive] = Field(default_factory=dict)
    """Of the quantitation limit, for common contaminants in method and storage blanks."""


class SaturationRule(Rule):
    solvent_front_min: Positive | None = None
    """When the solvent front is over, if the lab wants to say."""


class CarryoverRule(Rule):
    non_target_above: Positive | None = None
    non_target_clean: Positive = 2
    cleared_by_clean_sample: bool = False


class ReferenceRule(Rule):
    """For a method with no calibration: the run that internal standards are compared with."""

    run: Annotated[str, Field(min_length=1)] = "first"
    """The word first, or a sample or file name in which * and ? are wildcards."""
