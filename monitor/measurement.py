"""Reduces a run's scans to what the rules need.

A measurement depends on no other run, so history can be judged again without the raw files.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from ions.integration.background import background
from ions.integration.chromatogram import Chromatogram
from ions.integration.coverage import Coverage
from ions.integration.peaks import Peak
from ions.integration.spectra import ApexSpectrum, apex_spectrum
from ions.location.by_ions import peaks_with
from ions.run import Header, Run, State
from ions.tracing import Tracing, chromatogram_of
from monitor.methods.model import Method
from monitor.methods.rules import TuneRule


@dataclass(frozen=True, eq=False)
class Measurement:
    """One run's header, state, integrated peaks and tune spectrum."""

    path: str
    """The run's path relative to the data folder, with `/`."""
    header: Header
    state: State
    is_blocked: bool = field(default=False, kw_only=True)
    """Whether the file could not be opened, as when another program has locked it."""
    problem: str
    """Why the run is not complete, or an empty text."""
    scan_count: int
    total_counts: float
    """The sum of every abundance, or 0 while the run is acquiring."""
    chromatogram: Chromatogram = field(repr=False)
    tune: ApexSpectrum | None
    """The tune compound's spectrum, if it has eluted."""
    background: Mapping[str, float] = field(default_factory=dict)
    """The levels of the background signals of a complete run, by name."""

    @property
    def name(self) -> str:
        """The sample name in the run's header."""
        return self.header.name

    @property
    def injected(self) -> datetime | None:
        """The time of injection, or None if the file states none."""
        return self.header.injected

    @property
    def is_complete(self) -> bool:
        """Whether the run came to its proper end."""
        return self.state is State.COMPLETE

    @property
    def is_acquiring(self) -> bool:
        """Whether the instrument is still writing the run."""
        return self.state is State.ACQUIRING

    def without_peaks(self) -> "Measurement":
        """A small copy for a run whose verdict is final. Its chromatogram keeps only the first and last time."""
        ends_s = np.array([self.chromatogram.first_s, self.chromatogram.last_s])
        return replace(self, chromatogram=Chromatogram(ends_s, ends_s[:0], {}, {}, [], [], Coverage((0, 0)), True))


def measure(path: str, run: Run, method: Method, tracing: Tracing | None = None) -> Measurement:
    """Integrate a run, and take its tune spectrum.

    While the run acquires, the integration goes on from where `tracing` stopped.
    """
    if run.state is State.ACQUIRING:
        chromatogram = (tracing or Tracing()).take(run.scans)
    else:
        chromatogram = chromatogram_of(run.scans, finished=run.state is State.COMPLETE, scan_range=run.scan_range)
    tune = _tune_spectrum(run, chromatogram, method.tune) if method.tune else None
    total = 0.0 if run.state is State.ACQUIRING else float(run.scans.tic.sum())
    levels = background(run.scans, chromatogram.coverage) if run.state is State.COMPLETE else {}
    return Measurement(
        path,
        run.header,
        run.state,
        run.problem,
        len(run.scans),
        total,
        chromatogram,
        tune,
        levels,
        is_blocked=run.is_blocked,
    )


def _tune_spectrum(run: Run, chromatogram: Chromatogram, rule: TuneRule) -> ApexSpectrum | None:
    """The tune compound's spectrum from the scans that the method prescribes, or None if it has not eluted."""
    peak = tune_peak(chromatogram, rule)
    if peak is None:
        return None
    within_scans = rule.background_within_scans
    if rule.background_within_s:
        earliest_scan = int(run.scans.times_s.searchsorted(peak.start_s - rule.background_within_s))
        within_scans = min(within_scans, max(peak.first - earliest_scan, 1))
    ions = {criterion.mz for criterion in rule.criteria}
    return apex_spectrum(run.scans, rule.found_by[0], peak, background_within=within_scans, ions=ions)


def tune_peak(chromatogram: Chromatogram, rule: TuneRule) -> Peak | None:
    """The largest peak at which the tune compound's ions rise together.

    Their ratios play no part, because a bad tune must be found too.
    """
    return next(iter(peaks_with(chromatogram, rule.found_by)), None)
