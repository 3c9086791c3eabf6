"""One instrument's alerts: which are open, and which causes have been told. All of it outlives a restart."""

import hashlib
from contextlib import AbstractContextManager
from typing import Literal, Unpack

from monitor.alerts.dispatch import Dispatcher
from monitor.core.report.daemon import Alert, AlertDetails
from monitor.state.store import Store, wall_clock
from monitor.views.feed import AlertChanged, Feed


class AlertBook:
    """At most one alert is open for each topic: a kind of fault and, if it belongs to one, a method."""

    def __init__(self, instrument: str, store: Store, dispatcher: Dispatcher, feed: Feed) -> None:
        self._instrument, self._store, self._dispatcher, self._feed = instrument, store, dispatcher, feed
        self._open: dict[tuple[str, str | None], Alert] = {
            (a["kind"], a["method"]): a for _, a in store.items("alerts", instrument) if a["state"] == "open"
        }
        for alert in self._open.values():
            feed.tell(AlertChanged(alert, is_news=False))

    def open(self, kind: str, method: str | None = None) -> Alert | None:
        return self._open.get((kind, method))

    def is_first_time(self, cause: str) -> bool:
        """Notes that the cause is known now. Call it, and `raise_`, inside `together`."""
        is_new = self._store.get("causes", self._instrument, cause) is None
        if is_new:
            self._store.put("causes", self._instrument, cause, True)
        return is_new

    def forget(self, cause: str) -> None:
        self._store.put("causes", self._instrument, cause, None)

    @property
    def together(self) -> AbstractContextManager[bool]:
        return self._store.together

    def raise_(
        self, kind: str, message: str, method: str | None = None, *, lasts: bool = True, **facts: Unpack[AlertDetails]
    ) -> None:
        """An alert that does not last has no closing message."""
        with self.together:
            number = (self._store.get("meta", "", "alerts") or 0) + 1
            # The same alert has the same id if it is raised again after a stop that left no time to store it.
            seed = (self._instrument, kind, method, message, len(self._store.keys("alerts", self._instrument)))
            alert: Alert = {
                "id": hashlib.sha256(ascii(seed).encode()).hexdigest()[:8],
                "number": number,
                "instrument": self._instrument or None,
                "method": method,
                "kind": kind,
                "state": "open" if lasts else "told",
                "message": message,
                "raised_at": wall_clock().isoformat(timespec="seconds"),
                **facts,
            }
            self._store.put("meta", "", "alerts", number)
            self._tell(alert, "raised", message)

    def amend(self, alert: Alert, **facts: Unpack[AlertDetails]) -> None:
        with self.together:
            self._keep(self._store.get("alerts", self._instrument, alert["id"]) | facts)

    def clear(self, kind: str, message: str, method: str | None = None) -> None:
        with self.together:
            if alert := self.open(kind, method):
                at = wall_clock().isoformat(timespec="seconds")
                self._tell(
                    alert | {"state": "cleared", "cleared_at": at, "closing_message": message}, "cleared", message
                )

    def condition(self, kind: str, message: object, closing: str, method: str | None = None) -> None:
        """For what is so or not so now. It is so if `message` is a text."""
        if not (message and isinstance(message, str)):
            self.clear(kind, closing, method)
        elif not self.open(kind, method):
            self.raise_(kind, message, method)

    def once(
        self, kind: str, cause: str, message: str, method: str | None = None, **facts: Unpack[AlertDetails]
    ) -> None:
        with self.together:
            if self.is_first_time(f"{kind} {method} {cause}"):
                self.raise_(kind, message, method, lasts=False, **facts)

    def acknowledge(self, identity: str, by: str, note: str) -> None:
        with self.together:
            if alert := self._store.get("alerts", self._instrument, identity):
                self.amend(
                    alert, acknowledged={"by": by, "note": note, "at": wall_clock().isoformat(timespec="seconds")}
                )
                self._store.record(self._instrument, "acknowledged", alert=identity, by=by, note=note)

    def _tell(self, alert: Alert, event: Literal["raised", "cleared"], message: str) -> None:
        self._keep(alert, is_news=True)
        self._store.record(self._instrument, f"alert {event}", alert=alert["id"], message=message)
        self._dispatcher.queue({**alert, "event": event, "message": message})

    def _keep(self, alert: Alert, *, is_news: bool = False) -> None:
        topic = alert["kind"], alert["method"]
        if alert["state"] == "open":
            self._open[topic] = alert
        elif topic in self._open and self._open[topic]["id"] == alert["id"]:
            del self._open[topic]
        self._store.put("alerts", self._instrument, alert["id"], alert)
        self._store.touch()
        self._feed.tell(AlertChanged(alert, is_news))
