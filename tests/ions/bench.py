"""Provides a simulated standard, the samples that are searched with it, and faults to put into their scans."""

import math
from functools import cache

import numpy as np

from ions.identification.identify import identify
from ions.scans import Scans
from ions.tracing import chromatogram_of
from monitor.demo.vials import Vials
from monitor.quant.ical import search_unaided
from tests.builders import INSTRUMENT, built_in

LEVEL = 5


class Bench:
    """Runs a method's standard on a simulated instrument, and then makes and searches samples."""

    def __init__(self, instrument, method, export=None):
        self.instrument = instrument
        self.method = built_in(method)
        self.export = export
        self.vials = Vials(self.method)
        standard = chromatogram_of(self.acquire(self.vials.standard(LEVEL)))
        self.standard = search_unaided(standard, self.method.analytes)

    def acquire(self, components, late_s=0.0):
        scans = self.instrument.acquire(components, seed=len(components), late_s=late_s)
        return self.export(scans) if self.export else scans

    def sample(self, targets=None, factors=None, also=(), late_s=0.0):
        return self.acquire([*self.vials.sample(targets, factors), *also], late_s)

    def search(self, scans, **how):
        chromatogram = chromatogram_of(scans, **how)
        return chromatogram, identify(chromatogram, self.standard.library, self.method.criteria)

    def time_s(self, name):
        return self.standard.hits[name].rt_s

    def amount(self, hit):
        """Returns the concentration that a hit's area implies, by one-point calibration against the standard."""
        name = hit.analyte.name
        return self.method.amount_at(name, LEVEL) * hit.unclipped_area / self.standard.hits[name].area


@cache
def bench(export=None):
    """Returns the shared SOM01 trace bench. `export` changes the scans of every run, the standard's too."""
    return Bench(INSTRUMENT, "som01-trace", export)


def only(scans, kept):
    """Returns the scans with only the points that the mask `kept` selects."""
    counts = np.bincount(scans.scan_of_point[kept], minlength=len(scans))
    return Scans.of(scans.times_s, counts, scans.mz[kept], scans.abundance[kept])


def silenced(scans, times_s=(0, math.inf), masses=(0, math.inf)):
    """Removes the points at these masses between these times, and keeps the scans themselves."""
    at_s = scans.times_s[scans.scan_of_point]
    then = (times_s[0] < at_s) & (at_s < times_s[1])
    return only(scans, ~(then & (masses[0] <= scans.nominal) & (scans.nominal <= masses[1])))


def without_scans(scans, start_s, end_s):
    """Removes whole scans between these times."""
    rest = silenced(scans, (start_s, end_s))
    kept = (scans.times_s <= start_s) | (scans.times_s >= end_s)
    return Scans.of(rest.times_s[kept], np.diff(rest.offsets)[kept], rest.mz, rest.abundance)


def above(scans, threshold):
    """Returns the scans as they would be stored with this threshold."""
    return only(scans, scans.abundance >= threshold)


def at_whole_masses(scans):
    """Returns a full scan as some data systems export it: at nominal masses, and with a high threshold."""
    rest = above(scans, 1000)
    return Scans(rest.times_s, rest.offsets, rest.nominal.astype(float), rest.abundance)
