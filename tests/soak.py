"""Plays sped-up days of simulated instruments past one daemon, and kills that at random.

    python -m tests.soak [--instruments 20] [--days 10] [--calm-days 6] [--seed 1]

It ends with status 0 if the stored verdicts and repeats equal those of `check`, every alert came once, no fault was
logged, and memory stayed within its bound in the calm days. Those are the last, and have no kills, so that a leak has
time to show. Memory is compared from the sixth day on: only then does the daemon hold its last 100 runs and all that
they depend on.
"""

import argparse
import json
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import psutil

from monitor.demo.agilent_writer import encode
from monitor.demo.instrument import Instrument
from tests.bench import Bench
from tests.builders import START, Shift
from tests.processes import COMMAND, environment, eventually

METHODS = "som01-trace", "8260b", "olc02", "8260d"
RUNS_A_DAY = 28
FILLING_DAYS = 5
HEAP_SLACK = 0.10  # the share by which memory may vary, because the allocator keeps some of what has been freed
RUN_MB = 0.03  # for each run: its entry in the list of files, and its share of the samples that wait for a repeat
EXPECTED = "carryover", "internal-standards", "clock-soon", "qc-due", "frequency"


def a_day(method):
    """The first day's runs, and any other day's. Each day has one hot sample and one lost internal standard."""
    shift = Shift(method, Instrument(scans_per_s=1.2))
    shift.tune().ical().tune().ccv().sample("VBLK01").standard("LCS", shift.levels[2])
    standard = list(shift.method.internal_standards)[-1]
    top = shift.levels[-1]
    shift.sample("Hot", {"Toluene": 3 * top}).sample("Rinse").sample("Leak", factors={standard: 0.2})
    for number in range(RUNS_A_DAY - 8):
        shift.sample(f"W{number}", {"Benzene": top / 4})
    runs = shift.ccv().runs
    return [*runs[:6], *runs[8:-5], runs[-1]], runs[6:]


class Soak:
    def __init__(self, root, count, seed):
        self.bench = Bench(root, Shift())
        self.chance = random.Random(seed)
        self.methods = {f"GC{number:02d}": METHODS[number % len(METHODS)] for number in range(count)}
        self.days = {method: a_day(method) for method in set(self.methods.values())}
        self.bench.configure(
            sections="".join(
                f"[[instruments]]\nname = '{name}'\nfolder = 'data/{name}'\nmethod = '{method}'\n"
                for name, method in self.methods.items()
            )
        )
        for name in self.methods:
            (self.bench.data / name).mkdir()
        self.kills = 0
        self.written = 0
        self.daemon = None
        self.start()
        eventually(lambda: (self.bench.state / "state.sqlite3").exists())
        time.sleep(1)
        eventually(lambda: len(self.bench.status()["sequences"]), count)

    def start(self):
        if self.daemon:
            self.daemon.kill()
            self.daemon.wait()
        command = [*COMMAND, "watch", "--headless"]
        self.daemon = subprocess.Popen(command, cwd=self.bench.root, env=environment(), stdout=subprocess.DEVNULL)

    def inject(self, day, slot, may_kill):
        """Writes one run on every instrument, first in part and then whole."""
        files = {}
        injected = START + timedelta(days=day, minutes=25 * slot)
        for name, method in self.methods.items():
            run = self.days[method][day > 0][slot]
            label = f"{run.header.name}-{day}" if run.header.name[0] in "WH" else run.header.name
            files[self.bench.data / name / f"d{day}-{slot:02d}.D"] = encode(label, injected, run.scans)
        for folder, file in files.items():
            folder.mkdir()
            (folder / "TEMPDAT").write_bytes(file.live_header + b"".join(file.records[: self.chance.randrange(1100)]))
        time.sleep(self.chance.uniform(0.1, 0.6))
        for folder, file in files.items():
            (folder / "data.ms").write_bytes(file.finished)
            (folder / "TEMPDAT").unlink()
        self.written += len(files)
        if may_kill and self.chance.random() < 0.15:
            time.sleep(self.chance.uniform(0, 2))
            self.start()
            self.kills += 1
        else:
            eventually(self.indexed, self.written, timeout_s=600)

    def indexed(self):
        with closing(sqlite3.connect(self.bench.state / "state.sqlite3")) as connection:
            return connection.execute("SELECT count(*) FROM files").fetchone()[0]

    def rest(self):
        """Waits until the daemon has judged what it has read, and has raised and logged the alerts."""
        eventually(lambda: psutil.Process(self.daemon.pid).cpu_percent(1) < 30, timeout_s=600)
        time.sleep(7)

    def megabytes(self):
        return round(psutil.Process(self.daemon.pid).memory_info().rss / 1e6)


def soak(root, count, days, calm_days, seed):
    began = time.monotonic()
    lab = Soak(root, count, seed)
    memory = []
    busy = []
    try:
        for day in range(days):
            for slot in range(RUNS_A_DAY):
                lab.inject(day, slot, may_kill=day < days - calm_days)
                busy.append(lab.megabytes())
            eventually(lab.indexed, lab.written, timeout_s=600)
            lab.rest()
            memory.append(lab.megabytes())
            print(f"day {day + 1}: {lab.written} runs, {lab.kills} kills, {memory[-1]} MB", file=sys.stderr)
        minutes = (time.monotonic() - began) / 60
        runs, repeats = lab.bench.checked_with_repeats()
        stored = lab.bench.status()
    finally:
        lab.daemon.kill()
    logged = "".join(file.read_text("utf-8") for file in lab.bench.state.glob("alerts.log*")).splitlines()
    diagnostics = "".join(file.read_text("utf-8") for file in lab.bench.state.glob("diagnostics.log*"))
    told = Counter(alert["kind"] for alert in stored["alerts"] if alert["state"] == "cleared")
    lines = sum(1 + (alert["state"] == "cleared") for alert in stored["alerts"])
    first, *later = memory[max(days - calm_days, FILLING_DAYS) :]
    allowed = [first * (1 + HEAP_SLACK) + RUN_MB * count * RUNS_A_DAY * since for since in range(1, len(later) + 1)]
    return {
        "runs": lab.written,
        "kills": lab.kills,
        "minutes": round(minutes, 1),
        "memory_mb_by_day": memory,
        "most_mb_while_busy": max(busy),
        "state_mb": round(sum(file.stat().st_size for file in lab.bench.state.glob("state.*")) / 1e6),
        "alerts": Counter(alert["kind"] for alert in stored["alerts"]),
        "verdicts_equal_check": stored["runs"] == runs,
        "repeats_equal_check": [each["repeat"] for each in stored["sequences"]] == repeats,
        "each_fault_alerted_once": told["carryover"] == told["internal-standards"] == count * days,
        "each_alert_logged_once": len(set(logged)) == len(logged) == lines,
        "other_alerts": [alert["message"] for alert in stored["alerts"] if alert["kind"] not in EXPECTED],
        "no_fault_was_logged": " ERROR " not in diagnostics,
        "memory_is_bounded": all(seen <= most for seen, most in zip(later, allowed, strict=True)),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for option, default in (("instruments", 20), ("days", 10), ("calm-days", 6), ("seed", 1)):
        parser.add_argument(f"--{option}", type=int, default=default)
    options = parser.parse_args()
    if min(options.calm_days, options.days - FILLING_DAYS) < 2:
        parser.error(f"memory can only be compared over two calm days or more, after the first {FILLING_DAYS}")
    scratch = Path(tempfile.mkdtemp(prefix="soak-"))
    figures = soak(scratch, options.instruments, options.days, options.calm_days, options.seed)
    print(json.dumps(figures, indent=2))
    if figures["other_alerts"] or any(value is False for value in figures.values()):
        sys.exit(f"It failed. Its files are in {scratch}")
    shutil.rmtree(scratch)
