"""Decides whether a run's wait for its closing CCV, or for a QC run such as an MS, can still end well.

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
_LONGEST_WAIT = timedelta(days=7)  # the monitor's own choice: a batch's QC runs are injected within days of its samples
_ACTION = "Unless a CCV that was injected in time passes, repeat this run in a new period."


def closing_deadline(run: RunWithChecks) -> str | None:
    """Return the last moment at which a run's closing CCV may be injected, or None if it waits for none."""
    return run["period"]["end"] if run["period"] and any(map(_awaits_closing, run["checks"])) else None


def _awaits_closing(check: CheckReport) -> bool:
    return check["id"] == Check.CLOSING_CCV and "awaited" in check


def awaited_qc(run: RunWithChecks) -> list[str]:
    """Name the QC runs that a sample waits for because the method asks for one every so many samples."""
    return [check["subject"] or "" for check in run["checks"] if _awaits_qc(check)]


def _awaits_qc(check: CheckReport) -> bool:
    return check["id"] == Check.FREQUENCY and "awaited" in check


@dataclass(frozen=True)
class AwaitedQc:
    """What the runs that wait for a closing CCV or another QC run can expect at one moment."""

    now: datetime
    running_ccv: Status | None = None
    """The verdict so far of the CCV that is acquiring, if one is."""

    @classmethod
    def of_runs(cls, runs: Sequence[RunSummary], now: datetime) -> "AwaitedQc":
        """Find the outlook from the runs of one sequence, in injection order."""
        ccvs = [run["verdict"] for run in runs if run["role"] == Role.CCV and run["state"] == "acquiring"]
        return cls(now, ccvs[-1] if ccvs else None)

    @classmethod
    def of_board(cls, board: Board, now: datetime) -> "AwaitedQc":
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

    def _overdue_qc(self, injected: str | None, awaited: Sequence[str]) -> str:
        """Say that these QC runs are overdue for a sample that was injected then. It is empty while they are not."""
        if not (injected and awaited) or self.now <= datetime.fromisoformat(injected) + _LONGEST_WAIT:
            return ""
        return f"No {' or '.join(awaited)} was seen within {_LONGEST_WAIT.days} days of this sample"

    def shown_run(self, run: _Run) -> _Run:
        """Return a run as it is to be shown. A wait that cannot end well becomes a warning that a run is missing."""
        shown = run.copy()
        shown["checks"] = [self._shown_check(run, check) if "awaited" in check else check for check in run["checks"]]
        return shown

    def _shown_check(self, run: RunWithChecks, check: CheckReport) -> CheckReport:
        if _awaits_closing(check) and (trouble := self.trouble(closing_deadline(run))):
            return _given_up(check, trouble, _ACTION)
        if _awaits_qc(check) and (trouble := self._overdue_qc(run["injected"], [check["subject"] or ""])):
            return _given_up(check, trouble, check["action"])
        return check

    def shown_row(self, row: BriefRow) -> BriefRow:
        """Return a run's line as it is to be shown. A run that is worse than a warning keeps its own reason."""
        trouble = self.trouble(row.get("closing_by")) or self._overdue_qc(row["injected"], row.get("awaited_qc", []))
        if not trouble or row.get("status") != Status.WARN:
            return row
        return row | {"verdict": [WORDS[Status.WARN], STYLES[Status.WARN]], "why": trouble}


def _given_up(check: CheckReport, trouble: str, action: str) -> CheckReport:
    warning = check | {"message": trouble, "action": action, "missing": True}
    del warning["awaited"]
    return warning


def as_of(runs: Sequence[_Run], now: datetime) -> list[_Run]:
    """Return the runs of one sequence as they are to be shown at this moment."""
    return list(map(AwaitedQc.of_runs(runs, now).shown_run, runs))
