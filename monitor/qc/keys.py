"""Text in findings that other code compares. It is part of the JSON, so unlike a message it is never reworded."""

from typing import Final

from monitor.core.findings import Finding

# Keys of `Finding.details`.
EXCUSED: Final = "excused"
"""The finding would have failed its run, but the limits are advisory or the method allows another attempt."""
SUGGESTED: Final = "suggested"
"""The correction that would answer the finding, as a dict of its fields."""
MISSING: Final = "missing"
"""Whether a required QC run was never injected, as opposed to injected and failed."""
UNTUNED: Final = "untuned"
"""The names of the ICAL standards that ran without a passing tune."""
UNMEASURED_IN: Final = "unmeasured_in"
"""The earlier sample in which the compound could not be measured, and from which it may have carried over."""
DILUTION_NEEDED: Final = "dilution"
"""The dilution factor that would bring a sample into range."""
CCV_RRF: Final = "rrf"
"""A compound's RRF in a CCV."""
PERCENT_DIFFERENCE: Final = "drift"
"""A compound's %D in a CCV. It is None if the compound saturated, and is left out if it was not found."""

# Values of `Finding.subject`, for findings that are not about one compound.
REPEATS: Final = "repeats"
OTHER_MIX: Final = "other mix"
UNDILUTED_ANALYSIS: Final = "undiluted analysis"

RRF_UNIT: Final = "RRF"


def is_about_rrf(finding: Finding) -> bool:
    """Whether the value and limit of an ICAL or CCV finding are those of the minimum RRF, not of the %RSD or %D."""
    return finding.unit == RRF_UNIT
