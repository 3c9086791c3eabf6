"""A data folder, a state folder and a real daemon between them."""

import json
import sys
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

import numpy as np

from monitor.checking import check_folder
from monitor.config.settings import Flags, load_setup
from monitor.demo.agilent_writer import encode
from monitor.state.reading import snapshot
from monitor.views.as_json import runs_json, standing
from monitor.views.report import in_order
from monitor.views.status import status
from tests.builders import Shift
from tests.processes import COMMAND, eventually, run, watching
from tests.writers import write_run

RECORDER = [sys.executable, "-S", "-c", "import sys; open('told.jsonl', 'a').write(sys.stdin.read())"]


@cache
def troubled_shift():
    """Runs 1 to 7 make it ready; 9 is hot and 10 cleans up after it; 11 loses a standard, and 12 is sound."""
    shift = Shift().ready().sample("A1", {"Benzene": 2}).sample("A2", {"Trichloroethene": 80}).sample("VIBLK01")
    return shift.sample("A3", factors={"Chlorobenzene-d5": 0.4}).sample("A4").ccv()


class Acquisition:
    """Writes a run as the instrument does, up to a time at each call."""

    def __init__(self, folder, run):
        self.folder, self.times_s = folder, run.scans.times_s
        self.file, self.written = encode(run.header.name, run.header.injected, run.scans), 0

    def until(self, time_s):
        self.folder.mkdir(parents=True, exist_ok=True)
        count = int(np.searchsorted(self.times_s, time_s))
        with (self.folder / "TEMPDAT").open("ab") as file:
            file.write(self.file.live_header * (not self.written) + b"".join(self.file.records[self.written : count]))
        self.written = count
        return self

    def finish(self):
        (self.folder / "data.ms").write_bytes(self.file.finished)


class Bench:
    def __init__(self, root, shift=None):
        self.root, self.data, self.state, self.config = root, root / "data", root / "state", root / "config.toml"
        self.shift, self.moved = shift or troubled_shift(), timedelta()
        self.data.mkdir()
        self.configure()

    def configure(self, *lines, sections="", **alerts):
        own = {"folder": "data", "state": "state", "method": self.shift.method.name, "low_disk_gb": 0}
        top = [f"{k} = {json.dumps(v)}" for k, v in own.items() if not any(f"{k} =" in line for line in lines)]
        channels = [f"{key} = {json.dumps(value)}" for key, value in alerts.items()]
        self.config.write_text("\n".join([*top, *lines, "[alerts]", *channels, sections]), "utf-8")
        return self

    def began(self, hours_ago):
        """Moves the whole shift in time."""
        now = datetime.now().astimezone().replace(microsecond=0)
        self.moved = now - timedelta(hours=hours_ago) - self.shift.runs[0].header.injected
        return self

    def put(self, *numbers, at=None):
        for number in numbers:
            header, scans = self.shift.runs[number - 1].header, self.shift.runs[number - 1].scans
            write_run(self.data / (at or f"{number:02d}.D"), header.name, header.injected + self.moved, scans)
        return self

    def acquire(self, number):
        run = self.shift.runs[number - 1]
        header = replace(run.header, injected=run.header.injected + self.moved)
        return Acquisition(self.data / f"{number:02d}.D", replace(run, header=header))

    @contextmanager
    def watching(self, *, ready=True, command=COMMAND):
        with watching("--config", self.config, "--jsonl", command=command) as watcher:
            if ready:
                watcher.wait_for(event="ready")
            yield watcher

    def run(self, *arguments, **options):
        return run(*arguments, cwd=self.root, **options)

    def status(self):
        with snapshot(self.state) as stored:
            return status(stored, None)

    def record(self, event):
        with snapshot(self.state) as stored:
            return [entry for entry in stored.record() if entry["event"] == event]

    def alerts(self):
        return [(alert["kind"], alert["state"]) for alert in self.status()["alerts"]]

    def told(self):
        """What the RECORDER command was given."""
        file = self.root / "told.jsonl"
        return list(map(json.loads, file.read_text().splitlines())) if file.exists() else []

    def checked(self):
        return self.checked_with_repeats()[0]

    def checked_with_repeats(self):
        """The runs as `check` gives them, and each sequence's list of samples to repeat."""
        runs, repeats = [], []
        for instrument in load_setup(Flags(config=self.config)).instruments:
            for evaluation in check_folder(instrument).evaluations:
                runs += [run | {"instrument": instrument.name} for run in runs_json(evaluation)]
                repeats.append(standing(evaluation)["repeat"])
        return json.loads(json.dumps([in_order(runs), repeats]))

    def comes_to_agree_with_check(self):
        return eventually(lambda: self.status()["runs"], self.checked())
