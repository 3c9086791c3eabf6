"""Simulated sequences."""

import json
import tempfile
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from functools import cache
from pathlib import Path

import numpy as np

from ions.run import Header, Run, State
from ions.scans import Scans
from monitor.config.file import InstrumentConfig
from monitor.config.settings import Settings
from monitor.core.findings import Status
from monitor.core.memo import Memo
from monitor.demo.instrument import Component, Instrument
from monitor.demo.vials import Vials
from monitor.evaluate import evaluate
from monitor.ingest.folder import Folder, Gone
from monitor.measurement import measure
from monitor.methods.load import load_method
from monitor.samples.lab import Correction, Lab
from monitor.samples.sheet import SampleInfo, Sheet
from monitor.views.as_json import runs_json, standing
from monitor.views.board import board, row
from monitor.views.report import report
from tests.writers import write_run

START = datetime(2026, 3, 2, 7, 0, tzinfo=timezone(timedelta(hours=-5)))
INSTRUMENT = Instrument(scans_per_s=1.6)


@cache
def built_in(name, validation=None):
    return load_method(name, validation=validation)


_acquired = {}
_memo = Memo()


def usual_mix(method, without=(), also=()):
    """For an open list, what a lab might buy: the CLP's compounds, and three surrogates."""
    if not method.has_open_list:
        return method
    names = {*built_in("olc02").targets, "Toluene-d8", "4-Bromofluorobenzene", "1,2-Dichloroethane-d4", *also}
    kept = {
        table: {name: each for name, each in getattr(method, table).items() if name in names - set(without)}
        for table in ("targets", "surrogates")
    }
    return method.changed(**kept, other_internal_standards={}, known_interferents={})


@cache
def extended(name, text):
    """A built-in method with these lines of TOML laid over it."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "lab.toml").write_text(f'extends = "{name}"\n{text}', "utf-8")
        return load_method("lab.toml", Path(folder))


def hydrocarbon(size, typical_min=13.4):
    """A non-target. Its TIC is that of an internal standard at a size of about 2.3."""
    return Component("", typical_min, {57: 100, 43: 80, 71: 55, 85: 35, 41: 45, 156: 5}, 57, size)


def scanned_over(scans, lowest, highest):
    kept = (scans.nominal >= lowest) & (scans.nominal <= highest)
    counts = np.bincount(scans.scan_of_point[kept], minlength=len(scans))
    return Scans.of(scans.times_s, counts, scans.mz[kept], scans.abundance[kept])


class Shift:
    """Runs in the order of injection, 25 minutes apart unless `at` gives hours from the start."""

    def __init__(self, method="som01-trace", instrument=INSTRUMENT, mix=None, **vials):
        """`mix` is the method whose compounds the lab really spikes."""
        self.method = built_in(method) if isinstance(method, str) else method
        self.instrument, self.vials = instrument, Vials(mix or usual_mix(self.method), **vials)
        self.runs, self.measurements, self.lab = [], [], Lab()

    def add(self, name, components, *, at=None, late_s=0.0, state=State.COMPLETE, until_min=None, mz=None, **header):
        """`mz` is the lowest and highest mass that is scanned."""
        injected = self.runs[-1].header.injected + timedelta(minutes=25) if self.runs else START
        header = Header(name, injected if at is None else START + timedelta(hours=at), **header)
        key = repr((self.instrument, components, late_s, state, until_min, mz)), id(self.method)
        if key not in _acquired:
            scans = self.instrument.acquire(components, seed=len(components), late_s=late_s)
            scans = scanned_over(scans, *mz) if mz else scans
            run = Run(header, state, scans if until_min is None else scans.head((scans.times_s < 60 * until_min).sum()))
            _acquired[key] = run, measure("", run, self.method), self.method
        run, measurement, _ = _acquired[key]
        self.runs.append(replace(run, header=header))
        self.measurements.append(replace(measurement, path=f"{len(self.runs):02d}.D", header=header))
        return self

    @property
    def levels(self):
        amount = next(iter(self.method.internal_standards.values())).amount or self.vials.amount
        return self.method.calibration.levels or [amount * share for share in (0.2, 0.4, 1, 2, 4)]

    def with_sheet(self, *rows, **everyone):
        """Each row is a name, or a name and its own fields."""
        rows = [(each, {}) if isinstance(each, str) else each for each in rows]
        self.lab = replace(self.lab, sheet=Sheet(tuple(SampleInfo(name, **everyone | own) for name, own in rows)))
        return self

    def corrected(self, name, **correction):
        """Corrects the last run of this name."""
        path = next(run.path for run in reversed(self.measurements) if run.name == name)
        self.lab = replace(self.lab, corrections={**self.lab.corrections, path: Correction(**correction)})
        return self

    def tune(self, name="BFB", changes=None, **how):
        return self.add(name, self.vials.tune(changes), **how)

    def standard(self, name, level, factors=None, **how):
        return self.add(name, self.vials.standard(level, factors), **how)

    def ical(self, levels=None, factors=None):
        """`factors` are by level."""
        for level in levels or self.levels:
            self.standard(f"ICAL {level:g} ppb", level, (factors or {}).get(level))
        return self

    def ccv(self, name="CCV", factors=None, **how):
        return self.standard(name, self.method.ccv.level or self.levels[2], factors, **how)

    def sample(self, name, targets=None, factors=None, *, also=(), **how):
        return self.add(name, [*self.vials.sample(targets, factors), *also], **how)

    def ready(self):
        """Tuned, calibrated and blanked. The next run is the eighth, at 2 h 55 min."""
        return self.tune().ical().sample("VBLK01")

    def evaluate(self):
        return evaluate(self.method, self.measurements, self.lab, _memo)

    def report(self):
        """As `check --json`."""
        evaluation = self.evaluate()
        return json.loads(json.dumps(report([standing(evaluation)], runs_json(evaluation)), allow_nan=False))

    def rows(self):
        return list(map(row, self.report()["runs"]))

    def board(self, now):
        evaluation = self.evaluate()
        return board(Settings(Path("data"), self.method), evaluation, standing(evaluation), self.rows(), now)

    def judged(self, name=None):
        """The last run of this name, or the last of all."""
        return next(run for run in reversed(self.evaluate().runs) if name in (None, run.run.name))

    def write(self, folder, suffix=".D"):
        folder.mkdir(exist_ok=True)
        for number, run in enumerate(self.runs, 1):
            write_run(folder / f"{number:02d}{suffix}", run.header.name, run.header.injected, run.scans)
        return folder


class Followed:
    """A real folder, and the latest measurement of each of its runs."""

    def __init__(self, path, method="som01-trace", **config):
        method = built_in(method) if isinstance(method, str) else method
        self.folder, self.runs = Folder(Settings(path, method, InstrumentConfig(**config))), {}

    def refresh(self):
        for change in self.folder.refresh():
            if isinstance(change, Gone):
                del self.runs[change.path]
            else:
                self.runs[change.run.path] = change.run
        return self.runs


def having(judged, status):
    """The subjects of a run's findings of this status, by check."""
    found = {}
    for finding in judged.having(Status(status)):
        found.setdefault(finding.id, set()).add(finding.subject)
    return found


def verdicts(shift):
    """What failed, by run; for the runs that have more than a warning."""
    return {run.run.name: failures(run) for run in shift.evaluate().runs if run.verdict not in ("pass", "warn")}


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
