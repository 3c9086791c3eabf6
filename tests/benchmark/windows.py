"""Measures the monitor on Windows, or under Wine. It is no test: nothing in it passes or fails.

    .ci/windows-python TARGET
    TARGET/python -m tests.benchmark.windows

It times `check` on a simulated sequence. Then it plays an instrument that opens its file with no sharing for each
scan, beside a real daemon, and counts how often that is refused.
"""

import argparse
import random
import statistics
import tempfile
import time
from pathlib import Path

from tests.bench import Bench
from tests.windows.handles import NO_SHARING, open_to_write

_CHECKS_TIMED = 5
_SCANS_PER_S = (5, 50)  # as in a volatiles run, and far faster


def time_check(bench):
    bench.put(*range(1, len(bench.shift.runs) + 1)).run("check")  # The first start compiles the code.
    times_s = []
    for _ in range(_CHECKS_TIMED):
        began = time.perf_counter()
        bench.run("check", "--json")
        times_s.append(time.perf_counter() - began)
    return f"check of {len(bench.shift.runs)} runs: {statistics.median(times_s):.1f} s, the median of {_CHECKS_TIMED}"


def count_refusals(bench, scans_per_s, seconds):
    """The intervals vary by half either way, so that the writer cannot fall into step with the monitor."""
    intervals = random.Random(1)
    live = bench.put(*range(1, 8)).acquire(8).until(0)
    opens = refused = 0
    with bench.watching() as watcher:
        end = time.monotonic() + seconds
        for record in live.file.records:
            time.sleep(intervals.uniform(0.5, 1.5) / scans_per_s)
            opens += 1
            refused += not _append(live.folder / "TEMPDAT", record)
            if time.monotonic() > end:
                break
        was_read = bool(watcher.events(event="run", state="acquiring"))
    read = "read live" if was_read else "not read"
    return f"{scans_per_s} scans/s, {read}: {refused} of {opens} opens refused ({refused / opens:.2%})"


def _append(path, record):
    """Appends a scan, however many tries it takes. Returns whether the first succeeded."""
    is_first_try = True
    while True:
        try:
            with open_to_write(path, NO_SHARING) as file:
                file.write(record)
        except PermissionError:
            is_first_try = False
            time.sleep(0.001)
        else:
            return is_first_try


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=300, help="the longest time for each count of refusals")
    seconds = parser.parse_args().seconds
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:

        def new_bench():
            return Bench(Path(tempfile.mkdtemp(dir=scratch)))

        print(time_check(new_bench()), flush=True)
        for scans_per_s in _SCANS_PER_S:
            print(count_refusals(new_bench(), scans_per_s, seconds), flush=True)
        finished_only = new_bench().configure("finished_only = true")
        print("finished_only,", count_refusals(finished_only, _SCANS_PER_S[-1], seconds), flush=True)


if __name__ == "__main__":
    main()
