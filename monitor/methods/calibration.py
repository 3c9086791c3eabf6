"""The sections of a profile on calibration and its verification. docs/profiles.md describes each key."""

from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field

from monitor.methods.base import Count, Least, Most, Percent, Positive, Range, Rule, Strict


class Model(StrEnum):
    """The form of a compound's calibration: the mean RRF, or a regression."""

    MEAN = "mean"
    LINEAR = "linear"
    QUADRATIC = "quadratic"


class Weighting(StrEnum):
    """How a regression weights each standard, where x is its concentration."""

    NONE = "none"
    INVERSE = "1/x"
    INVERSE_SQUARE = "1/x2"


class Exceptions(Strict):
    """How many compounds may miss their own limits, and the looser limits that those must still meet."""

    count: Count = 0
    percent: Percent = 0
    """The percentage of the targets that may miss. Their results become estimates."""
    min_rrf: float = 0
    max_percent: Positive | None = None


class AdvisedForCalibration(Strict):
    """Advisory ICAL limits for the compounds that have no binding ones. A miss is a warning."""

    min_rrf: Least | None = None
    max_rsd: Most | None = None


class AdvisedForCcv(Strict):
    """Advisory CCV limits for the compounds that have no binding ones. A miss is a warning."""

    min_rrf: Least | None = None
    max_drift: Most | None = None
    is_area: Range | None = None
    """Limits on the CCV's internal standard areas, in percent of those in the ICAL's middle standard."""


class CurveRule(Strict):
    """When a regression may replace the mean RRF. It passes by its correlation and refit together, or by its RSE."""

    above_rsd: Positive | None = None
    """The %RSD above which a regression is tried. The default is the compound's own limit on %RSD."""
    weightings: Annotated[tuple[Weighting, ...], Field(min_length=1)] = (Weighting.INVERSE, Weighting.INVERSE_SQUARE)
    fewest_quadratic: Annotated[int, Field(ge=4)] = 6
    least_error: bool = False
    """Whether to take the fit with the lowest RSE instead of the simplest one that passes."""
    min_r: Least | None = None
    min_r2: Least | None = None
    max_rse: Most | None = None
    refit_lowest: Positive | None = None
    refit_others: Positive | None = None


class CalibrationRule(Rule):
    """The requirements of an initial calibration (ICAL)."""

    levels: tuple[Positive, ...] = ()
    """The method's levels. Unless the list is open, an ICAL must have these, and no other level counts."""
    fewest_levels: Annotated[int, Field(ge=2)] = 5
    fewest_points: Annotated[int, Field(ge=3)] | None = None
    """The fewest points that a compound of an open list may keep when its lowest or highest levels are dropped."""
    open_list: bool = False
    """Whether the lab chooses which of the method's compounds to calibrate."""
    quantify_with: Literal["calibration", "ccv"] = "calibration"
    min_rrf_of: Literal["mean", "each level"] = "mean"
    max_rsd: Most | None = None
    """The limit for compounds that have none of their own. A regression that passes makes up for a miss."""
    usable_rrf: Least | None = None
    """The RRF that validation accepts for a compound that has no minimum RRF of its own."""
    advised: AdvisedForCalibration = AdvisedForCalibration()
    exceptions: Exceptions = Exceptions()
    curves: CurveRule | None = None


class CcvRule(Rule):
    """The requirements of a continuing calibration verification (CCV) that opens a period."""

    level: Positive | None = None
    """The level that a CCV must have. The default is any level inside the calibration range."""
    max_drift: Most | None = None
    """The limit on %D for compounds that have none of their own."""
    advised: AdvisedForCcv = AdvisedForCcv()
    advice_binds_without_cccs: bool = False
    """Whether the advisory %D limit binds every compound when none that was calibrated has a limit of its own."""
    exceptions: Exceptions = Exceptions()
    internal_standards: Literal["previous", "calibration"] | None = None
    """What the CCV's own internal standards are compared with: the last CCV that passed, or the middle standard."""
    retries: Count = 1
    """How many CCVs may fail before one passes, with no new calibration and no maintenance on record."""
    lost_below: Percent = 0
    """Below this recovery in a CCV that passes, a compound's non-detects in the samples cannot be relied on."""
    by_lcs: bool = False
    """Whether the LCS, with its own limits, verifies the calibration. A new calibration then needs one too."""
    by_icv: bool = False
    """Whether the CCV and the ICV are one standard, with the ICV's limits. A new calibration then needs one too."""


class ClosingCcvRule(Rule):
    """The requirements of the CCV that ends a period. `max_drift` is the limit on %D."""

    min_rrf: Least
    max_drift: Most
    opens_next_period: bool = False
