"""Measures how long before the end of its run each fault in the reference sequences is called."""

import json
import statistics

from monitor.methods.load import load_method
from tests.replay import deciding_peak_end_s, faults_of, replay_folder

EVERY_S = 5  # so a fault that is called before its internal standard may be timed up to this much too late


def warning_time(options, _):
    minutes = {}
    delays_s = []
    withdrawn = 0
    for expected in sorted(options.files.glob("sequences/*/expected.json")):
        method = load_method(json.loads(expected.read_text("utf-8"))["method"])
        for checked, live in replay_folder(expected.parent / "runs", method, EVERY_S):
            withdrawn += len(live.withdrawn)
            end_s = checked.run.chromatogram.last_s
            called_s = {}
            for fault in faults_of(checked):
                at_s = live.at_s(fault.id, fault.subject, fault.status) or end_s
                called_s[fault.id] = min(at_s, called_s.get(fault.id, end_s))
                if (peak_end_s := deciding_peak_end_s(checked, fault)) and at_s > peak_end_s:
                    delays_s.append(at_s - peak_end_s)
            for check, at_s in called_s.items():
                minutes.setdefault(check, []).append((end_s - at_s) / 60)
    every = [each for own in minutes.values() for each in own]
    for check, own in [*sorted(minutes.items()), ("all", every)]:
        spread = f"{min(own):.1f} to {max(own):.1f}"
        yield f"{check}: {len(own)} runs, called {statistics.median(own):.1f} min before the end ({spread})"
    yield f"from the deciding peak's last scan: median {statistics.median(delays_s):.1f} s, worst {max(delays_s):.1f} s"
    yield f"withdrawn: {withdrawn}"
