"""Where the console gets what it shows."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from monitor.core.report.daemon import Alert, DaemonStatus
from monitor.core.report.display import Board, Evidence, Row
from monitor.core.report.runs import RunReport
from monitor.core.text_files import InputError
from monitor.samples.lab import Correction
from monitor.state.corrections import target_names
from monitor.state.reading import Snapshot, snapshot

_RUNS = 300  # of each instrument, in the list and the trends
_ALERTS = 200


@dataclass(frozen=True)
class Look:
    """The daemon at one moment."""

    daemon: DaemonStatus
    boards: Sequence[Board]
    alerts: Sequence[Alert]
    """Oldest first."""

    def waiting(self, instrument: str) -> list[Alert]:
        """The open alerts that nobody has acknowledged, newest first."""
        own = (alert for alert in reversed(self.alerts) if alert["instrument"] in (None, instrument))
        return [alert for alert in own if alert["state"] == "open" and "acknowledged" not in alert]


NOTHING_YET = Look({"running": True, "watching": False, "last_look": None, "catching_up": [0, 0], "pid": None}, [], [])


class Source:
    def __init__(
        self,
        state: Path,
        instrument: str | None = None,
        now: Callable[[], datetime] = lambda: datetime.now().astimezone(),
        own_daemon: Callable[[], Look] | None = None,
    ) -> None:
        """A daemon in the same process is asked directly, so that it is still seen when its disk is full."""
        self.state, self.now, self._instrument, self._own_daemon = state, now, instrument, own_daemon
        self.revision: object = None
        """It changes when the runs or the alerts do."""
        self._last = NOTHING_YET

    def look(self) -> Look:
        """A database that cannot be read may be being built again. Until then, the daemon is not answering."""
        stored = replace(self._last, daemon=self._last.daemon | {"watching": False})
        with contextlib.suppress(InputError), snapshot(self.state) as state:
            stored = self._read(state)
        self._last = stored
        if self._own_daemon is None:
            return stored
        own = self._own_daemon()
        return replace(own, alerts=list({alert["id"]: alert for alert in (*stored.alerts, *own.alerts)}.values()))

    def _read(self, state: Snapshot) -> Look:
        revision, alerts = state.get("meta", "", "revision"), self._last.alerts
        if revision != self.revision:
            everything = state.alerts(self._instrument)
            alerts = [a for at, a in enumerate(everything) if a["state"] == "open" or at >= len(everything) - _ALERTS]
        self.revision = revision
        if self._own_daemon:
            return replace(self._last, alerts=alerts)
        return Look(state.daemon(self._instrument), state.boards(self._instrument), alerts)

    def rows(self, board: Board) -> list[Row]:
        """The latest runs of a sequence, oldest first."""
        with contextlib.suppress(InputError), snapshot(self.state) as state:
            latest = state.runs("rows", board["instrument"], _RUNS)
            return [row | {"archived": archived} for row, archived in latest if row["method"] == board["method"]][::-1]
        return []

    def run(self, instrument: str, path: str) -> tuple[RunReport | None, Evidence | None, Correction]:
        """Its report, its evidence, and the correction that it has."""
        with contextlib.suppress(InputError), snapshot(self.state) as state:
            report, facts, correction = (
                state.get(each, instrument, path) for each in ("verdicts", "evidence", "corrections")
            )
            return report, facts, Correction(**correction or {})
        return None, None, Correction()

    def targets(self, instrument: str, run: RunReport) -> list[str]:
        """The names of the targets of a run's method."""
        with contextlib.suppress(InputError), snapshot(self.state) as state:
            return target_names(state, instrument, run)
        return []
