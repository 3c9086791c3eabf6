"""A data validator's rules: the qualifier that each kind of QC fault gives a detect and a non-detect."""

from typing import Literal

from monitor.methods.base import Limits, Positive, Rule, Strict
from monitor.methods.batches import HoldingLimit
from monitor.methods.rules import TuneRule


class Action(Rule):
    """The qualifiers that one fault gives a detect and a non-detect."""

    detect: Literal["J", "JN", "R", "U"] | None = None
    non_detect: Literal["UJ", "R"] | None = None
    judge: frozenset[Literal["detect", "non_detect"]] = frozenset()
    """The kinds of result for which the guidelines leave the decision to professional judgement."""


class Band(Action, Limits):
    """The qualifiers for a QC value that lies within these limits."""


class Topic(Rule):
    """The qualifiers for one QC measure, in bands by its value."""

    bands: tuple[Band, ...]
    method_limits: bool = False
    """Whether a value that is in no band, but misses the method's own limit, gets the last band's qualifiers."""

    def action(self, value: float, *, misses_method: bool = False) -> Action | None:
        """The first band that contains the value, or None if the value calls for no qualifier."""
        last = self.bands[-1] if self.method_limits and misses_method else None
        return next((band for band in self.bands if band.hold(value)), last)


class HoldingTopic(Topic):
    """The validator's own holding times. The bands are in multiples of the holding time."""

    limits: tuple[HoldingLimit, ...]
    soil: Action | None = None


class SpreadTopic(Topic):
    """The qualifiers for an ICAL's %RSD, unless a regression has a correlation of `unless_curve_r`."""

    unless_curve_r: Positive | None = None


class RecoveryTopic(Topic):
    """The qualifiers for a recovery outside the method's limits. The bands apply to low recoveries."""

    too_high: Action


class BlankTopic(Rule):
    """The multiples of a blank's concentration below which a sample's result is put down to the blank."""

    times: Positive
    times_common: Positive
    common: tuple[str, ...]
    saturated: Action | None = None
    other_units: Action | None = None
    """The action when a soil has a water blank. By default their amounts on the column are compared."""


class NearlyTuned(Action):
    """The qualifiers for a tune that fails, but meets the expanded limits of one of these tables."""

    tables: tuple[TuneRule, ...]


class ExtractTopic(Strict):
    """What differs for semivolatiles."""

    holding_limits: tuple[HoldingLimit, ...]
    """These replace the limits of the topic on holding times."""
    surrogates_out: int
    """How many surrogates of a fraction must be outside limits before its results are qualified."""
    lost_below: Positive
    """Below this recovery, one surrogate is enough."""


class RuleSet(Strict):
    """One set of validation guidelines, as read from a file in rule_sets/."""

    name: str
    cite: str
    holding_time: HoldingTopic
    failed_tune: Action
    nearly_tuned: NearlyTuned | None = None
    """The action for a failed tune that is within the expanded limits."""
    no_tune: Action
    clock: Topic
    late_qc: Action
    ical_levels: Topic
    ical_rrf: Topic
    ical_rsd: SpreadTopic
    ccv_rrf: Topic
    ccv_drift: Topic
    blanks: BlankTopic
    surrogates: RecoveryTopic
    blank_surrogates: Action
    no_surrogates: Action
    unspiked: Action | None = None
    """The action when no surrogate was added to a run or its method blank. By default they count as not recovered."""
    matrix_spike: RecoveryTopic
    is_area: Topic
    is_rt: Topic
    over_range: Action
    doubtful: Action
    carryover: Action
    non_target: Action
    extracts: ExtractTopic | None = None
    """It is None for a rule set that is for volatiles only."""
