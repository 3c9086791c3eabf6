"""Text in findings that other code compares. It is part of the JSON, so unlike a message it is never reworded."""

from monitor.core.findings import Finding

# Keys of `Finding.details`.
EXCUSED = "excused"
"""The finding would have failed its run, but the limits are advisory or the method allows another attempt."""
SUGGESTED = "suggested"
"""The correction that would answer the finding, as a dict of its fields."""
MISSING = "missing"
"""Whether a required QC run was never injected, as opposed to injected and failed."""
UNTUNED = "untuned"
"""The names of the ICAL standards that ran without a passing tune."""
UNMEASURED_IN = "unmeasured_in"
"""The earlier sample in which the compound could not be measured, and from which it may have carried over."""
DILUTION_NEEDED = "dilution"
"""The dilution factor that would bring a sample into range."""
CCV_RRF = "rrf"
"""A compound's RRF in a CCV."""
PERCENT_DIFFERENCE = "drift"
"""A compound's %D in a CCV. It is None if the compound saturated, and is left out if it was not found."""

# Values of `Finding.subject`, for findings that are not about one compound.
REPEATS = "repeats"
OTHER_MIX = "other mix"
UNDILUTED_ANALYSIS = "undiluted analysis"

RRF_UNIT = "RRF"


def is_about_rrf(finding: Finding) -> bool:
    """Whether the value and limit of an ICAL or CCV finding are those of the minimum RRF, not of the %RSD or %D."""
    return finding.unit == RRF_UNIT
