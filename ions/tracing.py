"""Turns a run's scans into a chromatogram, and updates it at the cost of the scans that are new."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ions.buffer import Buffer
from ions.integration.chromatogram import Chromatogram
from ions.integration.coverage import Coverage
from ions.integration.integrate import Integrator
from ions.integration.noise import NoiseMeter
from ions.integration.recorded import recorded
from ions.integration.saturation import SaturationFinder
from ions.scans import Floats, Scans

_MASSES_AT_A_TIME = 25  # A growing run's traces are added so many at once, because each addition starts them all again.


def chromatogram_of(scans: Scans, *, finished: bool = True, scan_range: tuple[int, int] | None = None) -> Chromatogram:
    """Integrates the EICP of every ion, and the TIC. `scan_range` is the one that the file states."""
    ions = scans.ions()
    traces = scans.eicps(ions)
    record = recorded(scans.times_s, ions, traces)
    coverage = replace(Coverage((0, 0)).extended(scans, scans), stated=scan_range)
    chromatogram = _Traces(ions).extend(scans, scans, traces, coverage, finished=finished)
    return replace(chromatogram, recorded=record)


class Tracing:
    """Keeps the chromatogram of one growing run up to date. Its peaks are the first peaks of the finished run."""

    def __init__(self) -> None:
        self._restart(None)

    def _restart(self, lineage: object) -> None:
        self._lineage = lineage
        self._coverage = Coverage((0, 0))
        self._traces = _Traces(())
        self._tic = Buffer(np.empty(0))

    def take(self, scans: Scans) -> Chromatogram:
        """Returns the chromatogram, given all the run's scans so far. Only those that are new are integrated."""
        if scans.lineage is None or scans.lineage != self._lineage:
            self._restart(scans.lineage)
        new = scans.since(len(self._tic))
        tic = self._tic.extend(new.tic)
        coverage = self._coverage.extended(scans, new)
        ions = _ions_to_trace(coverage)
        if ions != self._traces.ions or coverage.groups != self._coverage.groups:  # a SIM group alters earlier levels
            self._traces = _Traces(ions)
            new = scans
        self._coverage = coverage
        chromatogram = self._traces.extend(scans, new, new.eicps(ions), coverage, finished=False)
        return replace(chromatogram, tic=tic, open_peaks=self._traces.eicps.open_peaks(scans.times_s, ions))


def _ions_to_trace(coverage: Coverage) -> Sequence[int]:
    """The ions of every SIM group so far, or else a range of masses that holds all that have been stored."""
    if coverage.is_sim:
        return sorted(frozenset().union(*coverage.groups))
    lowest, highest = coverage.scanned
    first = lowest - lowest % _MASSES_AT_A_TIME
    end = highest - highest % _MASSES_AT_A_TIME + _MASSES_AT_A_TIME
    return range(first, end)


class _Traces:
    """Integrates the EICPs of a fixed set of ions, and the TIC, as scans are added."""

    def __init__(self, ions: Sequence[int]) -> None:
        self.ions = ions
        self._scan_count = 0
        self._noise = NoiseMeter()
        self._saturations = SaturationFinder()
        self.eicps = Integrator(len(ions))
        self._tic = Integrator(1)
        self._last_levels = np.zeros(len(ions))

    def extend(self, scans: Scans, new: Scans, traces: Floats, coverage: Coverage, *, finished: bool) -> Chromatogram:
        """Takes in the `new` scans at the end of `scans`. `traces` are their EICPs, and may be changed."""
        noise = self._noise.update(scans, new, None if self._scan_count else traces)
        self.eicps.extend(scans.times_s, self._bridged(traces, coverage), noise, finished=finished)
        self._tic.extend(scans.times_s, new.tic[np.newaxis], self._noise.of_tic(scans, noise), finished=finished)
        self._scan_count = len(scans)
        return Chromatogram(
            times_s=scans.times_s,
            threshold=noise.threshold,
            peaks={ion: peaks for ion, peaks in zip(self.ions, self.eicps.peaks, strict=True) if peaks},
            settled={} if finished else dict(zip(self.ions, self.eicps.final_before_s, strict=True)),
            tic_peaks=self._tic.peaks[0],
            saturations=self._saturations.update(scans, new),
            coverage=coverage,
            finished=finished,
        )

    def _bridged(self, traces: Floats, coverage: Coverage) -> Floats:
        """Holds the last level where an ion was not acquired, so that the window of a SIM group is no peak."""
        if not coverage.is_sim or not traces.size:
            return traces
        for row, ion in enumerate(self.ions):
            acquired = coverage.scans_with(ion, self._scan_count)
            source = np.maximum.accumulate(np.where(acquired, np.arange(len(acquired)), -1))
            before = self._last_levels[row] if self._scan_count else traces[row, acquired.argmax()]
            traces[row] = np.where(source < 0, before, traces[row, source])
        self._last_levels = traces[:, -1]
        return traces
