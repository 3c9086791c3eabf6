"""Delivers one alert to one channel, and leaves a receipt. It is a script, with its job as JSON on standard input.

It is a process of its own so that it finishes when the daemon is killed. The next daemon sends the same job, and that
courier finds the receipt: nothing is lost, and nothing is sent twice. It prints what went wrong, and ends with status 0
if the job is not to be tried again.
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
from typing import TYPE_CHECKING, NotRequired, TypedDict

from filelock import FileLock

if TYPE_CHECKING:  # the script runs on its own, without the package
    from monitor.core.report.daemon import AlertMessage


class Destination(TypedDict):
    """Where an alert goes: to the lab's `command`, which runs in `folder`, or to an Apprise `url`."""

    command: NotRequired[Sequence[str]]
    folder: NotRequired[str]
    url: NotRequired[str]
    timeout_s: float


class Job(Destination):
    """One alert to deliver, and the path of the receipt to leave."""

    facts: "AlertMessage"
    text: str
    receipt: str


def main() -> int:
    job: Job = json.load(sys.stdin)
    receipt = Path(job["receipt"])
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # with a full disk it is better sent twice than not at all
            receipt.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(receipt.with_name("lock")))
        if receipt.exists():
            return 0
        is_done, problem = _run_command(job) if "command" in job else _notify(job)
        if is_done:
            with contextlib.suppress(OSError):
                receipt.touch()
    print(problem)
    return 0 if is_done else 1


def _run_command(job: Job) -> tuple[bool, str]:
    """It is never run again: a sequence that is paused an hour late is a new fault."""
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
        return True, f"the command could not be started: {error.strerror or error}"
    try:
        process.communicate(json.dumps(job["facts"]).encode() + b"\n", job["timeout_s"])
    except subprocess.TimeoutExpired:
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(process.pid)], capture_output=True)
        else:
            os.killpg(process.pid, signal.SIGKILL)
        return True, f"the command was stopped after {job['timeout_s']:g} s"
    return True, f"the command ended with status {process.returncode}" if process.returncode else ""


def _notify(job: Job) -> tuple[bool, str]:
    """Apprise's own messages may quote the URL, so none is passed on."""
    import apprise

    logging.disable()
    limit = threading.Timer(job["timeout_s"], os._exit, [1])
    limit.daemon = True
    limit.start()
    kind = apprise.NotifyType.SUCCESS if job["facts"]["event"] == "cleared" else apprise.NotifyType.FAILURE
    title = f"gcms-monitor: {job['facts']['instrument'] or 'the monitor'}"
    sent = apprise.Apprise(job["url"]).notify(job["text"], title, kind, apprise.NotifyFormat.TEXT)
    return bool(sent), "" if sent else "the service did not take it"


if __name__ == "__main__":
    sys.exit(main())
