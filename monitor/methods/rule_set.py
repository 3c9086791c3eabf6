"""A validator's rules: what each kind of fault does to a detected result, and to a non-detect."""

from typing import Literal

from monitor.methods.base import Limits, Positive, Rule, Strict
from monitor.methods.batches import HoldingLimit
from monitor.methods.rules import TuneRule


class Action(Rule):
    detect: Literal["J", "JN", "R", "U"] | None = None
    non_detect: Literal["UJ", "R"] | None = None
    judge: frozenset[Literal["detect", "non_detect"]] = frozenset()
    """The results on which something is left to professional judgement."""


class Band(Action, Limits):
    pass


class Topic(Rule):
    bands: tuple[Band, ...]
    method_limits: bool = False
    """A miss of the method's own limit, where that is tighter, earns the last band."""

    def action(self, value: float, *, misses_method: bool = False) -> Action | None:
        last = self.bands[-1] if self.method_limits and misses_method else None
        return next((band for band in self.bands if band.hold(value)), last)


class HoldingTopic(Topic):
    limits: tuple[HoldingLimit, ...]
    soil: Action | None = None


class SpreadTopic(Topic):
    unless_curve_r: Positive | None = None


class RecoveryTopic(Topic):
    """For a recovery outside the method's limits. The bands are for one that is too low."""

    too_high: Action


class BlankTopic(Rule):
    times: Positive
    times_common: Positive
    common: tuple[str, ...]
    saturated: Action | None = None
    other_units: Action | None = None
    """For a soil and a blank of water. Without it, the amounts on the column are compared."""


class NearlyTuned(Action):
    tables: tuple[TuneRule, ...]


class RuleSet(Strict):
    name: str
    cite: str
    holding_time: HoldingTopic
    failed_tune: Action
    nearly_tuned: NearlyTuned | None = None
    """For a tune inside the expanded limits."""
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
    """For a run, or a method blank, to which no surrogate was added. Without it, they count as not recovered."""
    matrix_spike: RecoveryTopic
    is_area: Topic
    is_rt: Topic
    over_range: Action
    doubtful: Action
    carryover: Action
    non_target: Action
