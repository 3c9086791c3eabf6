"""Simulated sequences."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone
from functools import cache

from ions.run import Header, Run, State
from monitor.demo.instrument import Component, Instrument
from monitor.demo.vials import Vials
from monitor.evaluate import evaluate
from monitor.findings import Status
from monitor.lab import Lab
from monitor.measurement import measure
from monitor.memo import Memo
from monitor.methods.load import load_method
from tests.writers import write_run

START = datetime(2026, 3, 2, 7, 0, tzinfo=timezone(timedelta(hours=-5)))
INSTRUMENT = Instrument(scans_per_s=1.6)
built_in = cache(load_method)
_acquired = {}
_memo = Memo()


def hydrocarbon(size, typical_min=13.4):
    """A non-target. Its TIC is that of an internal standard at a size of about 2.3."""
    return Component("", typical_min, {57: 100, 43: 80, 71: 55, 85: 35, 41: 45, 156: 5}, 57, size)


class Shift:
    """Runs in the order of injection, 25 minutes apart unless `at` gives hours from the start."""

    def __init__(self, method="som01-trace", instrument=INSTRUMENT):
        self.method = built_in(method) if isinstance(method, str) else method
        self.instrument, self.vials = instrument, Vials(self.method)
        self.runs, self.measurements, self.lab = [], [], Lab()

    def add(self, name, components, *, at=None, late_s=0.0, state=State.COMPLETE, until_min=None, **header):
        injected = self.runs[-1].header.injected + timedelta(minutes=25) if self.runs else START
        header = Header(name, injected if at is None else START + timedelta(hours=at), **header)
        key = repr((self.instrument, components, late_s, state, until_min)), id(self.method)
        if key not in _acquired:
            scans = self.instrument.acquire(components, seed=len(components), late_s=late_s)
            run = Run(header, state, scans if until_min is None else scans.head((scans.times_s < 60 * until_min).sum()))
            _acquired[key] = run, measure("", run, self.method), self.method
        run, measurement, _ = _acquired[key]
        self.runs.append(replace(run, header=header))
        self.measurements.append(replace(measurement, path=f"{len(self.runs):02d}.D", header=header))
        return self

    def tune(self, name="BFB", changes=None, **how):
        return self.add(name, self.vials.tune(changes), **how)

    def standard(self, name, level, factors=None, **how):
        return self.add(name, self.vials.standard(level, factors), **how)

    def ladder(self, levels=None, factors=None):
        """`factors` are by level."""
        for level in levels or self.method.calibration.levels:
            self.standard(f"ICAL {level:g} ppb", level, (factors or {}).get(level))
        return self

    def ccv(self, name="CCV", factors=None, **how):
        return self.standard(name, self.method.ccv.level, factors, **how)

    def sample(self, name, targets=None, factors=None, *, also=(), **how):
        return self.add(name, [*self.vials.sample(targets, factors), *also], **how)

    def ready(self):
        """Tuned, calibrated and blanked. The next run is the eighth, at 2 h 55 min."""
        return self.tune().ladder().sample("VBLK01")

    def evaluate(self):
        return evaluate(self.method, self.measurements, self.lab, _memo)

    def judged(self, name=None):
        """The last run of this name, or the last of all."""
        return next(run for run in reversed(self.evaluate().runs) if name in (None, run.run.name))

    def write(self, folder, suffix=".D"):
        folder.mkdir(exist_ok=True)
        for number, run in enumerate(self.runs, 1):
            write_run(folder / f"{number:02d}{suffix}", run.header.name, run.header.injected, run.scans)
        return folder


def having(judged, status):
    """The subjects of a run's findings of this status, by check."""
    found = {}
    for finding in judged.having(Status(status)):
        found.setdefault(finding.id, set()).add(finding.subject)
    return found


def failures(judged):
    return having(judged, "fail")


def finding(judged, check, subject=None):
    (found,) = (each for each in judged.of(check) if each.subject == subject)
    return found


def result(judged, name):
    return next(each for each in judged.results if each.name == name)


def detected(judged):
    """The targets' concentrations on the column."""
    return {each.name: each.on_column for each in judged.results if each.kind == "target" and each.on_column}
