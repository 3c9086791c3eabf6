"""Finds the QC runs that failed and were properly replaced, which the report tells as history."""

from collections.abc import Sequence
from itertools import takewhile

from monitor.core.findings import Check, Status
from monitor.core.report.runs import RunReport
from monitor.core.roles import FIELD_SAMPLES, Role

# Each role that can be replaced, with the checks of which a later run must meet one to replace it.
_REPLACED_BY = {
    Role.TUNE: (Check.TUNE,),
    Role.ICAL: (Check.ICAL,),
    Role.ICV: (Check.ICV,),
    Role.CCV: (Check.CCV, Check.ICAL),
    Role.LCS: (Check.LCS,),
    Role.METHOD_BLANK: (Check.BLANK,),
    Role.INSTRUMENT_BLANK: (Check.BLANK,),
}


def replacements(runs: Sequence[RunReport]) -> dict[str, RunReport]:
    """Map the path of each failed QC run that cost no sample to the run that passed in its place.

    That run came before any further sample. A CCV that failed to close a period is never replaced.
    """
    found = {}
    for place, run in enumerate(runs):
        if run["verdict"] != Status.FAIL or run["role"] not in _REPLACED_BY or _lost_its_samples(runs[:place], run):
            continue
        before_a_sample = takewhile(lambda later: later["role"] not in FIELD_SAMPLES, runs[place + 1 :])
        if replacement := next((later for later in before_a_sample if _replaces(later, run)), None):
            found[run["path"]] = replacement
    return found


def ends_an_ical(run: RunReport) -> bool:
    """Whether a run is the last standard of an ICAL, which alone has more than one `ical` check."""
    return sum(check["id"] == Check.ICAL for check in run["checks"]) > 1


def _replaces(later: RunReport, failed: RunReport) -> bool:
    if later["state"] != "complete" or later["verdict"] not in (Status.PASS, Status.WARN):
        return False
    if not _probes(failed, Status.FAIL) <= _probes(later, Status.PASS):
        return False
    checked = {check["id"] for check in later["checks"]}
    if not ends_an_ical(later):
        checked.discard(Check.ICAL)
    is_other_kind_of_blank = failed["role"] == Role.METHOD_BLANK and later["role"] != Role.METHOD_BLANK
    return not is_other_kind_of_blank and not checked.isdisjoint(_REPLACED_BY[failed["role"]])


def _probes(run: RunReport, status: Status) -> set[str | None]:
    """The compounds whose tailing or breakdown has this status. A tune that lacks one cannot show that it is cured."""
    probed = (check for check in run["checks"] if check["id"] in (Check.TAILING, Check.BREAKDOWN))
    return {check["subject"] for check in probed if check["status"] == status}


def _lost_its_samples(earlier: Sequence[RunReport], run: RunReport) -> bool:
    """Whether a run is a CCV, and a sample since the CCV before it has failed for want of a passing closing CCV."""
    since_last_ccv = takewhile(lambda each: each["role"] != Role.CCV, reversed(earlier))
    checks = (check for each in since_last_ccv if each["role"] in FIELD_SAMPLES for check in each["checks"])
    return run["role"] == Role.CCV and any(
        check["id"] == Check.CLOSING_CCV and check["status"] == Status.FAIL and not check.get("missing")
        for check in checks
    )
