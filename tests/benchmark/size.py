"""Measures how the time and memory of `check`, `report` and `export` grow from 28 runs to 280."""

import contextlib
import statistics
import subprocess
import time
from datetime import timedelta
from typing import NamedTuple

import psutil
from rainbow.agilent.chemstation import parse_ms

from ions.formats import open_run
from tests.benchmark.files import find_runs, milliseconds, source_of
from tests.processes import COMMAND, environment
from tests.writers import write_run

FEW = 28
MANY = 280
ROUNDS = 3  # over which the times of `check --json` are medians
COMMANDS = ("check --json", "check", "report --out r.html", "report --last 1 --out r.html", "export --out tables")


class Cost(NamedTuple):
    """What a command and its workers took together. The memory is sampled 20 times a second."""

    wall_s: float
    cpu_s: float
    megabytes: float


def cost_of(command, folder):
    arguments = [*COMMAND, *command.split(), str(folder), "--method", "som01-trace"]
    cpu_before_s = sum(psutil.Process().cpu_times()[2:4])  # of the children that have ended
    started = time.perf_counter()
    most = 0
    with psutil.Popen(arguments, cwd=folder.parent, env=environment(), stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                most = max(most, sum(each.memory_info().rss for each in (process, *process.children())))
            time.sleep(0.05)
    assert process.returncode in (0, 1)
    return Cost(time.perf_counter() - started, sum(psutil.Process().cpu_times()[2:4]) - cpu_before_s, most / 1e6)


def repeat(runs, count, folder):
    """Writes the sequence, with its calibration, again every other day until there are so many runs."""
    for number in range(count):
        again, at = divmod(number, len(runs))
        injected = runs[at].header.injected + timedelta(days=2 * again)
        write_run(folder / f"{number:03d}.D", runs[at].header.name, injected, runs[at].scans)
    return folder


def size(options, scratch):
    paths = list(find_runs(options.files / "sequences/som01-trace/runs"))
    runs = [open_run(path).read() for path in paths]
    folders = [repeat(runs, count, scratch / str(count)) for count in (FEW, MANY)]
    files = [str(source_of(path)) for path in paths]
    (all_ms,) = milliseconds(lambda: [parse_ms(file) and None for file in files], rounds=5)
    bare_ms = all_ms / len(files)
    yield f"rainbow reads one of these runs in {bare_ms:.1f} ms"
    for command in COMMANDS:
        rounds = [[cost_of(command, each) for each in folders] for _ in range(ROUNDS if "json" in command else 1)]
        few, many = (Cost(*map(statistics.median, zip(*own, strict=True))) for own in zip(*rounds, strict=True))
        yield f"{command}, {FEW} and {MANY} runs: {few.wall_s:.1f} and {many.wall_s:.1f} s"
        growth = many.megabytes / few.megabytes
        yield f"  with its workers {few.megabytes:.0f} and {many.megabytes:.0f} MB; {growth:.2f} times"
        for clock, more_s in (("wall", many.wall_s - few.wall_s), ("processor", many.cpu_s - few.cpu_s)):
            each_ms = 1000 * more_s / (MANY - FEW)
            yield f"  each added run: {each_ms:.1f} ms of {clock} time, {each_ms / bare_ms:.1f} times rainbow"
