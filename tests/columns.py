"""Simulates runs on a column that is given as a table of retention times."""

import csv
from dataclasses import dataclass, field, replace

import numpy as np

from ions.tracing import chromatogram_of
from monitor.demo.instrument import Component, Instrument
from monitor.methods.load import known_compounds
from tests.builders import built_in

METHOD = built_in("8260d")
ANALYTES = {analyte.name: analyte for analyte in METHOD.analytes}
SPIKED = ("Fluorobenzene", "Chlorobenzene-d5", "Toluene-d8", "4-Bromofluorobenzene")
MARGIN_S = 45  # a run is scanned from this long before its first compound to this long after its last
FIRST_SCAN_S = 36  # unstretched, the simulated instrument starts to scan at this time,
SCANNED_S = 60 * 15.6  # and scans for this long
SCANS_PER_WIDTH = 7
UNIT_SIZE = 5  # the size of a simulated component at an amount of 1
NO_FRONT = Component("", 0.85, {44: 100, 45: 1.2, 46: 0.4}, 44, -450)  # cancels the simulator's carbon dioxide peak


def usual_times_s(names, table="volatiles"):
    """Returns the compounds' times on the usual column, by name."""
    return {name: 60 * known_compounds(table)[name]["typical_min"] for name in names}


def table_times_s(path):
    """Reads a table (compound, minutes), and keeps the compounds that the method has a rough spectrum for."""
    with path.open(encoding="utf-8") as file:
        times_s = {row["compound"]: 60 * float(row["minutes"]) for row in csv.DictReader(file)}
    return {name: time_s for name, time_s in times_s.items() if name in ANALYTES and ANALYTES[name].spectrum}


@dataclass
class Column:
    """Simulates runs in which each compound elutes at its time in `times_s`.

    An amount of 1 gives every compound the same area on its base peak.
    """

    times_s: dict
    width_s: float = 3.2
    has_front: bool = True
    spectra: dict = field(default_factory=dict)
    """The spectra that differ from the rough ones, by compound."""
    table: str = "volatiles"
    """The table of compounds that has the rough spectra."""

    def scans(self, amounts=None, seed=1):
        """Acquires a run. Every compound is at an amount of 1 unless `amounts` says otherwise."""
        start_s = min(self.times_s.values()) - MARGIN_S
        stretch = (max(self.times_s.values()) + MARGIN_S - start_s) / SCANNED_S
        delay_s = start_s - FIRST_SCAN_S * stretch
        instrument = Instrument(stretch, delay_s, width_s=self.width_s, scans_per_s=SCANS_PER_WIDTH / self.width_s)
        components = [] if self.has_front else [NO_FRONT]
        for name, time_s in self.times_s.items():
            spectrum = self.spectrum(name)
            minutes = (time_s - instrument.delay_s) / 60 / stretch
            if amount := (amounts or {}).get(name, 1):
                components.append(Component("", minutes, spectrum, max(spectrum, key=spectrum.get), UNIT_SIZE * amount))
        return instrument.acquire(components, seed=seed)

    def run(self, amounts=None, seed=1):
        return chromatogram_of(self.scans(amounts, seed))

    def spectrum(self, name):
        return self.spectra.get(name) or known_compounds(self.table)[name]["spectrum"]

    def area(self, name, ion):
        """Returns the true area of a compound's ion at an amount of 1."""
        spectrum = self.spectrum(name)
        return Instrument().area(Component("", 0, spectrum, ion, UNIT_SIZE)) * spectrum[ion] / max(spectrum.values())

    def scattered(self, seed, by=0.15):
        """Returns the column with spectra that differ from the rough ones at random, a cluster of ions at a time."""
        random = np.random.default_rng(seed)
        spectra = {}
        for name in self.times_s:
            factors = np.exp(random.normal(0, by, max(30, max(self.spectrum(name)) // 14 + 2)))
            spectra[name] = {ion: size * factors[(ion + 2) // 14] for ion, size in self.spectrum(name).items()}
        return replace(self, spectra=spectra)

    def misplaced(self, hits):
        """Returns the compounds that are missed, invented, or more than a peak's width from their times."""
        both = hits.keys() & self.times_s.keys()
        off = {name for name in both if abs(hits[name].rt_s - self.times_s[name]) > self.width_s}
        return off | (hits.keys() ^ self.times_s.keys())
