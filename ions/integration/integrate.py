"""Finds and integrates the peaks of many traces at once, at the cost of the scans that are new."""

import math
import statistics
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ions.buffer import Buffer
from ions.integration.flanks import LEAST_DIP, SIGMAS, Outline, Turn
from ions.integration.noise import Noise
from ions.integration.peaks import Cut, Peak, measure
from ions.scans import Floats

_SMOOTHING_S = 0.3  # sigma of the Gaussian that limits are found on; areas come from the raw points
_CACHED = 12_000  # values that are smoothed at a time, so that they stay in the processor's cache
_FLICKER_S = 10.0
_TELLING_SCANS = 16  # for the scan rate


def integrate(times_s: Floats, trace: Floats, noise: Noise, *, finished: bool = True) -> list[Peak]:
    """The whole peaks of one trace. Areas are in counts x seconds above the baseline."""
    integrator = Integrator(1)
    integrator.extend(times_s, trace[np.newaxis], noise, finished=finished)
    return integrator.peaks[0]


class Integrator:
    def __init__(self, traces: int) -> None:
        self._raw, self._smooth, self._scatter = (Buffer(np.empty((traces, 0))) for _ in range(3))
        self._outlines: list[Outline] = []
        self._floor, self._least_apex = np.full(traces, np.inf), np.full(traces, np.inf)
        self.peaks: list[list[Peak]] = [[] for _ in range(traces)]
        """For each trace. A list is replaced when it gains a peak, and never changed."""
        self.settled_s = [0.0] * traces
        """Of a growing trace: every peak with its apex before this time is in `peaks`."""

    def extend(self, times_s: Floats, new: Floats, noise: Noise, *, finished: bool) -> None:
        """`new` has a row for each trace and a column for each new scan. The times and the noise are the run's."""
        raw, done = self._raw.extend(new), len(self._smooth)
        if not len(raw) or len(times_s) < 5 or (not finished and len(times_s) <= _TELLING_SCANS):
            return
        step_s = max(statistics.median(np.diff(times_s[:_TELLING_SCANS]).tolist()), 1e-3)
        kernel = _gaussian(_SMOOTHING_S / step_s)
        end = len(times_s) - (0 if finished else len(kernel) // 2)
        if end < 3 or (end == done and not finished):
            return
        smooth = self._smooth.extend(_smoothed(raw, kernel, done, end))
        # An ion close to the threshold jumps between nothing and the threshold, which is noise as well.
        flickers, damping = _was_absent(raw, int(_FLICKER_S / step_s), done, end), (kernel**2).sum()
        variance = np.maximum(smooth[:, done:], 0)
        variance *= damping * noise.gain[done:end]
        np.add(variance, damping * (0.5 * noise.threshold[done:end]) ** 2, out=variance, where=flickers)
        scatter, cuts = self._scatter.extend(np.sqrt(variance, out=variance)), list[Cut]()
        self._outlines = self._outlines or [Outline(row, step_s, at) for row, at in enumerate(smooth[:, 0].tolist())]
        for row, (outline, turns) in enumerate(zip(self._outlines, self._turns(max(done - 2, 0)), strict=True)):
            cuts += outline.follow(times_s, smooth[row], scatter[row], turns, finished)
        self.settled_s = times_s[[max(outline.undecided - 1, 0) for outline in self._outlines]].tolist()
        gained: dict[int, list[Peak]] = {}
        for row, peak in measure(cuts, times_s, raw, smooth):
            gained.setdefault(row, []).append(peak)
        self.peaks = [[*own, *gained[row]] if row in gained else own for row, own in enumerate(self.peaks)]

    def _turns(self, first: int) -> Iterator[Iterator[Turn]]:
        """For each trace, its turns after scan `first`. A row of them that are too low for an apex gives its lowest."""
        smooth = self._smooth.values[:, first:]
        up, down = smooth[:, 1:] > smooth[:, :-1], smooth[:, 1:] < smooth[:, :-1]
        turning = (up[:, 1:] != up[:, :-1]) | (down[:, 1:] != down[:, :-1])
        rows, scans = np.divmod(np.flatnonzero(turning), max(turning.shape[1], 1))
        scans += first + 1
        levels = self._smooth.values[rows, scans]
        steps = np.maximum(SIGMAS * self._scatter.values[rows, scans], LEAST_DIP * levels)
        self._floor = np.minimum(self._floor, smooth.min(axis=1))
        may_rise = levels - self._floor[rows] > steps
        np.minimum.at(self._least_apex, rows[may_rise], levels[may_rise])
        is_high = levels >= self._least_apex[rows]
        kept = np.flatnonzero(is_high | np.append(True, is_high[:-1] | (rows[1:] != rows[:-1])))
        columns = scans[kept], np.minimum.reduceat(levels, kept), np.where(is_high, steps, np.inf)[kept]
        bounds, lists = np.searchsorted(rows[kept], np.arange(len(smooth) + 1)).tolist(), [c.tolist() for c in columns]
        for begin, end in pairwise(bounds):
            yield zip(lists[0][begin:end], lists[1][begin:end], lists[2][begin:end], strict=True)


def _gaussian(sigma: float) -> Floats:
    reach = math.floor(2.5 * sigma + 0.5)
    kernel: Floats = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return kernel / float(kernel.sum())


def _smoothed(raw: Floats, kernel: Floats, first: int, end: int) -> Floats:
    """Those scans of every row, with rows laid end to end. A trace's first and last values go on."""
    reach = len(kernel) // 2
    smooth, inside = np.empty((len(raw), end - first)), slice(max(first - reach, 0), end + reach)
    before, after = max(reach - first, 0), max(end + reach - raw.shape[1], 0)
    at_a_time = _CACHED // (end - first + 2 * reach) + 1
    for rows in (slice(row, row + at_a_time) for row in range(0, len(raw), at_a_time)):
        padded = np.hstack([raw[rows, :1].repeat(before, 1), raw[rows, inside], raw[rows, -1:].repeat(after, 1)])
        smooth[rows] = np.convolve(padded.ravel(), kernel, "same").reshape(padded.shape)[:, reach : reach + end - first]
    return smooth


def _was_absent(raw: Floats, within: int, first: int, end: int) -> NDArray[np.bool_]:
    """Whether a trace was at zero in each of those scans, or `within` so many before."""
    start = max(first - within, 0)
    absent, covered = raw[:, start:end] <= 0, 1
    while shift := min(covered, within + 1 - covered):
        absent[:, shift:] |= absent[:, :-shift]
        covered += shift
    return absent[:, first - start :]
