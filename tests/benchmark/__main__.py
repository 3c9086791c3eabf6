"""Measures the monitor beside its peers. It is no test: nothing in it passes or fails.

    python -m pip install -e ".[dev,benchmark]"
    python -m tests.benchmark FILES [PART ...]

FILES is a folder with real/ and sequences/. It runs on Linux, and takes about 35 minutes.
"""

import argparse
import compileall
import os
import platform
import re
import tempfile
from pathlib import Path

from tests.benchmark import daemon, files, live, size
from tests.processes import ROOT

PARTS = {
    part.__name__: part
    for part in (
        *(files.agilent, files.mzml, files.whole_qc, files.live_update, size.size),
        live.warning_time,
        *(daemon.latency, daemon.idle, daemon.memory, daemon.history),
    )
}

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("files", type=Path, metavar="FILES")
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
parser.add_argument("--days", type=int, default=365, help="of history")
options = parser.parse_args()
for package in ("ions", "monitor"):  # as pip does when it installs, and did for the peers
    compileall.compile_dir(ROOT / package, quiet=1)
processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
print(
    f"{processor[1] if processor else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
)
for name in options.parts or PARTS:
    with tempfile.TemporaryDirectory(prefix="benchmark-") as scratch:
        for line in PARTS[name](options, Path(scratch)):
            print(f"{name:12} {line}", flush=True)
