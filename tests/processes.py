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
COMMAND = [sys.executable, "-m", "monitor"]


def environment(**more):
    return os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8", "COLUMNS": "120"} | more


def run(*arguments, cwd=ROOT / "data", typed=None, **variables):
    command, env = [*COMMAND, *map(str, arguments)], environment(**variables)
    return subprocess.run(command, input=typed, capture_output=True, encoding="utf-8", cwd=cwd, env=env, timeout=200)


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def eventually(look, expected=..., timeout_s=40):
    """Waits until `look` gives what is expected, or with nothing expected, anything true. Returns that."""
    deadline = time.monotonic() + timeout_s
    while True:
        seen = look()
        if (seen if expected is ... else seen == expected) or time.monotonic() > deadline:
            assert seen if expected is ... else seen == expected
            return seen
        time.sleep(0.1)


class Watcher:
    def __init__(self, process):
        self.process, self.seen, self._passed, self._lines = process, [], 0, queue.Queue()
        threading.Thread(target=lambda: [self._lines.put(line) for line in process.stdout], daemon=True).start()

    def line(self, containing):
        while containing not in (line := self._lines.get(timeout=40)):
            pass
        return line

    def wait_for(self, timeout_s=40, **fields):
        """The next event that has these fields."""
        deadline = time.monotonic() + timeout_s
        while True:
            if self._passed == len(self.seen):
                self.seen.append(json.loads(self._lines.get(timeout=max(deadline - time.monotonic(), 0.001))))
            self._passed += 1
            if fields.items() <= self.seen[self._passed - 1].items():
                return self.seen[self._passed - 1]

    def events(self, **fields):
        """Those so far that have these fields."""
        while not self._lines.empty():
            self.seen.append(json.loads(self._lines.get()))
        return [event for event in self.seen if fields.items() <= event.items()]


@contextmanager
def watching(*arguments, command=COMMAND):
    """It ends by being killed."""
    command = [*command, "watch", *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, encoding="utf-8", cwd=ROOT / "data", env=environment()
    ) as process:
        try:
            yield Watcher(process)
        finally:
            process.kill()
