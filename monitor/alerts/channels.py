"""The channels that the configuration names: the lab's command, Apprise's URLs, and the address to ping."""

import hashlib
import json
import logging
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Literal

from monitor.alerts.delivery_worker import Destination, Job, Outcome
from monitor.config.settings import Setup
from monitor.core.report.daemon import AlertMessage
from monitor.core.text_files import InputError
from monitor.state.store import wall_clock
from monitor.views.text import alert_words, printable

Channel = Callable[[AlertMessage, Path | None], Outcome]
"""Makes one attempt to deliver an alert. The path is that of the receipt which marks the alert as delivered."""

COMMAND = "command"
PING = "ping_url"
_SERVICE_TIMEOUT_S = 60.0
_LONGEST_SCHEME = 20  # letters of a URL's scheme in the name of a channel
_DELIVERY_WORKER = Path(__file__).with_name("delivery_worker.py")


def configured_channels(setup: Setup) -> dict[str, Channel]:
    """The channels for alerts, by name."""
    config = setup.alerts
    destinations: dict[str, Destination] = {}
    if config.command:
        folder = str(setup.base.absolute())
        destinations[COMMAND] = Destination(command=config.command, folder=folder, timeout_s=config.command_timeout_s)
    for url in config.urls:  # a URL holds its password, so a channel is named only by the scheme and a hash
        scheme = "".join(filter(str.isalnum, url.partition(":")[0]))[:_LONGEST_SCHEME]
        name = f"{scheme}-{hashlib.sha256(url.encode()).hexdigest()[:4]}"
        destinations[name] = Destination(url=url, timeout_s=_SERVICE_TIMEOUT_S)
    return {name: partial(_run_delivery_worker, destination) for name, destination in destinations.items()}


def ping_channel(url: str) -> Channel:
    """The channel that only requests a web address, as a dead man's switch expects."""
    return partial(_run_delivery_worker, Destination(ping_url=url, timeout_s=_SERVICE_TIMEOUT_S))


def notice(event: Literal["test", "heartbeat"], message: str, instrument: str | None) -> AlertMessage:
    """A message that is sent like an alert, but is not stored."""
    return {
        "event": event,
        "id": event,
        "number": 0,
        "kind": event,
        "state": "told",
        "method": None,
        "instrument": instrument,
        "message": message,
        "raised_at": wall_clock().isoformat(timespec="seconds"),
    }


def try_channels(setup: Setup) -> Iterator[tuple[str, str]]:
    """Send a test alert through each configured channel. Yields its name and its problem, which is empty on success."""
    channels = configured_channels(setup)
    if setup.alerts.ping_url:
        channels[PING] = ping_channel(setup.alerts.ping_url)
    for name, send in channels.items():
        yield name, send(notice("test", "Nothing is wrong: this is a test", setup.instruments[0].name), None).problem


def _run_delivery_worker(destination: Destination, alert: AlertMessage, receipt: Path | None) -> Outcome:
    """Deliver an alert from a process of its own, which finishes even if the daemon is killed."""
    text = printable(alert["message"]) if alert["event"] == "heartbeat" else alert_words(alert)
    job: Job = {**destination, "facts": alert, "text": text, "receipt": str(receipt.absolute()) if receipt else None}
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
