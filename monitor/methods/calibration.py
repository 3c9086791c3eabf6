"""The sections of a profile on calibration and its verification. docs/profiles.md describes each key."""

from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field

from monitor.methods.base import Count, Least, Most, Percent, Positive, Range, Rule, Strict


class Model(StrEnum):
    MEAN = "mean"
    LINEAR = "linear"
    QUADRATIC = "quadratic"


class Weighting(StrEnum):
    NONE = "none"
    INVERSE = "1/x"
    INVERSE_SQUARE = "1/x2"


class Exceptions(Strict):
    """How many compounds may miss their own limits, and the looser limits that those must still meet."""

    count: Count = 0
    percent: Percent = 0
    """Of the targets. The results of those that miss are estimates."""
    min_rrf: float = 0
    max_percent: Positive | None = None


class AdvisedForCalibration(Strict):
    """For compounds with no binding limit. A miss is a warning."""

    min_rrf: Least | None = None
    max_rsd: Most | None = None


class AdvisedForCcv(Strict):
    min_rrf: Least | None = None
    max_drift: Most | None = None
    is_area: Range | None = None
    """For its internal standards, in percent of the middle standard's, where the method sets no limit on them."""


class CurveRule(Strict):
    """When a regression may take the place of the mean RRF. It passes by its correlation and refit, or by its RSE."""

    above_rsd: Positive | None = None
    """Without one, when a compound misses its limit on %RSD."""
    weightings: Annotated[tuple[Weighting, ...], Field(min_length=1)] = (Weighting.INVERSE, Weighting.INVERSE_SQUARE)
    fewest_quadratic: Annotated[int, Field(ge=4)] = 6
    least_error: bool = False
    """Take the fit with the lowest RSE, not the simplest that passes."""
    min_r: Least | None = None
    min_r2: Least | None = None
    max_rse: Most | None = None
    refit_lowest: Positive | None = None
    refit_others: Positive | None = None


class CalibrationRule(Rule):
    levels: tuple[Positive, ...] = ()
    """Unless the list is open, a calibration must have these levels, and no other level counts."""
    fewest_levels: Annotated[int, Field(ge=2)] = 5
    fewest_points: Annotated[int, Field(ge=3)] | None = None
    """For one compound of an open list, whose lowest and highest levels may drop out."""
    open_list: bool = False
    """The lab calibrates the compounds that it wants."""
    quantify_with: Literal["calibration", "ccv"] = "calibration"
    min_rrf_of: Literal["mean", "each level"] = "mean"
    max_rsd: Most | None = None
    """For compounds with no limit of their own. A curve that passes makes up for a miss."""
    usable_rrf: Least | None = None
    """For compounds with no minimum RRF of their own: validation does not reject an RRF that meets this."""
    advised: AdvisedForCalibration = AdvisedForCalibration()
    exceptions: Exceptions = Exceptions()
    curves: CurveRule | None = None


class CcvRule(Rule):
    level: Positive | None = None
    """Without one, any level inside the calibration."""
    max_drift: Most | None = None
    """For compounds with no limit of their own."""
    advised: AdvisedForCcv = AdvisedForCcv()
    advice_binds_without_cccs: bool = False
    """If no calibrated compound has a limit on drift of its own, the advised one binds all."""
    exceptions: Exceptions = Exceptions()
    internal_standards: Literal["previous", "calibration"] | None = None
    """What the CCV's own internal standards are compared with: the last CCV that passed, or the middle standard."""
    retries: Count = 1
    """How many CCVs may fail before one passes, with no new calibration and no maintenance on record."""
    lost_below: Percent = 0
    """A compound recovered below this in a CCV that passes is lost: non-detects of it prove nothing."""
    by_lcs: bool = False
    """The LCS verifies the calibration, by its own limits, and a new calibration needs one too."""


class ClosingCcvRule(Rule):
    min_rrf: Least
    max_drift: Most
    opens_next_period: bool = False
