"""Decides whether a run's wait for its closing CCV can still end well.

Verdicts never read the clock, so such a run keeps waiting until a later one is injected. The views know the time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypeVar

from monitor.core.findings import Check, Status
from monitor.core.report.display import Board, BriefRow
from monitor.core.report.runs import CheckReport, RunSummary, RunWithChecks
from monitor.core.roles import Role
from monitor.views.text import STYLES, WORDS

_Run = TypeVar("_Run", bound=RunWithChecks)
_LONGEST_RUN = timedelta(hours=2)  # a CCV that is still acquiring this long after the period has been abandoned
_ACTION = "Unless a CCV that was injected in time passes, repeat this run in a new period."


def closing_deadline(run: RunWithChecks) -> str | None:
    """Return the last moment at which a run's closing CCV may be injected, or None if it waits for none."""
    return run["period"]["end"] if run["period"] and any(map(_awaits_closing, run["checks"])) else None


def _awaits_closing(check: CheckReport) -> bool:
    return check["id"] == Check.CLOSING_CCV and "awaited" in check


@dataclass(frozen=True)
class ClosingOutlook:
    """What the runs that wait for a closing CCV can expect at one moment."""

    now: datetime
    running_ccv: Status | None = None
    """The verdict so far of the CCV that is acquiring, if one is."""

    @classmethod
    def of_runs(cls, runs: Sequence[RunSummary], now: datetime) -> "ClosingOutlook":
        """Find the outlook from the runs of one sequence, in injection order."""
        ccvs = [run["verdict"] for run in runs if run["role"] == Role.CCV and run["state"] == "acquiring"]
        return cls(now, ccvs[-1] if ccvs else None)

    @classmethod
    def of_board(cls, board: Board, now: datetime) -> "ClosingOutlook":
        """Find the outlook from what the console knows of one sequence."""
        path = board["running"]["path"] if board["running"] else None
        ccvs = [row.get("status") for row in board["rows"] if row["role"] == Role.CCV and row["path"] == path]
        return cls(now, ccvs[-1] if ccvs else None)

    def trouble(self, deadline: str | None) -> str:
        """Say why the wait for a closing CCV with this deadline cannot end well. It is empty while it can."""
        if deadline is None:
            return ""
        end = datetime.fromisoformat(deadline)
        if self.running_ccv and self.now <= end + _LONGEST_RUN:
            return "The closing CCV is failing (provisional)" if self.running_ccv == Status.FAIL else ""
        return f"The closing CCV is overdue: none was seen by {end:%H:%M on %Y-%m-%d}" if self.now > end else ""

    def shown_run(self, run: _Run) -> _Run:
        """Return a run as it is to be shown. A wait that cannot end well becomes a warning that the CCV is missing."""
        trouble = self.trouble(closing_deadline(run))
        if not trouble:
            return run
        shown = run.copy()
        shown["checks"] = [_given_up(check, trouble) if _awaits_closing(check) else check for check in run["checks"]]
        return shown

    def shown_row(self, row: BriefRow) -> BriefRow:
        """Return a run's line as it is to be shown. A run that is worse than a warning keeps its own reason."""
        trouble = self.trouble(row.get("closing_by"))
        if not trouble or row.get("status") != Status.WARN:
            return row
        return row | {"verdict": [WORDS[Status.WARN], STYLES[Status.WARN]], "why": trouble}


def _given_up(check: CheckReport, trouble: str) -> CheckReport:
    warning = check | {"message": trouble, "action": _ACTION, "missing": True}
    del warning["awaited"]
    return warning


def as_of(runs: Sequence[_Run], now: datetime) -> list[_Run]:
    """Return the runs of one sequence as they are to be shown at this moment."""
    return list(map(ClosingOutlook.of_runs(runs, now).shown_run, runs))
