"""Runs the real command."""

import json
import os
import queue
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
_COMMAND = [sys.executable, "-m", "monitor"]
_ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8", "COLUMNS": "120"}


def run(*arguments, cwd=ROOT / "data", **environment):
    command = [*_COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", cwd=cwd, env=_ENVIRONMENT | environment, timeout=200
    )


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


class Watcher:
    def __init__(self, process):
        self.process, self.seen, self._lines = process, [], queue.Queue()
        threading.Thread(target=lambda: [self._lines.put(line) for line in process.stdout], daemon=True).start()

    def line(self, containing):
        while containing not in (line := self._lines.get(timeout=30)):
            pass
        return line

    def wait_for(self, timeout_s=30, **fields):
        """The next event that has these fields."""
        deadline = time.monotonic() + timeout_s
        while True:
            self.seen.append(json.loads(self._lines.get(timeout=max(deadline - time.monotonic(), 0.001))))
            if fields.items() <= self.seen[-1].items():
                return self.seen[-1]

    def events(self, **fields):
        """Those so far that have these fields."""
        while not self._lines.empty():
            self.seen.append(json.loads(self._lines.get()))
        return [event for event in self.seen if fields.items() <= event.items()]


@contextmanager
def watching(*arguments):
    command = [*_COMMAND, "watch", *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, encoding="utf-8", cwd=ROOT / "data", env=_ENVIRONMENT
    ) as process:
        try:
            yield Watcher(process)
        finally:
            process.kill()
