"""Builds simulated sequences for the tests, and picks findings and results out of their evaluations."""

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
from monitor.demo.extracts import FOR_EXTRACTS, ExtractVials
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
SEMIVOLATILES = {
    *("Phenol", "2-Chlorophenol", "2,4-Dichlorophenol", "2,4,6-Trichlorophenol", "2,4,5-Trichlorophenol"),
    *("Pentachlorophenol", "Naphthalene", "Fluorene", "Diethyl phthalate", "Phenanthrene", "Anthracene", "Pyrene"),
    *("Bis(2-ethylhexyl)phthalate", "Benzo(b)fluoranthene", "Benzo(k)fluoranthene"),
    *("2-Fluorophenol", "Phenol-d6", "2,4,6-Tribromophenol", "Nitrobenzene-d5", "2-Fluorobiphenyl", "Terphenyl-d14"),
}


@cache
def built_in(name, validation=None):
    """Loads a built-in method, once for all tests."""
    return load_method(name, validation=validation)


_acquired = {}
_memo = Memo()


def usual_mix(method, without=(), also=()):
    """Narrows an open list to what a lab might buy: the CLP's volatiles and three surrogates, or SEMIVOLATILES."""
    if not method.has_open_list:
        return method
    names = {*built_in("olc02").targets, "Toluene-d8", "4-Bromofluorobenzene", "1,2-Dichloroethane-d4", *also}
    if method.extraction:
        names = {*SEMIVOLATILES, *also}
    kept = {
        table: {name: each for name, each in getattr(method, table).items() if name in names - set(without)}
        for table in ("targets", "surrogates")
    }
    return method.changed(**kept, other_internal_standards={}, known_interferents={})


@cache
def extended(name, text):
    """Loads a profile that extends a built-in method with these lines of TOML."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "lab.toml").write_text(f'extends = "{name}"\n{text}', "utf-8")
        return load_method("lab.toml", Path(folder))


def hydrocarbon(size, typical_min=13.4):
    """A non-target peak. At a size of about 2.3 its TIC area equals that of an internal standard."""
    return Component("", typical_min, {57: 100, 43: 80, 71: 55, 85: 35, 41: 45, 156: 5}, 57, size)


def scanned_over(scans, lowest, highest):
    """The scans as they would be with this scan range, both ends included."""
    kept = (scans.nominal >= lowest) & (scans.nominal <= highest)
    counts = np.bincount(scans.scan_of_point[kept], minlength=len(scans))
    return Scans.of(scans.times_s, counts, scans.mz[kept], scans.abundance[kept])


class Shift:
    """Builds a simulated sequence. Runs are 25 minutes apart, unless `at` gives the hours from the start."""

    def __init__(self, method="som01-trace", instrument=None, mix=None, **vials):
        """Starts an empty sequence. `mix` is the method whose compounds the lab's standards really contain."""
        self.method = built_in(method) if isinstance(method, str) else method
        mix = mix or usual_mix(self.method)
        self.instrument = instrument or (FOR_EXTRACTS if self.method.extraction else INSTRUMENT)
        self.vials = (ExtractVials if self.method.extraction else Vials)(mix, **vials)
        self.runs, self.measurements, self.lab = [], [], Lab()

    def add(self, name, components, *, at=None, late_s=0.0, state=State.COMPLETE, until_min=None, mz=None, **header):
        """Adds a run of these components. `mz` is the scan range, and `until_min` cuts the run short."""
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
        """The method's ICAL levels or, if it lists none, five around the internal standards' amount."""
        amount = next(iter(self.method.internal_standards.values())).amount or self.vials.amount
        return self.method.calibration.levels or [amount * share for share in (0.2, 0.4, 1, 2, 4)]

    def with_sheet(self, *rows, **everyone):
        """Sets the sample sheet. A row is a name, or a name and its fields; keywords apply to every row."""
        rows = [(each, {}) if isinstance(each, str) else each for each in rows]
        self.lab = replace(self.lab, sheet=Sheet(tuple(SampleInfo(name, **everyone | own) for name, own in rows)))
        return self

    def corrected(self, name, **correction):
        """Corrects the last run of this name."""
        path = next(run.path for run in reversed(self.measurements) if run.name == name)
        self.lab = replace(self.lab, corrections={**self.lab.corrections, path: Correction(**correction)})
        return self

    def tune(self, name="BFB", changes=None, **how):
        """Adds a tune run. `changes` overrides abundances in its spectrum, by m/z."""
        return self.add(name, self.vials.tune(changes), **how)

    def standard(self, name, level, factors=None, **how):
        """Adds a standard at this level. `factors` scale the responses of the compounds that they name."""
        return self.add(name, self.vials.standard(level, factors), **how)

    def ical(self, levels=None, factors=None):
        """Adds a standard at each level. `factors` maps a level to the factors of that standard."""
        for level in levels or self.levels:
            self.standard(
                f"ICAL {level:g} {'ppm' if self.method.extraction else 'ppb'}", level, (factors or {}).get(level)
            )
        return self

    def ccv(self, name="CCV", factors=None, **how):
        """Adds a standard at the method's CCV level, or at the middle level."""
        return self.standard(name, self.method.ccv.level or self.levels[2], factors, **how)

    def sample(self, name, targets=None, factors=None, *, also=(), **how):
        """Adds a run with these concentrations of targets. `also` lists further components."""
        return self.add(name, [*self.vials.sample(targets, factors), *also], **how)

    def ready(self):
        """Adds a tune, an ICAL and a method blank. The next run is the eighth, at 2 h 55 min."""
        return self.tune().ical().sample("VBLK01")

    def evaluate(self):
        """Evaluates the runs added so far."""
        return evaluate(self.method, self.measurements, self.lab, _memo)

    def report(self):
        """The report that `check --json` would print."""
        evaluation = self.evaluate()
        return json.loads(json.dumps(report([standing(evaluation)], runs_json(evaluation)), allow_nan=False))

    def rows(self):
        """The dashboard's row for each run."""
        return list(map(row, self.report()["runs"]))

    def board(self, now):
        """What the dashboard would show at this moment."""
        evaluation = self.evaluate()
        return board(Settings(Path("data"), self.method), evaluation, standing(evaluation), self.rows(), now)

    def judged(self, name=None):
        """The last run of this name, or the last of all, as evaluated."""
        return next(run for run in reversed(self.evaluate().runs) if name in (None, run.run.name))

    def write(self, folder, suffix=".D"):
        """Writes the runs as raw files in the format of this suffix, and returns the folder."""
        folder.mkdir(exist_ok=True)
        for number, run in enumerate(self.runs, 1):
            write_run(folder / f"{number:02d}{suffix}", run.header.name, run.header.injected, run.scans)
        return folder


class Followed:
    """Follows a real folder, and keeps the latest measurement of each of its runs."""

    def __init__(self, path, method="som01-trace", **config):
        method = built_in(method) if isinstance(method, str) else method
        self.folder, self.runs = Folder(Settings(path, method, InstrumentConfig(**config))), {}

    def refresh(self):
        """Reads what has changed in the folder, and returns the measurements by path."""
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
    """The failures of each run whose verdict is worse than a warning, by the run's name."""
    return {run.run.name: failures(run) for run in shift.evaluate().runs if run.verdict not in ("pass", "warn")}


def failures(judged):
    """The subjects of a run's failed findings, by check."""
    return having(judged, "fail")


def finding(judged, check, subject=None):
    """The run's one finding for this check and subject."""
    (found,) = (each for each in judged.of(check) if each.subject == subject)
    return found


def result(judged, name):
    """The run's result for the compound of this name."""
    return next(each for each in judged.results if each.name == name)


def detected(judged):
    """The targets' concentrations on the column."""
    return {each.name: each.on_column for each in judged.results if each.kind == "target" and each.on_column}
