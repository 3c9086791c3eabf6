"""Finds and integrates the peaks of many traces at once, at the cost of the scans that are new."""

import math
import statistics
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ions.buffer import Buffer
from ions.integration.noise import Noise
from ions.integration.open_peaks import OpenPeaks
from ions.integration.peak_detection import SIGNIFICANT_SHARE, SIGNIFICANT_SIGMAS, PeakDetector, Turn
from ions.integration.peaks import Peak, PeakBounds, measure
from ions.scans import Floats

_SMOOTHING_S = 0.3  # sigma of the Gaussian filter that limits are found on; areas come from the raw points
_KERNEL_SIGMAS = 2.5  # the filter is cut off this far from its centre
_VALUES_AT_A_TIME = 12_000  # so many are smoothed at once, so that they stay in the processor's cache
# An ion close to the storage threshold flickers between nothing and the threshold, which is noise as well.
_FLICKER_S = 10.0  # an ion counts as flickering for this long after a scan without it,
_FLICKER_SIGMA = 0.5  # with a standard deviation of this share of the threshold
_SCANS_FOR_RATE = 16  # the scan rate is measured on this many scans from the start
_SHORTEST_STEP_S = 1e-3  # keeps scans that have the same time from dividing by zero
_FEWEST_SCANS = 5  # a shorter trace has no peak
_SCANS_IN_TURN = 3  # it takes a scan and both its neighbours to see the trace change direction


def integrate(times_s: Floats, trace: Floats, noise: Noise, *, finished: bool = True) -> list[Peak]:
    """Returns the whole peaks of one trace. Areas are in counts x seconds above the baseline."""
    integrator = Integrator(1)
    integrator.extend(times_s, trace[np.newaxis], noise, finished=finished)
    return integrator.peaks[0]


class Integrator:
    """Integrates a fixed number of traces of one run, as it grows."""

    def __init__(self, traces: int) -> None:
        self._raw = Buffer(np.empty((traces, 0)))
        self._smooth = Buffer(np.empty((traces, 0)))
        self._scatter = Buffer(np.empty((traces, 0)))  # the standard deviation of each smoothed value
        self._detectors: list[PeakDetector] = []
        self._floor = np.full(traces, np.inf)  # each trace's lowest level so far
        self._least_apex = np.full(traces, np.inf)  # each trace's lowest turn that is significantly above its floor
        self.peaks: list[list[Peak]] = [[] for _ in range(traces)]
        """The peaks of each trace. A list is replaced when it gains a peak, and never changed."""
        self.final_before_s = [0.0] * traces
        """For each growing trace, the time before which every apex has its peak in `peaks`."""

    def extend(self, times_s: Floats, new: Floats, noise: Noise, *, finished: bool) -> None:
        """Takes in new scans, and adds the peaks that they complete to `peaks`.

        `new` has a row for each trace and a column for each new scan. `times_s` and `noise` cover the whole run so far.
        """
        raw = self._raw.extend(new)
        if not len(raw) or len(times_s) < _FEWEST_SCANS or (not finished and len(times_s) <= _SCANS_FOR_RATE):
            return
        step_s = max(statistics.median(np.diff(times_s[:_SCANS_FOR_RATE]).tolist()), _SHORTEST_STEP_S)
        kernel = _gaussian(_SMOOTHING_S / step_s)
        done = len(self._smooth)
        # A scan of a growing run is smoothed only once the filter has all the scans that it needs after it.
        end = len(times_s) if finished else len(times_s) - len(kernel) // 2
        if end < _SCANS_IN_TURN or (end == done and not finished):
            return
        smooth = self._smooth.extend(_smoothed(raw, kernel, done, end))
        flickers = _was_absent(raw, int(_FLICKER_S / step_s), done, end)
        self._scatter.extend(_scatter(smooth, flickers, kernel, noise, done))
        if not self._detectors:
            self._detectors = [PeakDetector(row, step_s, level) for row, level in enumerate(smooth[:, 0].tolist())]
        bounds = self._detect(times_s, done, finished=finished)
        gained: dict[int, list[Peak]] = {}
        for row, peak in measure(bounds, times_s, raw, smooth):
            gained.setdefault(row, []).append(peak)
        self.peaks = [[*own, *gained[row]] if row in gained else own for row, own in enumerate(self.peaks)]

    def open_peaks(self, times_s: Floats, ions: Sequence[int]) -> OpenPeaks:
        """Returns where peaks may yet be found, given the ion of each trace."""
        return OpenPeaks(times_s, ions, self._smooth.values, self._scatter.values, np.array(self.final_before_s))

    def _detect(self, times_s: Floats, first_new: int, *, finished: bool) -> list[PeakBounds]:
        """Gives each trace's detector the newly smoothed scans, and returns the peaks whose limits are now known."""
        smooth = self._smooth.values
        scatter = self._scatter.values
        new_turns = self._turns(max(first_new - (_SCANS_IN_TURN - 1), 0))
        last = smooth.shape[1] - 1
        bounds: list[PeakBounds] = []
        for row, (detector, turns) in enumerate(zip(self._detectors, new_turns, strict=True)):
            if detector.take_turns(turns, last):  # an ion that is on its baseline costs nothing more
                bounds += detector.advance(times_s, smooth[row], scatter[row], finished)
        self.final_before_s = times_s[[max(detector.undecided - 1, 0) for detector in self._detectors]].tolist()
        return bounds

    def _turns(self, first: int) -> Iterator[Iterator[Turn]]:
        """Yields, for each trace, the points after scan `first` at which it changes direction.

        Most turns are baseline noise. Consecutive turns that are too low for an apex are merged into one with their
        lowest level, which spares the detector's Python loop nearly all of its work.
        """
        smooth = self._smooth.values[:, first:]
        up = smooth[:, 1:] > smooth[:, :-1]
        down = smooth[:, 1:] < smooth[:, :-1]
        turning = (up[:, 1:] != up[:, :-1]) | (down[:, 1:] != down[:, :-1])
        rows, scans = np.divmod(np.flatnonzero(turning), max(turning.shape[1], 1))
        scans += first + 1
        levels = self._smooth.values[rows, scans]
        steps = np.maximum(SIGNIFICANT_SIGMAS * self._scatter.values[rows, scans], SIGNIFICANT_SHARE * levels)

        self._floor = np.minimum(self._floor, smooth.min(axis=1))
        may_rise = levels - self._floor[rows] > steps
        np.minimum.at(self._least_apex, rows[may_rise], levels[may_rise])
        is_high = levels >= self._least_apex[rows]
        kept = np.flatnonzero(is_high | np.append(True, is_high[:-1] | (rows[1:] != rows[:-1])))

        kept_scans = scans[kept].tolist()
        kept_levels = np.minimum.reduceat(levels, kept).tolist()
        kept_steps = np.where(is_high, steps, np.inf)[kept].tolist()
        row_starts = np.searchsorted(rows[kept], np.arange(len(smooth) + 1)).tolist()
        for begin, end in pairwise(row_starts):
            yield zip(kept_scans[begin:end], kept_levels[begin:end], kept_steps[begin:end], strict=True)


def _scatter(smooth: Floats, flickers: NDArray[np.bool_], kernel: Floats, noise: Noise, first: int) -> Floats:
    """Returns the standard deviation of the smoothed values from scan `first` on: counting noise, plus flicker."""
    scans = slice(first, smooth.shape[1])
    damping = (kernel**2).sum()  # the share of the variance that the filter lets through
    variance = np.maximum(smooth[:, scans], 0)
    variance *= damping * noise.gain[scans]
    np.add(variance, damping * (_FLICKER_SIGMA * noise.threshold[scans]) ** 2, out=variance, where=flickers)
    return np.sqrt(variance, out=variance)


def _gaussian(sigma: float) -> Floats:
    """Returns a Gaussian filter kernel that sums to 1. `sigma` is in scans."""
    reach = math.floor(_KERNEL_SIGMAS * sigma + 0.5)
    kernel: Floats = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return kernel / float(kernel.sum())


def _smoothed(raw: Floats, kernel: Floats, first: int, end: int) -> Floats:
    """Filters the scans from `first` up to `end` of every trace, padding a trace with its first and last values.

    Several rows are laid end to end and convolved in one call, which is faster than a call for each.
    """
    reach = len(kernel) // 2
    smooth = np.empty((len(raw), end - first))
    inside = slice(max(first - reach, 0), end + reach)
    before = max(reach - first, 0)
    after = max(end + reach - raw.shape[1], 0)
    at_a_time = _VALUES_AT_A_TIME // (end - first + 2 * reach) + 1
    for rows in (slice(row, row + at_a_time) for row in range(0, len(raw), at_a_time)):
        padded = np.hstack([raw[rows, :1].repeat(before, 1), raw[rows, inside], raw[rows, -1:].repeat(after, 1)])
        smooth[rows] = np.convolve(padded.ravel(), kernel, "same").reshape(padded.shape)[:, reach : reach + end - first]
    return smooth


def _was_absent(raw: Floats, within: int, first: int, end: int) -> NDArray[np.bool_]:
    """Returns, for each scan from `first` up to `end`, whether the trace was zero in it or `within` scans before.

    This is a sliding-window "any", whose window doubles at each step.
    """
    start = max(first - within, 0)
    absent = raw[:, start:end] <= 0
    covered = 1
    while shift := min(covered, within + 1 - covered):
        absent[:, shift:] |= absent[:, :-shift]
        covered += shift
    return absent[:, first - start :]
