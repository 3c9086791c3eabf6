"""Phrases that the findings of several checks share.

A message puts what matters first and has no final full stop. An action is one or more whole sentences.
"""

from collections.abc import Collection

from monitor.core.findings import Check, Finding, not_evaluated

NO_ICAL = "no initial calibration came before this run"
REPEAT_RUN = "Repeat this run."
REPORT_AS_ESTIMATED = "Continue, and report this compound's results as estimated."
LIMITS_ARE_ADVISORY = "No action: the limits are advisory."


def first_and_more(names: Collection[str], shown: int = 1) -> str:
    """Lists the first `shown` names and counts the rest. Semicolons part them, since compound names have commas."""
    listed = "; ".join(list(names)[:shown])
    return f"{listed} and {len(names) - shown} more" if len(names) > shown else listed


def resolve_findings_of(run_name: str) -> str:
    """The action for a run that depends on a QC run which could not be evaluated."""
    return f"Follow the actions listed for {run_name}."


def not_calibrated(check: Check, cited: str) -> Finding:
    """The finding for a check that needs concentrations, on a run that no initial calibration precedes."""
    return not_evaluated(check, cited, NO_ICAL, "Run an initial calibration first.")
