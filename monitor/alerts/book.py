"""Keeps one instrument's alerts in the state database, so that a restart neither loses nor repeats one."""

import hashlib
from contextlib import AbstractContextManager
from typing import Literal, Unpack

from monitor.alerts.dispatch import Dispatcher
from monitor.core.report.daemon import Alert, AlertDetails
from monitor.state.database import parsing_rows
from monitor.state.store import Store, wall_clock
from monitor.views.feed import AlertChanged, Feed

_ID_DIGITS = 8


class AlertBook:
    """Raises, clears and stores alerts. At most one is open for each kind and method.

    `method` is None for an alert that belongs to no method. A `cause` is any text that identifies one occurrence of a
    fault, such as one run's failed tune.
    """

    def __init__(self, instrument: str, store: Store, dispatcher: Dispatcher, feed: Feed) -> None:
        self._instrument = instrument
        self._store = store
        self.dispatcher = dispatcher
        self._feed = feed
        self._open: dict[tuple[str, str | None], Alert] = {}
        with parsing_rows():
            for _, alert in store.items("alerts", instrument):
                if alert["state"] == "open":
                    self._open[alert["kind"], alert["method"]] = alert
        for alert in self._open.values():
            feed.tell(AlertChanged(alert, is_news=False))

    @property
    def together(self) -> AbstractContextManager[bool]:
        """A context in which all changes reach the disk in one transaction."""
        return self._store.together

    def open(self, kind: str, method: str | None = None) -> Alert | None:
        """Return the open alert of this kind, if there is one."""
        return self._open.get((kind, method))

    def is_first_time(self, cause: str) -> bool:
        """Record a cause, and return whether it is new. Call this and `raise_` inside one `together` block."""
        is_new = self._store.get("causes", self._instrument, cause) is None
        if is_new:
            self._store.put("causes", self._instrument, cause, True)
        return is_new

    def forget(self, cause: str) -> None:
        """Let a cause raise an alert again."""
        self._store.put("causes", self._instrument, cause, None)

    def raise_(
        self, kind: str, message: str, method: str | None = None, *, lasts: bool = True, **details: Unpack[AlertDetails]
    ) -> None:
        """Raise and send an alert. One that `lasts` stays open until it is cleared; any other is only sent."""
        with self.together:
            number = (self._store.get("meta", "", "alerts") or 0) + 1
            # If a crash leaves no time to store it, the alert gets the same id when it is raised again.
            seed = (self._instrument, kind, method, message, len(self._store.keys("alerts", self._instrument)))
            alert: Alert = {
                "id": hashlib.sha256(ascii(seed).encode()).hexdigest()[:_ID_DIGITS],
                "number": number,
                "instrument": self._instrument or None,
                "method": method,
                "kind": kind,
                "state": "open" if lasts else "told",
                "message": message,
                "raised_at": _now(),
                **details,
            }
            self._store.put("meta", "", "alerts", number)
            self._announce(alert, "raised", message)

    def amend(self, alert: Alert, message: str | None = None, **details: Unpack[AlertDetails]) -> None:
        """Change a stored alert's message or details without sending it again."""
        with self.together:
            stored = self._store.get("alerts", self._instrument, alert["id"])
            self._save(stored | details | {"message": message or stored["message"]})

    def clear(self, kind: str, message: str, method: str | None = None) -> None:
        """Close the open alert of this kind, if there is one, and send the closing message."""
        with self.together:
            if alert := self.open(kind, method):
                cleared = alert | {"state": "cleared", "cleared_at": _now(), "closing_message": message}
                cleared["instrument"] = self._instrument or None
                self._announce(cleared, "cleared", message)

    def condition(self, kind: str, message: str | None, closing: str, method: str | None = None) -> None:
        """Keep an alert open for as long as there is a `message`, and clear it with `closing` when there is none."""
        if not message:
            self.clear(kind, closing, method)
        elif not self.open(kind, method):
            self.raise_(kind, message, method)

    def once(self, kind: str, cause: str, message: str, method: str | None = None) -> None:
        """Send an alert that does not stay open, unless this cause has sent one before."""
        with self.together:
            if self.is_first_time(f"{kind} {method} {cause}"):
                self.raise_(kind, message, method, lasts=False)

    def acknowledge(self, alert_id: str, by: str, note: str, request_id: str) -> bool:
        """Record that someone has seen an alert, and return whether there is such an alert."""
        with self.together:
            alert = self._store.get("alerts", self._instrument, alert_id)
            if alert:
                self.amend(alert, acknowledged={"by": by, "note": note, "at": _now()})
                facts = {"alert": alert_id, "by": by, "note": note, "request": request_id}
                self._store.record(self._instrument, "acknowledged", **facts)
        return bool(alert)

    def _announce(self, alert: Alert, event: Literal["raised", "cleared"], message: str) -> None:
        self._save(alert, is_news=True)
        self._store.record(self._instrument, f"alert {event}", alert=alert["id"], message=message)
        self.dispatcher.queue({**alert, "event": event, "message": message})

    def _save(self, alert: Alert, *, is_news: bool = False) -> None:
        key = alert["kind"], alert["method"]
        if alert["state"] == "open":
            self._open[key] = alert
        elif key in self._open and self._open[key]["id"] == alert["id"]:
            del self._open[key]
        self._store.put("alerts", self._instrument, alert["id"], alert)
        self._store.touch()
        self._feed.tell(AlertChanged(alert, is_news))


def _now() -> str:
    return wall_clock().isoformat(timespec="seconds")
