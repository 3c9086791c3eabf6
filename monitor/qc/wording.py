"""Phrases that the findings of several checks share.

A message puts what matters first and has no final full stop. An action is one or more whole sentences.
"""

from collections.abc import Collection
from typing import NamedTuple

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.methods.model import Method

NO_ICAL = "no initial calibration came before this run"
REPEAT_RUN = "Repeat this run."
REPORT_AS_ESTIMATED = "Continue, and report this compound's results as estimated."
LIMITS_ARE_ADVISORY = "No action: the limits are advisory."
STATE_OWN_LIMITS = (
    "State the lab's own limits in a profile, as the method requires. Good extractions often miss the default ones,"
    " so re-extract only if this run misses yours too."
)


class Words(NamedTuple):
    """The words that depend on how a sample reaches the column."""

    introduced: str
    delivery: str
    """What brings the compounds to the column."""
    dirty_part: str
    clean: str
    """The beginning of a sentence on how to get rid of contamination."""
    lost_in: str
    """The beginning of a sentence on where an internal standard is most likely lost."""
    check_surrogates: str
    dilute_less: str


_WORDS = {
    "purge": Words(
        introduced="purged",
        delivery="purge",
        dirty_part="trap",
        clean="Bake out the trap",
        lost_in="Look for a leak",
        check_surrogates="Check the spiking solution and the purge, then repeat this run.",
        dilute_less="Repeat this sample at a lower dilution, if a vial is left.",
    ),
    "injection": Words(
        introduced="injected",
        delivery="syringe",
        dirty_part="liner",
        clean="Rinse the syringe and change the liner",
        lost_in="Look at the syringe and the liner",
        check_surrogates=(
            "Check the spiking solution and the liner, and inject the extract again. If that fails, re-extract."
        ),
        dilute_less="Inject the extract again at a lower dilution.",
    ),
}


def words_of(method: Method) -> Words:
    """The words for a method's way of introducing its samples."""
    return _WORDS[method.introduction]


def first_and_more(names: Collection[str], shown: int = 1) -> str:
    """Lists the first `shown` names and counts the rest. Semicolons part them, since compound names have commas."""
    listed = "; ".join(list(names)[:shown])
    return f"{listed} and {len(names) - shown} more" if len(names) > shown else listed


def resolve_findings_of(run_name: str) -> str:
    """The action for a run that depends on a QC run which could not be evaluated."""
    return f"Follow the actions listed for {run_name}."


def warning_from_qc(cited: str, message: str, action: str, *, subject: str) -> Finding:
    """A sample's warning on one of its QC runs."""
    return Finding(Check.ASSOCIATED_QC, Status.WARN, cited, message, action, subject=subject)


def not_calibrated(check: Check, cited: str) -> Finding:
    """The finding for a check that needs concentrations, on a run that no initial calibration precedes."""
    return not_evaluated(check, cited, NO_ICAL, "Run an initial calibration first.")
