"""Turns a run's scans into a chromatogram, and updates it at the cost of the scans that are new."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ions.buffer import Buffer
from ions.integration.chromatogram import Chromatogram
from ions.integration.coverage import Coverage
from ions.integration.integrate import Integrator, integrate
from ions.integration.noise import NoiseMeter, tic_noise
from ions.integration.recorded import recorded
from ions.integration.saturation import SaturationFinder
from ions.scans import Floats, Scans


def chromatogram_of(scans: Scans, *, finished: bool = True, scan_range: tuple[int, int] | None = None) -> Chromatogram:
    """Integrates the EICP of every ion, and the TIC. `scan_range` is the one that the file states."""
    chromatogram = Tracing().take(scans, scans.ions(), finished=finished, with_tic=True)
    return replace(chromatogram, coverage=replace(chromatogram.coverage, stated=scan_range))


class Tracing:
    """Keeps the chromatogram of one growing run up to date."""

    def __init__(self) -> None:
        self._restart(None, ())

    def _restart(self, lineage: object, ions: Sequence[int]) -> None:
        self._lineage = lineage
        self._ions = ions
        self._scan_count = 0
        self._noise = NoiseMeter()
        self._saturations = SaturationFinder()
        self._integrator = Integrator(len(ions))
        self._coverage = Coverage((0, 0))
        self._last_levels = np.zeros(len(ions))
        self._tic = Buffer(np.empty(0))

    def take(
        self, scans: Scans, ions: Sequence[int], *, finished: bool = False, with_tic: bool = False
    ) -> Chromatogram:
        """Returns the chromatogram of these distinct ions, given all the run's scans so far.

        Only the scans that are new since the last call are integrated. `with_tic` adds the TIC's peaks and the record
        of what was scanned, and needs all of the run's scans and ions in a single call.
        """
        if scans.lineage is None or (scans.lineage, ions) != (self._lineage, self._ions):
            self._restart(scans.lineage, ions)
        new = scans.since(self._scan_count)
        coverage = self._coverage.extended(scans, new)
        if self._scan_count and coverage.groups != self._coverage.groups:  # a new SIM group alters earlier levels
            self._restart(scans.lineage, ions)
            new = scans
        traces = new.eicps(ions)
        noise = self._noise.update(scans, new, traces if with_tic else None)
        record = recorded(scans.times_s, ions, traces) if with_tic else None
        self._integrator.extend(scans.times_s, self._bridged(traces, coverage), noise, finished=finished)
        self._scan_count = len(scans)
        self._coverage = coverage
        tic_peaks = integrate(scans.times_s, scans.tic, tic_noise(scans, noise), finished=finished) if with_tic else []
        return Chromatogram(
            times_s=scans.times_s,
            threshold=noise.threshold,
            peaks={ion: peaks for ion, peaks in zip(ions, self._integrator.peaks, strict=True) if peaks},
            settled={} if finished else dict(zip(ions, self._integrator.final_before_s, strict=True)),
            tic_peaks=tic_peaks,
            saturations=self._saturations.update(scans, new),
            coverage=coverage,
            finished=finished,
            tic=np.empty(0) if with_tic else self._tic.extend(new.tic),
            recorded=record,
        )

    def _bridged(self, traces: Floats, coverage: Coverage) -> Floats:
        """Holds the last level where an ion was not acquired, so that the window of a SIM group is no peak."""
        if not coverage.is_sim or not traces.size:
            return traces
        for row, ion in enumerate(self._ions):
            acquired = coverage.scans_with(ion, self._scan_count)
            source = np.maximum.accumulate(np.where(acquired, np.arange(len(acquired)), -1))
            before = self._last_levels[row] if self._scan_count else traces[row, acquired.argmax()]
            traces[row] = np.where(source < 0, before, traces[row, source])
        self._last_levels = traces[:, -1]
        return traces
