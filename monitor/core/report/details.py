"""The optional keys that some checks add to those that every check has."""

from typing_extensions import TypedDict


class SuggestedAnswer(TypedDict, total=False):
    """The correction that would answer a question. Its keys are those of a `Correction`."""

    level: float
    spiked: list[str]
    maintenance: str
    """Always empty: only the analyst knows what was done."""


class PeakTrace(TypedDict):
    """One peak of an ion, scan by scan, from which it can be drawn."""

    name: str
    ion: int
    area: float
    """The area that the check used: that of this ion for tailing, and that of all ions for breakdown."""
    times_min: list[float]
    heights: list[int]
    """The signal above the baseline at each of those times."""


class CheckDetails(TypedDict, total=False):
    """The facts behind a check's message, so that no program has to read the message."""

    suggested: SuggestedAnswer
    """Any check that is a question: the likely answer."""
    excused: bool
    """lcs, matrix-spike: the value is out of limits, and a rule of the method excuses it."""
    missing: bool
    """sequence, closing-ccv: the QC run that was needed was never injected."""
    rt_min: float
    """tune, tailing, is-rt: the retention time of the peak."""

    of: int
    """tune: the m/z that the value is a percentage of."""
    scans: list[int]
    """tune: the numbers of the scans that were averaged."""
    background_scan: int
    """tune: the number of the scan that was subtracted."""

    peaks: list[PeakTrace]
    """tailing, breakdown: the peaks that were measured, in the order of elution."""
    front_min: float
    """tailing: when the peak rises through a tenth of its height."""
    back_min: float
    """tailing: when it falls through that height."""
    isomers: list[str]
    """resolution: the two compounds."""

    mean_rrf: float
    """ical: the mean RRF of the points that were kept."""
    rrfs: list[float]
    """ical: the RRF of each point that was kept, from the lowest level up."""
    rsd: float | None
    """ical: the %RSD of the RRFs."""
    range: list[float]
    """ical: the lowest and the highest amount of the curve."""
    dropped: list[float]
    """ical: the amounts of the points that were left out."""
    fit: str
    """ical: the calibration model."""
    weighting: str | None
    """ical: the weighting of a regression."""
    r2: float
    """ical: the coefficient of determination."""
    rse: float
    """ical: the relative standard error, in percent."""
    refit: list[float]
    """ical: the error of each standard when it is quantified with the curve, in percent."""
    ranges: dict[str, list[float]]
    """ical: the lowest and the highest amount of each compound whose range was narrowed."""
    not_calibrated: list[str]
    """ical: the method's targets that were not found in the standards."""
    untuned: list[str]
    """ical: the standards that were injected without a valid tune."""

    rrf: float | None
    """ccv: the compound's RRF in this standard."""
    drift: float | None
    """ccv: the %D, or the percent drift for a regression. It is null if the peak saturated."""

    reference: str
    """is-area, is-rt: the standard that this run is compared with."""
    area: float
    """is-area: the internal standard's area in this run."""
    reference_area: float
    """is-area: its area in the reference."""

    spike: float
    """icv, lcs, matrix-spike: the amount that was added."""
    background: float
    """matrix-spike: the amount in the parent sample."""

    dilution: float
    """over-range: the dilution factor at which to repeat the sample."""
    ions: list[int]
    """saturation: the ions that saturated."""
    unmeasured_in: str | None
    """carryover: the earlier sample in which the compound could not be measured."""
    deadline: str
    """holding-time: when the holding time runs out."""
    rejected: list[str]
    """validation: the targets whose results would be rejected."""

    mean: float
    """mdl: the mean result of the spikes."""
    sd: float
    """mdl, control-limits: the standard deviation."""
    mdl_spikes: float
    """mdl: the MDL from the spikes (MDLs)."""
    mdl_blanks: float | None
    """mdl: the MDL from the blanks (MDLb). It is null if it does not apply or the blanks are too few."""
    blanks: int
    """mdl: how many blanks were used."""
    blanks_with_result: int
    """mdl: how many of those blanks had a numerical result."""
    profile: str
    """control-limits: the line that puts these limits into a profile."""
