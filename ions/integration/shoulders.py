"""Parts two compounds that share an ion and have no valley between them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ions.integration.peaks import Peak
from ions.scans import Floats

_STRETCHES = (0.85, 0.92, 1.0, 1.08, 1.17)
_WIDTHS = sorted(np.geomspace(0.7, 3, 40), key=lambda stretch: abs(stretch - 1))  # of one peak, the likeliest first
_LEAST_SHARE = 0.04
_LEAST_APART = 0.55  # in widths at half height
_CLEARLY_BETTER = 5.0  # times less misfit than the best single peak, however wide
_GOOD_FIT = 0.01  # misfit as a share of the peak's sum of squares


def split_in_two(times_s: Floats, peak: Peak, model: Peak) -> tuple[Peak, Peak] | None:
    """The two peaks, each shaped like `model`, that add up to `peak`; None unless two fit clearly better than one."""
    here_s, model_s = times_s[peak.first : peak.last + 1], times_s[model.first : model.last + 1] - model.apex_s
    if len(here_s) < 8:
        return None
    grid_s = np.arange(peak.start_s, peak.end_s, max(model.width_s / 20, (peak.end_s - peak.start_s) / 200))
    fine_s = np.linspace(model_s[0], model_s[-1], 10 * len(model_s))
    fine = _smooth_curve(model_s, model.net / model.height, fine_s)

    def shapes(stretch: float) -> Floats:
        return np.interp((here_s - grid_s[:, np.newaxis]) / stretch, fine_s, fine, left=0, right=0)

    total = float(peak.net @ peak.net)
    apart = grid_s[np.newaxis] - grid_s[:, np.newaxis] >= _LEAST_APART * model.width_s
    explained, first, second, parts = max(
        (_best_pair(shapes(s), peak.net, apart) for s in _STRETCHES), key=lambda f: f[0]
    )
    misfit = total - explained
    shares = parts.sum(axis=1) / (parts.sum() or 1)
    if misfit > _GOOD_FIT * total or shares.min() < _LEAST_SHARE:
        return None
    if any(misfit * _CLEARLY_BETTER > total - _best_single(shapes(stretch), peak.net) for stretch in _WIDTHS):
        return None
    early, late = (
        replace(peak, apex_s=float(grid_s[at]), area=peak.area * float(share), height=float(net.max()), net=net)
        for at, share, net in zip((first, second), shares, parts, strict=True)
    )
    return early, late


def part_by(times_s: Floats, peak: Peak, guide: Peak, ratio: float) -> tuple[Peak, Peak] | None:
    """The part of `peak` that rises with `guide`, a peak of some other ion, and the rest.

    That part must be roughly `ratio` times the guide's area.
    """
    if guide is peak or not peak.start_s < guide.apex_s < peak.end_s:
        return None
    halves = split_in_two(times_s, peak, guide)
    if halves is None:
        return None
    guided, rest = sorted(halves, key=lambda half: abs(half.apex_s - guide.apex_s))
    is_with_it = abs(guided.apex_s - guide.apex_s) < 0.25 * guide.width_s
    return (guided, rest) if is_with_it and 0.4 < guided.area / (ratio * guide.area) < 2.5 else None


def part_from(times_s: Floats, peak: Peak, neighbour: Peak, ratio: float) -> Peak | None:
    """What is left of `peak` without the neighbour's part."""
    halves = part_by(times_s, peak, neighbour, ratio)
    return halves[1] if halves else None


def _smooth_curve(x: Floats, y: Floats, at: Floats) -> Floats:
    from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

    distinct = np.concatenate([[True], np.diff(x) > 0])
    return np.asarray(CubicSpline(x[distinct], y[distinct])(at), np.float64)


def _best_single(shapes: Floats, signal: Floats) -> float:
    """The largest sum of squares that one of these shapes explains."""
    return float(((shapes @ signal) ** 2 / np.maximum((shapes**2).sum(axis=1), 1e-12)).max())


def _best_pair(shapes: Floats, signal: Floats, allowed: NDArray[np.bool_]) -> tuple[float, int, int, Floats]:
    """Least squares for every allowed pair at once: the sum of squares explained, the pair, and its two parts."""
    gram, reach = shapes @ shapes.T, shapes @ signal
    own = np.diag(gram)
    determinant = np.maximum(np.outer(own, own) - gram**2, 1e-12)
    a = (np.outer(reach, own) - gram * reach[np.newaxis]) / determinant
    b = a.T
    explained = np.where(allowed & (a > 0) & (b > 0) & (determinant > 1e-6), a * reach[:, np.newaxis] + b * reach, 0.0)
    i, j = (int(at) for at in np.unravel_index(explained.argmax(), explained.shape))
    return float(explained[i, j]), i, j, np.array([a[i, j] * shapes[i], b[i, j] * shapes[j]])
