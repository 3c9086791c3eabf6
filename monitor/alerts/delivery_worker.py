"""A script that delivers one alert to one channel, and leaves a receipt file. It reads its `Job` from standard input.

It runs as a process of its own, so that it finishes even if the daemon is killed. The next daemon starts the same job
again, and that worker finds the receipt: nothing is lost, and nothing is sent twice. It prints any problem, and exits
with status 0 unless the delivery is to be tried again.
"""

import contextlib
import json
import logging
import os
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, NotRequired, TypedDict

from filelock import FileLock

if TYPE_CHECKING:  # the script runs on its own, without the package
    from monitor.core.report.daemon import AlertMessage

RECEIPTS_LOCK = "lock"  # a file in each channel's folder of receipts


class Destination(TypedDict):
    """Where an alert goes: to the lab's `command`, which runs in `folder`, to an Apprise `url`, or to a `ping_url`."""

    command: NotRequired[Sequence[str]]
    folder: NotRequired[str]
    url: NotRequired[str]
    ping_url: NotRequired[str]
    timeout_s: float


class Job(Destination):
    """One alert to deliver, and the path of the receipt to leave, if it needs one."""

    facts: "AlertMessage"
    text: str
    receipt: str | None


class Outcome(NamedTuple):
    """The result of one attempt to deliver an alert."""

    is_done: bool
    """Whether there is to be no further attempt, which can be so even after a problem."""
    problem: str = ""


def main() -> int:
    """Do the job on standard input, and return the exit status."""
    job: Job = json.load(sys.stdin)
    is_done, problem = _deliver_once(job, Path(job["receipt"])) if job["receipt"] else _deliver(job)
    print(problem)
    return 0 if is_done else 1


def _deliver_once(job: Job, receipt: Path) -> Outcome:
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # with a full disk it is better sent twice than not at all
            receipt.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(receipt.with_name(RECEIPTS_LOCK)))
        if receipt.exists():
            return Outcome(is_done=True)
        outcome = _deliver(job)
        if outcome.is_done:
            with contextlib.suppress(OSError):
                receipt.touch(exist_ok=False)
        return outcome


def _deliver(job: Job) -> Outcome:
    if "command" in job:
        return _run_command(job)
    return _ping(job) if "ping_url" in job else _notify(job)


def _run_command(job: Job) -> Outcome:
    """Run the lab's command once. It is never retried, because pausing a sequence an hour late would do harm."""
    program, *arguments = job["command"]
    try:
        process = subprocess.Popen(
            [shutil.which(Path(job["folder"], program)) or program, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=job["folder"],
            start_new_session=True,
        )
    except OSError as error:
        return Outcome(is_done=True, problem=f"the command could not be started: {error.strerror or error}")
    try:
        process.communicate(json.dumps(job["facts"]).encode() + b"\n", job["timeout_s"])
    except subprocess.TimeoutExpired:
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(process.pid)], capture_output=True)
        else:
            os.killpg(process.pid, signal.SIGKILL)
        return Outcome(is_done=True, problem=f"the command was stopped after {job['timeout_s']:g} s")
    problem = f"the command ended with status {process.returncode}" if process.returncode else ""
    return Outcome(is_done=True, problem=problem)


def _notify(job: Job) -> Outcome:
    """Send the alert through Apprise. Its own messages may quote the URL and its password, so none is passed on."""
    import apprise

    logging.disable()
    _exit_after(job["timeout_s"])
    kinds = {"cleared": apprise.NotifyType.SUCCESS, "heartbeat": apprise.NotifyType.INFO}
    kind = kinds.get(job["facts"]["event"], apprise.NotifyType.FAILURE)
    title = f"gcms-monitor: {job['facts']['instrument'] or 'the monitor'}"
    services = apprise.Apprise(job["url"])
    if "rto=" not in job["url"]:  # Apprise would give up after 4 s, and a slow service would get the alert again.
        for service in services:
            service.socket_read_timeout = job["timeout_s"]
    sent = services.notify(job["text"], title, kind, apprise.NotifyFormat.TEXT)
    return Outcome(is_done=bool(sent), problem="" if sent else "the service did not accept the alert")


def _ping(job: Job) -> Outcome:
    """Request the address. It is a secret, so no message that may quote it is passed on."""
    from urllib.error import HTTPError
    from urllib.request import urlopen

    _exit_after(job["timeout_s"])
    try:
        urlopen(job["ping_url"]).close()
    except HTTPError as error:
        return Outcome(is_done=False, problem=f"the service answered with status {error.code}")
    except OSError:
        return Outcome(is_done=False, problem="the service could not be reached")
    return Outcome(is_done=True)


def _exit_after(timeout_s: float) -> None:
    timer = threading.Timer(timeout_s, os._exit, [1])
    timer.daemon = True
    timer.start()


if __name__ == "__main__":
    sys.exit(main())
