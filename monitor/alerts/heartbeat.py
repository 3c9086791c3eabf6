"""Sends regular signs of life, so that a lab that is away learns from their absence that the monitor has died.

They are never queued: a sign of life that arrived late would be false.
"""

import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

from monitor.alerts.channels import COMMAND, PING, Channel, configured_channels, notice, ping_channel
from monitor.config.settings import Setup
from monitor.core.report.daemon import HeartbeatMessage
from monitor.state.store import Store, wall_clock
from monitor.views.text import counted

_SETTLING_S = 30.0  # A daemon that dies this soon after each start must not look alive.
_RETRY_S = 60.0
_FAILURES_OF_A_STUCK_CHANNEL = 3
_log = logging.getLogger(__name__)


class Heartbeats:
    """The heartbeat for people, and the ping for a dead man's switch. Each channel has its own thread."""

    def __init__(self, setup: Setup, store: Store, stop: threading.Event, unwatched: Callable[[], list[str]]) -> None:
        """`unwatched` gives the names of the instruments whose runs are not being judged."""
        self._setup = setup
        self._store = store
        self._stop = stop
        self._unwatched = unwatched
        self._channels: dict[str, tuple[Channel, float]] = {}
        """Each channel, with its interval in seconds."""
        config = setup.alerts
        if config.heartbeat_min:
            for name, channel in configured_channels(setup).items():
                if name != COMMAND or not config.urls:  # The command may act on the instrument.
                    self._channels[name] = channel, 60 * config.heartbeat_min
        if config.ping_url:
            self._channels[PING] = ping_channel(config.ping_url), 60 * config.ping_min
        self._failures = dict.fromkeys(self._channels, 0)

    def workers(self) -> list[Callable[[], None]]:
        """Return a function for each channel's thread, which sends until the stop."""
        return [partial(self._work, name) for name in self._channels]

    def stuck_channels(self) -> list[str]:
        """The names of the channels that have failed several times in a row."""
        return [name for name, count in self._failures.items() if count >= _FAILURES_OF_A_STUCK_CHANNEL]

    def _work(self, name: str) -> None:
        _, interval_s = self._channels[name]
        wait_s = min(max(self._due_in_s(name), _SETTLING_S), interval_s)
        while not self._stop.wait(wait_s):
            started = time.monotonic()
            is_sent = self._send(name)
            wait_s = interval_s - (time.monotonic() - started) if is_sent else min(_RETRY_S, interval_s)

    def _due_in_s(self, name: str) -> float:
        """The time until the heartbeat that was announced before the last stop."""
        due_at = self._store.get("meta", "", f"heartbeat due {name}")
        return due_at - time.time() if isinstance(due_at, float) else 0.0

    def _send(self, name: str) -> bool:
        channel, interval_s = self._channels[name]
        unwatched = self._unwatched()
        if name == PING and unwatched:  # The service hears nothing but the ping, so only silence can tell it.
            return False
        is_done, problem = channel(self._message(interval_s, unwatched), None)
        if problem and not self._failures[name]:
            _log.warning("The heartbeat did not get through to %s: %s", name, problem)
            self._store.record("", "not delivered", channel=name, alert="heartbeat", message=problem, will_retry=True)
        self._failures[name] = self._failures[name] + 1 if problem else 0
        if is_done:
            self._store.put("meta", "", f"heartbeat due {name}", time.time() + interval_s)
        return is_done

    def _message(self, interval_s: float, unwatched: list[str]) -> HeartbeatMessage:
        names = [settings.name for settings in self._setup.instruments]
        alerts = (alert for name in ("", *names) for _, alert in self._store.items("alerts", name))
        open_count = sum(alert["state"] == "open" for alert in alerts)
        doing = (
            f"is running, but NOT WATCHING {', '.join(unwatched)}" if unwatched else f"is watching {', '.join(names)}"
        )
        due = wall_clock() + timedelta(seconds=interval_s)
        message = (
            f"The monitor {doing}, with {counted(open_count, 'open alert')}. The next heartbeat is due at "
            f"{due:%Y-%m-%d %H:%M %z}. If none comes, the monitor or its PC has stopped"
        )
        return {**notice("heartbeat", message, None), "next_due": due.isoformat(timespec="seconds")}
