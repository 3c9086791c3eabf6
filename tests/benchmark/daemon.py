"""Measures a real daemon's latency, processor time and memory, with simulated SOM01 runs."""

import os
import pty
import random
import statistics
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta

import psutil

from ions.run import State
from monitor.demo.instrument import Instrument
from monitor.measurement import measure
from monitor.qc.evaluator import SequenceEvaluator
from monitor.samples.lab import Lab
from tests.bench import Acquisition, Bench
from tests.builders import START, Shift
from tests.processes import COMMAND, environment, eventually
from tests.soak import RUNS_A_DAY, a_day
from tests.writers import write_run

RESTARTS = 7  # over which `history` takes its medians


def sample_shift():
    return Shift(instrument=Instrument()).ready().sample("A1", {"Benzene": 3})


def later(run, **how_much):
    return replace(run, header=replace(run.header, injected=run.header.injected + timedelta(**how_much)))


def deciding_scans(shift):
    """For each internal standard, the number of scans that gives its verdict, and the number to the end of its peak."""
    run = shift.runs[-1]
    evaluator = SequenceEvaluator(shift.method, Lab())
    found = {}
    for result in (result for result in shift.judged().results if result.kind == "internal-standard"):
        count = end = int(run.scans.times_s.searchsorted(result.baseline[1][0])) + 1
        while True:
            live = measure("z", replace(run, state=State.ACQUIRING, scans=run.scans.head(count)), shift.method)
            judged = evaluator.evaluate([*shift.measurements[:-1], live]).runs[-1]
            if any(each.subject == result.name and not each.pending for each in judged.of("is-area")):
                break
            count += 1
        found[result.name] = count, end
    return found


def latency(_, scratch):
    shift = sample_shift()
    chance = random.Random(1)
    deciding = deciding_scans(shift)
    times_s = shift.runs[-1].scans.times_s
    ahead = [times_s[count - 1] - times_s[end - 1] for count, end in deciding.values()]
    yield f"a peak is known to be over {statistics.median(ahead):.1f} s after its last scan, at 2.9 scans a second"
    to_go = (f"{(times_s[-1] - times_s[count]) / 60:.0f}" for count, _ in deciding.values())
    yield f"the run then has {', '.join(to_go)} min to go"
    for name in ("events", "none"):
        (scratch / name / "hidden").mkdir(parents=True)
        bench = Bench(scratch / name, shift).put(*range(1, 8))
        waits = []
        (bench.data / "link").symlink_to(bench.root / "hidden")  # which inotify does not look behind
        with bench.watching() as watcher:
            for number in range(5):
                path = f"link/{number}.D" if name == "none" else f"{number}.D"
                live = Acquisition(bench.data / path, later(shift.runs[-1], minutes=25 * number))
                for standard, (count, _) in deciding.items():
                    live.until(times_s[count - 1])
                    time.sleep(chance.uniform(1.1, 1.6) if name == "none" else 0.35)
                    started = time.perf_counter()
                    live.until(times_s[count])
                    watcher.wait_for(path=path, id="is-area", subject=standard)
                    waits.append(time.perf_counter() - started)
                live.finish()
                watcher.wait_for(path=path, state="complete")
        yield f"to the verdict, with {name}: median {statistics.median(waits):.2f} s, worst {max(waits):.2f} s"


def percent_of_a_core(pid, seconds, meanwhile=time.sleep):
    process = psutil.Process(pid)
    started = time.monotonic()
    before = sum(process.cpu_times()[:2])
    meanwhile(seconds)
    return 100 * (sum(process.cpu_times()[:2]) - before) / (time.monotonic() - started)


def in_real_time(live, from_s):
    def acquire(seconds):
        started = time.monotonic()
        while (elapsed := time.monotonic() - started) < seconds:
            live.until(from_s + elapsed)
            time.sleep(1 / 2.9)

    live.until(from_s)
    time.sleep(3)
    return acquire


def idle(_, scratch):
    bench = Bench(scratch, sample_shift().ccv()).began(hours_ago=4)
    old = write_run(scratch / "old.D", "Old", START - timedelta(days=900), bench.shift.runs[0].scans) / "data.ms"
    os.utime(old, (0, (START - timedelta(days=900)).timestamp()))
    for number in range(20_000):
        (bench.data / f"old{number}.D").mkdir()
        os.link(old, bench.data / f"old{number}.D/data.ms")
    started = time.monotonic()
    with bench.configure("since = 2025-01-01").put(*range(1, 8)).watching() as watcher:
        yield f"20,000 runs from before `since`, in one folder: ready in {time.monotonic() - started:.1f} s"
        time.sleep(10)
        yield f"idle: {percent_of_a_core(watcher.process.pid, 60):.2f}% of a core"
        acquiring = in_real_time(bench.acquire(8), 380)
        yield f"while a sample grows scan by scan: {percent_of_a_core(watcher.process.pid, 40, acquiring):.2f}%"
        bench.acquire(8).finish()
        acquiring = in_real_time(bench.acquire(9), 730)
        yield f"late in a CCV of 50 targets: {percent_of_a_core(watcher.process.pid, 40, acquiring):.2f}%"


def fill(bench, days):
    first, other = a_day("som01-trace")
    for day in range(days):
        for slot, run in enumerate(other if day else first):
            name = f"{run.header.name}-{day}" if run.header.name[0] == "W" else run.header.name
            write_run(
                bench.data / f"{day:03d}/{slot:02d}.D", name, START + timedelta(days=day, minutes=25 * slot), run.scans
            )
    return other


@contextmanager
def with_console(bench):
    ours, theirs = pty.openpty()

    def drain():
        try:
            while os.read(ours, 65536):
                pass
        except OSError:
            os.close(ours)

    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    env = environment(LINES="40", TERM="xterm-256color")
    with subprocess.Popen([*COMMAND, "watch"], cwd=bench.root, env=env, **streams) as process:
        os.close(theirs)
        threading.Thread(target=drain, daemon=True).start()
        try:
            yield process, lambda keys: os.write(ours, keys.encode())
        finally:
            process.kill()


def memory(_, scratch):
    sizes = []
    for days in (1, 10):
        (scratch / str(days)).mkdir()
        bench = Bench(scratch / str(days), Shift())
        runs = fill(bench, days)
        with with_console(bench) as (process, press):
            time.sleep(3)
            eventually(
                lambda bench=bench: bench.status()["daemon"]["catching_up"] is None and bench.status()["runs"],
                timeout_s=300,
            )
            for key in "2\r2\x1b31":
                press(key)
                time.sleep(1)
            sizes.append(psutil.Process(process.pid).memory_info().rss / 1e6)
            yield f"with the console, {days * RUNS_A_DAY} runs: {sizes[-1]:.0f} MB; {sizes[-1] / sizes[0]:.2f} times"
            if days == 10:
                yield f"with the console, idle: {percent_of_a_core(process.pid, 20):.1f}% of a core"
                live = Acquisition(bench.data / "live.D", later(runs[-2], days=days - 1, minutes=-100))
                yield f"with the console, acquiring: {percent_of_a_core(process.pid, 20, in_real_time(live, 380)):.1f}%"


def seconds_for(*commands, rounds=9, **how):
    times = [[] for _ in commands]
    for _ in range(rounds):
        for own, command in zip(times, commands, strict=True):
            started = time.perf_counter()
            subprocess.run(command, capture_output=True, env=environment(), **how)
            own.append(time.perf_counter() - started)
    return map(statistics.median, times)


def history(options, scratch):
    figures = []
    for days in (1, options.days):
        (scratch / str(days)).mkdir()
        bench = Bench(scratch / str(days), Shift())
        runs = fill(bench, days)
        started = time.monotonic()
        with bench.watching(ready=False) as watcher:
            watcher.wait_for(timeout_s=3600, event="ready")
        first_s = time.monotonic() - started
        starts = []
        verdicts = []
        for slot, run in enumerate(runs[:RESTARTS]):
            started = time.perf_counter()
            with bench.watching() as watcher:
                starts.append(time.perf_counter() - started)
                time.sleep(2.5)
                injected = START + timedelta(days=days, minutes=25 * slot)
                path = f"{slot:02d}.D"
                whole = write_run(bench.root / path, run.header.name, injected, run.scans)
                started = time.perf_counter()
                whole.rename(bench.data / path)
                watcher.wait_for(path=path, state="complete")
                verdicts.append(time.perf_counter() - started)
                if slot == RESTARTS - 1:
                    time.sleep(5)
                    busy = percent_of_a_core(watcher.process.pid, 30)
                    size = psutil.Process(watcher.process.pid).memory_info().rss / 1e6
        figures.append((statistics.median(starts), statistics.median(verdicts)))
        stored = sum(file.stat().st_size for file in bench.state.glob("state.*")) / 1e6
        yield f"{days * RUNS_A_DAY} runs: {first_s:.0f} s, {stored:.0f} MB kept, idle {busy:.2f}%, {size:.0f} MB"
        for what, now, before in zip(("restart", "a new run's verdict"), figures[-1], figures[0], strict=True):
            yield f"  {what}: {now:.2f} s; {now / before:.2f} times"
        commands = (
            [sys.executable, "-c", "import numpy, pydantic"],
            [*COMMAND, "--help"],
            [*COMMAND, "status", "--state", "state"],
            [*COMMAND, "status"],
        )
        bare, *own = seconds_for(*commands, cwd=bench.root)
        words = (
            f"{name} {each / bare:.2f}" for name, each in zip(("--help", "status --state", "status"), own, strict=True)
        )
        yield f"  times importing numpy and pydantic ({bare:.2f} s): {', '.join(words)}"
