"""Measures a peak's tailing factor, and the valley between two peaks."""

from dataclasses import dataclass

import numpy as np

from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.scans import Floats

TAILING_LEVEL = 0.1  # the share of the height at which the tailing factor is defined
_FEWEST_FOR_TAILING = 4  # scans above that level
_TOP_LEVEL = 0.7  # the maximum is interpolated from the scans above this share of the height
_POINTS_ON_TOP = 200  # at which the fitted curve is evaluated


@dataclass(frozen=True)
class Tailing:
    """Holds the times at which a peak passes a tenth of its height, and that of its maximum."""

    front_s: float
    top_s: float
    back_s: float

    @property
    def factor(self) -> float:
        """The width of the back half over that of the front half."""
        return (self.back_s - self.top_s) / (self.top_s - self.front_s)


def measure_tailing(times_s: Floats, peak: Peak, top_s: float | None = None) -> Tailing | None:
    """Measures a peak at a tenth of its height, on either side of `top_s` or else of its interpolated maximum.

    A peak with too few scans, or one that does not come down that far on both sides, gives None.
    """
    own_s = times_s[peak.first : peak.last + 1]
    net = peak.net
    level = TAILING_LEVEL * peak.height
    above = np.flatnonzero(net >= level)
    if len(above) < _FEWEST_FOR_TAILING or above[0] == 0 or above[-1] == len(net) - 1:
        return None

    def crossing_s(inside: int, outside: int) -> float:
        share = (net[inside] - level) / (net[inside] - net[outside])
        return float(own_s[inside] + share * (own_s[outside] - own_s[inside]))

    front_s = crossing_s(above[0], above[0] - 1)
    back_s = crossing_s(above[-1], above[-1] + 1)
    top_s = _maximum_s(own_s, net) if top_s is None else top_s
    return Tailing(front_s, top_s, back_s) if front_s < top_s < back_s else None


def _maximum_s(times_s: Floats, net: Floats) -> float:
    """Returns the time of the maximum of a cubic that is fitted to the peak's top, or a parabola if that has 3 scans.

    `Peak.apex_s` would not do. It is a centroid, which a tail pulls late, so that the tailing would read too low.
    """
    highest = int(net.argmax())
    top = np.flatnonzero(net >= _TOP_LEVEL * net[highest])
    scans = slice(min(top[0], highest - 1), max(top[-1], highest + 1) + 1)
    curve = np.polynomial.Polynomial.fit(times_s[scans], net[scans], min(len(net[scans]) - 1, 3))
    fine_s, heights = curve.linspace(_POINTS_ON_TOP)
    return float(fine_s[heights.argmax()])


def valley_percent(chromatogram: Chromatogram, ion: int, first_s: float, second_s: float) -> float:
    """Returns the height of the valley between two apexes of an ion, in percent of their mean height.

    It is 100 if the signal does not dip between them.
    """
    times_s = chromatogram.times_s
    early, late = sorted(int(np.abs(times_s - time_s).argmin()) for time_s in (first_s, second_s))
    peaks = [peak for peak in chromatogram.of_ion(ion) if peak.first <= late and peak.last >= early]
    if late <= early + 1 or not peaks:
        return 100.0
    # A peak's own baseline may be a skim along its neighbour, so the heights are taken from the lowest of them.
    floor = min(level for peak in peaks for level in (peak.first_level, peak.last_level))
    signal = np.zeros(len(times_s))
    for peak in peaks:
        scans = slice(peak.first, peak.last + 1)
        baseline = np.interp(times_s[scans], (peak.start_s, peak.end_s), (peak.first_level, peak.last_level))
        signal[scans] = np.maximum(signal[scans], peak.net + baseline - floor)
    lowest = early + int(signal[early : late + 1].argmin())
    if lowest in (early, late):
        return 100.0
    heights = signal[:lowest].max(), signal[lowest:].max()
    return float(100 * signal[lowest] / np.mean(heights))
