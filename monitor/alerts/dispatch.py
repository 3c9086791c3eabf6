"""Delivers alerts from a stored queue to each channel: the log, the lab's command, and Apprise."""

import contextlib
import hashlib
import json
import logging
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import TypedDict

from monitor.alerts.delivery_worker import Destination, Job, Outcome
from monitor.config.settings import Setup
from monitor.core.report.daemon import AlertMessage
from monitor.core.text_files import InputError
from monitor.state.store import Store, wall_clock
from monitor.views.text import alert_words

Channel = Callable[[AlertMessage, Path], Outcome]
"""Makes one attempt to deliver an alert. The path is that of the receipt which marks the alert as delivered."""

LOG = "alerts.log"
_LOG_BYTES = 1_000_000
_LOG_COPIES = 5
_LOG_LOCK = threading.Lock()
_FIRST_RETRY_S = 2.0
_LONGEST_RETRY_S = 300.0
_WAKE_S = 0.5  # how often a channel that is backing off looks for a new alert
_TRIES_IN_ORDER = 3  # After this many failures an alert is stuck, and later ones no longer wait for it.
_MOST_TRIES = 600  # about two days
_APPRISE_TIMEOUT_S = 60.0
_LONGEST_SCHEME = 20  # letters of a URL's scheme in the name of a channel
_DELIVERY_WORKER = Path(__file__).with_name("delivery_worker.py")


class _Delivery(TypedDict):
    """One alert in a channel's stored queue."""

    facts: AlertMessage
    tries: int


class Dispatcher:
    """Queues alerts for every channel. Each channel has its own thread, so one that is down holds up no other."""

    def __init__(self, setup: Setup, store: Store, stop: threading.Event) -> None:
        self._setup = setup
        self._store = store
        self._stop = stop
        self._channels: dict[str, Channel] = {"log": self._log, **_configured_channels(setup)}
        self._queued = {name: threading.Event() for name in self._channels}

    def queue(self, alert: AlertMessage) -> None:
        """Add an alert to the stored queue of every channel."""
        with self._store.together:
            number = (self._store.get("meta", "", "deliveries") or 0) + 1
            self._store.put("meta", "", "deliveries", number)
            for name, queued in self._queued.items():
                self._store.put("deliveries", name, f"{number:012d}", _Delivery(facts=alert, tries=0))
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
            and any(delivery["tries"] >= _TRIES_IN_ORDER for _, delivery in self._store.items("deliveries", name))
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
            alert_id = delivery["facts"]["id"]
            if self._stop.is_set() or alert_id in failures:  # An alert is never cleared before it is raised.
                continue
            if receipt := self._attempt(channel, key, delivery):
                used_receipts.append(receipt)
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

    def _attempt(self, channel: str, key: str, delivery: _Delivery) -> Path | None:
        """Try one delivery. Returns its receipt if it has left the queue."""
        alert = delivery["facts"]
        tries = delivery["tries"] + 1
        receipt = self._setup.state / "receipts" / channel / f"{alert['id']}-{alert['event']}"
        is_done, problem = self._channels[channel](alert, receipt)
        will_retry = not is_done and tries < _MOST_TRIES
        is_reported = bool(problem) and (tries == 1 or not will_retry)
        with self._store.together:
            self._store.put("deliveries", channel, key, _Delivery(facts=alert, tries=tries) if will_retry else None)
            if is_reported:
                self._store.record(
                    "", "not delivered", channel=channel, alert=alert["id"], message=problem, will_retry=will_retry
                )
        if is_reported and channel != "log":
            again = "; it will be tried again" if will_retry else ""
            self._write_log(f"{alert['raised_at']} {channel}: alert {alert['id']}: {problem}{again}")
        return None if will_retry else receipt

    def _log(self, alert: AlertMessage, _receipt: Path) -> Outcome:
        """Write an alert to the log unless it is already there. The log needs no other receipt."""
        words = alert_words(alert)
        with contextlib.suppress(OSError):
            if f" {words}\n" in (self._setup.state / LOG).read_text("utf-8", "replace"):
                return Outcome(is_done=True)
        return self._write_log(f"{alert.get('cleared_at', alert['raised_at'])} {words}")

    def _write_log(self, line: str) -> Outcome:
        try:
            with (
                _LOG_LOCK,
                contextlib.closing(_RaisingLog(self._setup.state / LOG, "a", _LOG_BYTES, _LOG_COPIES, "utf-8")) as log,
            ):
                log.emit(logging.makeLogRecord({"msg": line}))
        except OSError as error:
            return Outcome(is_done=False, problem=f"the log cannot be written: {error.strerror or error}")
        return Outcome(is_done=True)


class _RaisingLog(RotatingFileHandler):
    """A rotating log that raises a failure to write, where `logging` would print it and go on."""

    def handleError(self, record: logging.LogRecord) -> None:  # noqa: N802
        raise


def _configured_channels(setup: Setup) -> dict[str, Channel]:
    config = setup.alerts
    destinations: dict[str, Destination] = {}
    if config.command:
        folder = str(setup.base.absolute())
        destinations["command"] = Destination(command=config.command, folder=folder, timeout_s=config.command_timeout_s)
    for url in config.urls:  # a URL holds its password, so a channel is named only by the scheme and a hash
        scheme = "".join(filter(str.isalnum, url.partition(":")[0]))[:_LONGEST_SCHEME]
        name = f"{scheme}-{hashlib.sha256(url.encode()).hexdigest()[:4]}"
        destinations[name] = Destination(url=url, timeout_s=_APPRISE_TIMEOUT_S)
    return {name: partial(_run_delivery_worker, destination) for name, destination in destinations.items()}


def try_channels(setup: Setup) -> Iterator[tuple[str, str]]:
    """Send a test alert through each configured channel. Yields its name and its problem, which is empty on success."""
    alert: AlertMessage = {
        "event": "test",
        "id": "test",
        "number": 0,
        "kind": "test",
        "state": "told",
        "method": None,
        "instrument": setup.instruments[0].name,
        "message": "Nothing is wrong: this is a test",
        "raised_at": wall_clock().isoformat(timespec="seconds"),
    }
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as receipts:
        for name, send in _configured_channels(setup).items():
            yield name, send(alert, Path(receipts, name)).problem


def _run_delivery_worker(destination: Destination, alert: AlertMessage, receipt: Path) -> Outcome:
    """Deliver an alert from a process of its own, which finishes even if the daemon is killed."""
    job: Job = {**destination, "facts": alert, "text": alert_words(alert), "receipt": str(receipt.absolute())}
    started = time.monotonic()
    try:
        worker = subprocess.run(
            [sys.executable, "-P", str(_DELIVERY_WORKER)],
            input=json.dumps(job).encode(),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        return Outcome(is_done=False, problem=f"the delivery could not be started: {error.strerror or error}")
    problem = worker.stdout.decode("utf-8", "replace").strip()
    if worker.returncode and not problem:
        problem = f"the delivery ended with status {worker.returncode} after {time.monotonic() - started:.0f} s"
    return Outcome(is_done=worker.returncode == 0, problem=problem)


def check_channels(setup: Setup) -> None:
    """Raise InputError for a channel that can never work, so that the lab hears of it before the first failed run."""
    config = setup.alerts
    if config.command:
        program = config.command[0]
        if not (shutil.which(program) or shutil.which(setup.base.absolute() / program)):
            raise InputError(
                f"alerts.command: {program}: no such program. Give the program and each argument as separate items"
            )
    if not config.urls:
        return
    try:
        import apprise
    except ImportError:
        raise InputError('alerts.urls: these need Apprise; install "gcms-monitor[alerts]"') from None
    logging.getLogger("apprise").disabled = True  # its messages may quote a URL, with the password
    for number, url in enumerate(config.urls, 1):
        if not apprise.Apprise.instantiate(url):
            raise InputError(f"alerts.urls: URL number {number} is not one that Apprise knows")
