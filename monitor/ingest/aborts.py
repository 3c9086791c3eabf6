"""Decides whether a run whose file has no end is still acquiring."""

import time
from collections.abc import Callable
from datetime import datetime

from ions.run import Run
from monitor.ingest.activity import FileActivity

_COPYING_S = 5.0  # An earlier run that grew this recently is being copied in, and was not aborted.
_EMPTY_FOR_S = 3600.0  # A run's folder appears minutes before its injection, never hours.


def why_aborted(
    run: Run, activity: FileActivity, stall_min: float, next_run_after: Callable[[datetime], str | None]
) -> str:
    """The reason to think that an unfinished run will never finish, or an empty text if it may be acquiring."""
    if run.is_blocked or (activity.changed_at and activity.unchanged_s < _COPYING_S):
        return ""
    if run.header.injected and (later := next_run_after(run.header.injected)):
        return f"{later} was injected after it"
    if len(run.scans):
        return f"it has not grown for {stall_min:g} min" if activity.unchanged_s > 60 * stall_min else ""
    empty_s = activity.unchanged_s if activity.changed_at else time.time() - activity.modified_at
    return "nothing has been written for over an hour" if empty_s > _EMPTY_FOR_S else ""
