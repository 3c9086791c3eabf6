"""Takes alerts from the stored queue to each channel: the log, the lab's command, and Apprise."""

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

from monitor.alerts.delivery_worker import Destination, Job
from monitor.config.settings import Setup
from monitor.core.report.daemon import AlertMessage
from monitor.core.text_files import InputError
from monitor.state.store import Store, wall_clock
from monitor.views.text import alert_words

Channel = Callable[[AlertMessage, Path], tuple[bool, str]]
LOG = "alerts.log"
_LOG_BYTES, _LOG_COPIES = 1_000_000, 5
_FIRST_RETRY_S, _LAST_RETRY_S = 2.0, 300.0
_MOST_TRIES = 600  # about two days
_SEND_S = 60.0
_DELIVERY_WORKER = Path(__file__).with_name("delivery_worker.py")


class Dispatcher:
    """Each channel has its own thread and keeps its own order, so one that is down holds up no other."""

    def __init__(self, setup: Setup, store: Store, stop: threading.Event) -> None:
        self._setup, self._store, self._stop = setup, store, stop
        self._channels: dict[str, Channel] = {"log": self._log, **_delivery_workers(setup)}
        self._queued = {name: threading.Event() for name in self._channels}

    def queue(self, facts: AlertMessage) -> None:
        with self._store.together:
            number = (self._store.get("meta", "", "deliveries") or 0) + 1
            self._store.put("meta", "", "deliveries", number)
            for name, queued in self._queued.items():
                self._store.put("deliveries", name, f"{number:012d}", {"facts": facts, "tries": 0})
                queued.set()

    def workers(self) -> list[Callable[[], None]]:
        return [partial(self._work, name) for name in self._channels]

    def _work(self, name: str) -> None:
        store, receipts = self._store, list[Path]()
        while not self._stop.is_set():
            self._queued[name].clear()
            waiting = store.keys("deliveries", name)
            if store.flush():  # a receipt is needed until the database knows what it says
                while receipts:
                    with contextlib.suppress(OSError):
                        receipts.pop().unlink()
            if not waiting:
                while not (self._queued[name].wait(1) or receipts or self._stop.is_set()):
                    pass
                continue
            delivery = store.get("deliveries", name, waiting[0])
            facts, tries = delivery["facts"], delivery["tries"] + 1
            receipt = self._setup.state / "receipts" / name / f"{facts['id']}-{facts['event']}"
            is_done, problem = self._channels[name](facts, receipt)
            is_over = is_done or tries >= _MOST_TRIES
            with store.together:
                store.put("deliveries", name, waiting[0], None if is_over else delivery | {"tries": tries})
                if problem and (is_over or tries == 1):
                    store.record(
                        "", "not delivered", channel=name, alert=facts["id"], message=problem, will_retry=not is_over
                    )
            if problem and name != "log" and (is_over or tries == 1):
                again = "" if is_over else "; it will be tried again"
                self._write_log(f"{facts['raised_at']} {name}: alert {facts['id']}: {problem}{again}")
            if is_over:
                receipts.append(receipt)
            else:
                self._stop.wait(min(_FIRST_RETRY_S * 2 ** min(tries - 1, 10), _LAST_RETRY_S))

    def _log(self, facts: AlertMessage, _: Path) -> tuple[bool, str]:
        """The log is its own receipt."""
        line = f"{facts.get('cleared_at', facts['raised_at'])} {alert_words(facts)}"
        with contextlib.suppress(OSError):
            if f" {alert_words(facts)}\n" in (self._setup.state / LOG).read_text("utf-8", "replace"):
                return True, ""
        problem = self._write_log(line)
        return not problem, problem

    def _write_log(self, line: str) -> str:
        """Returns why it could not."""
        with _LOG_LOCK:
            try:
                with contextlib.closing(_Log(self._setup.state / LOG, "a", _LOG_BYTES, _LOG_COPIES, "utf-8")) as log:
                    log.emit(logging.makeLogRecord({"msg": line}))
            except OSError as error:
                return f"the log cannot be written: {error.strerror or error}"
        return ""


_LOG_LOCK = threading.Lock()


class _Log(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:  # noqa: N802
        raise


def _delivery_workers(setup: Setup) -> dict[str, Channel]:
    config, channels = setup.alerts, dict[str, Channel]()
    if config.command:
        job: Destination = {
            "command": config.command,
            "folder": str(setup.base.absolute()),
            "timeout_s": config.command_timeout_s,
        }
        channels["command"] = partial(_by_delivery_worker, job)
    for url in config.urls:  # a URL holds its password, so it is known only by its scheme and a hash
        scheme = "".join(filter(str.isalnum, url.partition(":")[0]))[:20]
        name = f"{scheme}-{hashlib.sha256(url.encode()).hexdigest()[:4]}"
        channels[name] = partial(_by_delivery_worker, {"url": url, "timeout_s": _SEND_S})
    return channels


def try_channels(setup: Setup) -> Iterator[tuple[str, str]]:
    """Sends a test through each, and gives what went wrong."""
    facts: AlertMessage = {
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
        for name, send in _delivery_workers(setup).items():
            yield name, send(facts, Path(receipts, name))[1]


def _by_delivery_worker(destination: Destination, facts: AlertMessage, receipt: Path) -> tuple[bool, str]:
    """Whether it is done with, and what went wrong. The courier is a process that outlives the daemon."""
    job: Job = {**destination, "facts": facts, "text": alert_words(facts), "receipt": str(receipt.absolute())}
    started = time.monotonic()
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(_DELIVERY_WORKER)],
            input=json.dumps(job).encode(),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        return False, f"it could not be started: {error.strerror or error}"
    problem = done.stdout.decode("utf-8", "replace").strip()
    if done.returncode == 0:
        return True, problem
    return False, problem or f"it ended with status {done.returncode} after {time.monotonic() - started:.0f} s"


def check_channels(setup: Setup) -> None:
    """A channel that can never work is a mistake to hear of now, and not at the first failure."""
    config = setup.alerts
    if config.command and not (
        shutil.which(config.command[0]) or shutil.which(setup.base.absolute() / config.command[0])
    ):
        raise InputError(
            f"alerts.command: {config.command[0]}: no such program; expected it and each argument as an item"
        )
    if not config.urls:
        return
    try:
        import apprise
    except ImportError:
        raise InputError('alerts.urls: these need Apprise; install "gcms-monitor[alerts]"') from None
    logging.getLogger("apprise").disabled = True
    for number, url in enumerate(config.urls, 1):
        if not apprise.Apprise.instantiate(url):
            raise InputError(f"alerts.urls: number {number} is no URL that Apprise knows")
