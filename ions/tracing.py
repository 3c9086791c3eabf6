"""Makes a run's chromatogram from its scans, and keeps it up at the cost of the scans that are new."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ions.buffer import Buffer
from ions.integration.chromatogram import Chromatogram
from ions.integration.coverage import Coverage
from ions.integration.integrate import Integrator, integrate
from ions.integration.noise import NoiseMeter, tic_noise
from ions.integration.recorded import recorded
from ions.integration.saturation import SaturationWatch
from ions.scans import Floats, Scans


def chromatogram_of(scans: Scans, *, finished: bool = True, scan_range: tuple[int, int] | None = None) -> Chromatogram:
    """Traces every ion, and the TIC. `scan_range` is the one that the file states."""
    chromatogram = Tracing().take(scans, scans.ions(), finished=finished, with_tic=True)
    return replace(chromatogram, coverage=replace(chromatogram.coverage, stated=scan_range))


class Tracing:
    def __init__(self) -> None:
        self._restart(None, ())

    def _restart(self, lineage: object, ions: Sequence[int]) -> None:
        self._lineage, self._ions, self._count = lineage, ions, 0
        self._noise, self._saturations, self._integrator = NoiseMeter(), SaturationWatch(), Integrator(len(ions))
        self._coverage, self._levels, self._tic = Coverage((0, 0)), np.zeros(len(ions)), Buffer(np.empty(0))

    def take(
        self, scans: Scans, ions: Sequence[int], *, finished: bool = False, with_tic: bool = False
    ) -> Chromatogram:
        """`scans` are all so far, and `ions` are distinct."""
        if scans.lineage is None or (scans.lineage, ions) != (self._lineage, self._ions):
            self._restart(scans.lineage, ions)
        new = scans.since(self._count)
        coverage = self._coverage.extended(scans, new)
        if self._count and coverage.groups != self._coverage.groups:  # a new SIM group changes its ions' past
            self._restart(scans.lineage, ions)
            new = scans
        traces = new.eicps(ions)
        noise = self._noise.take(scans, new, traces if with_tic else None)
        held = recorded(scans.times_s, ions, traces) if with_tic else None
        self._integrator.extend(scans.times_s, self._bridged(traces, coverage), noise, finished=finished)
        self._count, self._coverage = len(scans), coverage
        return Chromatogram(
            times_s=scans.times_s,
            threshold=noise.threshold,
            peaks={ion: peaks for ion, peaks in zip(ions, self._integrator.peaks, strict=True) if peaks},
            settled={} if finished else dict(zip(ions, self._integrator.settled_s, strict=True)),
            tic_peaks=integrate(scans.times_s, scans.tic, tic_noise(scans, noise), finished=finished)
            if with_tic
            else [],
            saturations=self._saturations.take(scans, new),
            coverage=coverage,
            finished=finished,
            tic=np.empty(0) if with_tic else self._tic.extend(new.tic),
            recorded=held,
        )

    def _bridged(self, traces: Floats, coverage: Coverage) -> Floats:
        """Holds the last level where an ion was not acquired, so that the window of a SIM group is no peak."""
        if not coverage.is_sim or not traces.size:
            return traces
        for row, ion in enumerate(self._ions):
            acquired = coverage.scans_with(ion, self._count)
            source = np.maximum.accumulate(np.where(acquired, np.arange(len(acquired)), -1))
            before = self._levels[row] if self._count else traces[row, acquired.argmax()]
            traces[row] = np.where(source < 0, before, traces[row, source])
        self._levels = traces[:, -1]
        return traces
