"""Delivers alerts from a stored queue to each channel: the log, the lab's command, and Apprise."""

import contextlib
import logging
import os
import re
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from monitor.alerts.channels import COMMAND, Channel, configured_channels
from monitor.alerts.delivery_worker import RECEIPTS_LOCK, Outcome
from monitor.alerts.seals import Seals
from monitor.config.settings import Setup
from monitor.core.report.daemon import AlertMessage
from monitor.state.files import RotatingLog, clear_the_way, is_plain_folder, plain_only
from monitor.state.store import Store
from monitor.views.text import alert_words, printable

LOG = "alerts.log"
_LOG_BYTES = 1_000_000
_LOG_COPIES = 5
_LOG_LOCK = threading.Lock()
_FIRST_RETRY_S = 2.0
_LONGEST_RETRY_S = 300.0
_WAKE_S = 0.5  # how often a channel that is backing off looks for a new alert
_TRIES_IN_ORDER = 3  # After this many failures an alert is stuck, and later ones no longer wait for it.
_MOST_TRIES = 600  # about two days
_NOT_GENUINE = "it was in the queue without the monitor's seal, so the command was not run"


class _Delivery(TypedDict):
    """One alert in a channel's stored queue."""

    facts: AlertMessage
    tries: int
    seal: NotRequired[str]


class Dispatcher:
    """Queues alerts for every channel. Each channel has its own thread, so one that is down holds up no other."""

    def __init__(self, setup: Setup, store: Store, stop: threading.Event) -> None:
        self._setup = setup
        self._store = store
        self._stop = stop
        self._channels: dict[str, Channel] = {"log": self._log, **configured_channels(setup)}
        self._seals = Seals(store, setup.account if COMMAND in self._channels else None)
        self._queued = {name: threading.Event() for name in self._channels}

    def queue(self, alert: AlertMessage) -> None:
        """Add an alert to the stored queue of every channel."""
        with self._store.together:
            number = (self._store.get("meta", "", "deliveries") or 0) + 1
            self._store.put("meta", "", "deliveries", number)
            key = f"{number:012d}"
            for name, queued in self._queued.items():
                delivery = _Delivery(facts=alert, tries=0)
                if name == COMMAND:
                    delivery["facts"] = self._seals.for_command(alert)
                    delivery["seal"] = self._seals.seal(key, delivery["facts"])
                self._store.put("deliveries", name, key, delivery)
                queued.set()

    def workers(self) -> list[Callable[[], None]]:
        """Return a function for each channel's thread. It delivers that channel's queue in order until the stop."""
        return [partial(self._work, name) for name in self._channels]

    def stuck_channels(self) -> list[str]:
        """The names of the channels that have failed several times to deliver an alert, and are still trying."""
        return [
            name
            for name in self._channels
            if name != "log"  # That fails only with the state folder, which has an alert of its own.
            and any(
                _is_whole(delivery) and delivery["tries"] >= _TRIES_IN_ORDER
                for _, delivery in self._store.items("deliveries", name)
            )
        ]

    def _work(self, channel: str) -> None:
        used_receipts: list[Path] = []
        while not self._stop.is_set():
            self._queued[channel].clear()
            waiting = self._store.keys("deliveries", channel)
            if self._store.flush():  # a receipt is needed until the database on disk knows of the delivery
                while used_receipts:
                    with contextlib.suppress(OSError):
                        used_receipts.pop().unlink()
            if not waiting:
                while not (self._queued[channel].wait(1) or used_receipts or self._stop.is_set()):
                    pass
            elif failures := self._go_through(channel, waiting, used_receipts):
                self._back_off(channel, min(failures))

    def _go_through(self, channel: str, keys: list[str], used_receipts: list[Path]) -> list[int]:
        """Try the waiting deliveries, oldest first. Returns how often each that failed has been tried."""
        failures: dict[str, int] = {}
        for key in keys:
            delivery: _Delivery = self._store.get("deliveries", channel, key)
            if not _is_whole(delivery):
                self._store.delete("deliveries", channel, key)
                continue
            alert_id = delivery["facts"]["id"]
            if self._stop.is_set() or alert_id in failures:  # An alert is never cleared before it is raised.
                continue
            receipt = self._receipt(channel, delivery["facts"])
            if self._attempt(channel, key, delivery, receipt):
                used_receipts += filter(None, [receipt])
                continue
            failures[alert_id] = delivery["tries"] + 1
            if failures[alert_id] < _TRIES_IN_ORDER:
                break
        return list(failures.values())

    def _back_off(self, channel: str, tries: int) -> None:
        """Wait twice as long after each failure. A new alert ends the wait if it would be next to be tried."""
        until = time.monotonic() + min(_FIRST_RETRY_S * 2 ** (tries - 1), _LONGEST_RETRY_S)
        while time.monotonic() < until and not self._stop.wait(_WAKE_S):
            if tries >= _TRIES_IN_ORDER and self._queued[channel].is_set():
                return

    def _receipt(self, channel: str, alert: AlertMessage) -> Path | None:
        """Where a delivery's receipt goes, with no link or pipe on the way. None if those cannot be set aside."""
        folder = self._setup.state / "receipts" / channel
        receipt = folder / re.sub(r"[^a-z0-9-]", "", f"{alert['id']:.20}-{alert['event']:.20}")
        try:
            clear_the_way(folder.parent, is_plain_folder)
            clear_the_way(folder, is_plain_folder)
            clear_the_way(folder / RECEIPTS_LOCK)
            clear_the_way(receipt)
        except OSError:
            return None
        return receipt

    def _attempt(self, channel: str, key: str, delivery: _Delivery, receipt: Path | None) -> bool:
        """Try one delivery, and return whether it has left the queue."""
        alert = delivery["facts"]
        tries = delivery["tries"] + 1
        if channel == COMMAND and not self._seals.is_genuine(key, alert, delivery.get("seal")):
            is_done, problem = Outcome(is_done=True, problem=_NOT_GENUINE)
        else:
            is_done, problem = self._channels[channel](alert, receipt)
        will_retry = not is_done and tries < _MOST_TRIES
        is_reported = bool(problem) and (tries == 1 or not will_retry)
        with self._store.together:
            self._store.put("deliveries", channel, key, delivery | {"tries": tries} if will_retry else None)
            if is_reported:
                self._store.record(
                    "", "not delivered", channel=channel, alert=alert["id"], message=problem, will_retry=will_retry
                )
        if is_reported and channel != "log":
            again = "; it will be tried again" if will_retry else ""
            self._write_log(printable(f"{alert['raised_at']} {channel}: alert {alert['id']}: {problem}{again}"))
        return not will_retry

    def _log(self, alert: AlertMessage, _receipt: Path | None) -> Outcome:
        """Write an alert to the log unless it is already there. The log needs no other receipt."""
        words = alert_words(alert)
        with contextlib.suppress(OSError), open(self._setup.state / LOG, "rb", opener=plain_only) as log:
            log.seek(max(log.seek(0, os.SEEK_END) - _LOG_BYTES, 0))
            if f" {words}{os.linesep}".encode() in log.read(_LOG_BYTES):
                return Outcome(is_done=True)
        return self._write_log(f"{alert.get('cleared_at', alert['raised_at'])} {words}")

    def _write_log(self, line: str) -> Outcome:
        try:
            with _LOG_LOCK, contextlib.closing(RotatingLog(self._setup.state / LOG, _LOG_BYTES, _LOG_COPIES)) as log:
                log.write(logging.makeLogRecord({"msg": line}))
        except OSError as error:
            return Outcome(is_done=False, problem=f"the log cannot be written: {error.strerror or error}")
        return Outcome(is_done=True)


def _is_whole(delivery: Any) -> bool:
    """Whether a row of the queue has all that is needed to deliver it."""
    try:
        alert_words(delivery["facts"])
        texts = [delivery["facts"][key] for key in ("id", "event", "raised_at")]
        return isinstance(delivery["tries"], int) and all(isinstance(text, str) for text in texts)
    except (LookupError, TypeError):
        return False
