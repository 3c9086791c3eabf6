"""Reads what the console shows from the state database, and from the daemon if that is in the same process."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from monitor.core.report.daemon import Alert, DaemonStatus
from monitor.core.report.display import Board, Evidence, Row
from monitor.core.report.runs import RunReport
from monitor.core.text_files import InputError
from monitor.samples.lab import Correction
from monitor.state.corrections import target_names
from monitor.state.reading import Snapshot, snapshot

# The console stays quick on a long history by showing only the latest.
_MOST_RUNS = 300  # of each instrument, in the list and the control charts
_MOST_ALERTS = 200  # besides older ones that are still open


@dataclass(frozen=True)
class Look:
    """The daemon's status, its boards and its alerts (oldest first) at one moment."""

    daemon: DaemonStatus
    boards: Sequence[Board]
    alerts: Sequence[Alert]

    def alerts_for(self, instrument: str) -> list[Alert]:
        """Return an instrument's alerts and those about the monitor itself, newest first."""
        return [alert for alert in reversed(self.alerts) if alert["instrument"] in (None, instrument)]

    def unacknowledged(self, instrument: str) -> list[Alert]:
        """Return those of an instrument's open alerts that nobody has acknowledged, newest first."""
        return [each for each in self.alerts_for(instrument) if each["state"] == "open" and "acknowledged" not in each]


NOTHING_YET = Look({"running": True, "watching": False, "last_look": None, "catching_up": [0, 0], "pid": None}, [], [])


@dataclass(frozen=True)
class StoredRun:
    """What the database holds of one run. It has no evidence while it is acquiring."""

    report: RunReport | None = None
    evidence: Evidence | None = None
    correction: Correction = field(default_factory=Correction)


class Source:
    """The console's access to one state folder. No method raises if the database cannot be read."""

    def __init__(
        self,
        state: Path,
        instrument: str | None = None,
        now: Callable[[], datetime] = lambda: datetime.now().astimezone(),
        own_daemon: Callable[[], Look] | None = None,
    ) -> None:
        """`own_daemon` asks a daemon in this process directly, so that it is still seen when its disk is full."""
        self.state = state
        self.now = now
        self.revision: object = None
        """A value that changes whenever the stored runs or alerts do."""
        self._instrument = instrument
        self._own_daemon = own_daemon
        self._stored = NOTHING_YET

    def look(self) -> Look:
        """Return the present state. If the database cannot be read, return the last one, marked as not watching."""
        try:
            with snapshot(self.state) as state:
                self._stored = self._read(state)
        except InputError:  # the daemon may be rebuilding it
            self._stored = replace(self._stored, daemon=self._stored.daemon | {"watching": False})
        if self._own_daemon is None:
            return self._stored
        live = self._own_daemon()
        alerts_by_id = {alert["id"]: alert for alert in (*self._stored.alerts, *live.alerts)}
        return replace(live, alerts=list(alerts_by_id.values()))

    def _read(self, state: Snapshot) -> Look:
        revision = state.get("meta", "", "revision")
        alerts = self._stored.alerts
        if revision != self.revision:
            everything = state.alerts(self._instrument)
            old_but_open = [alert for alert in everything[:-_MOST_ALERTS] if alert["state"] == "open"]
            alerts = [*old_but_open, *everything[-_MOST_ALERTS:]]
        self.revision = revision
        if self._own_daemon:
            return replace(self._stored, alerts=alerts)
        return Look(state.daemon(self._instrument), state.boards(self._instrument), alerts)

    def rows(self, board: Board) -> list[Row]:
        """Return the latest runs of a board's sequence, oldest first."""
        with contextlib.suppress(InputError), snapshot(self.state) as state:
            latest = state.runs("rows", board["instrument"], _MOST_RUNS)
            return [row | {"archived": archived} for row, archived in latest if row["method"] == board["method"]][::-1]
        return []

    def run(self, instrument: str, path: str) -> StoredRun:
        """Return all that is stored of one run. Its `report` is None if there is no such run."""
        with contextlib.suppress(InputError), snapshot(self.state) as state:
            return StoredRun(
                report=state.get("verdicts", instrument, path),
                evidence=state.get("evidence", instrument, path),
                correction=Correction(**state.get("corrections", instrument, path) or {}),
            )
        return StoredRun()

    def targets(self, instrument: str, run: RunReport) -> list[str]:
        """Return the names of the targets of a run's method."""
        with contextlib.suppress(InputError), snapshot(self.state) as state:
            return target_names(state, instrument, run)
        return []
