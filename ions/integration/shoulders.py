"""Parts two compounds that share an ion and have no valley between them.

This is deconvolution by least squares: the shape of a model peak is tried at every pair of times on a grid.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ions.integration.peaks import Peak
from ions.scans import Floats

_FEWEST_SCANS = 8  # a peak with fewer cannot show two shapes
_GRID_STEPS_PER_WIDTH = 20  # apexes are tried this many times in the model's width,
_MOST_GRID_STEPS = 200  # but at no more times than this in all
_OVERSAMPLING = 10  # the model is interpolated at this many points a scan
_PAIR_STRETCHES = (0.85, 0.92, 1.0, 1.08, 1.17)  # the widths that are tried for two peaks, as multiples of the model's
# The widths that are tried for a single peak, with the likeliest first.
_SINGLE_STRETCHES = sorted(np.geomspace(0.7, 3, 40), key=lambda stretch: abs(stretch - 1))

# Two peaks are accepted if
_LEAST_SHARE = 0.04  # each has this share of the area,
_LEAST_APART = 0.55  # they are this many peak widths apart,
_GOOD_FIT = 0.01  # their misfit is at most this share of the peak's sum of squares,
_CLEARLY_BETTER = 5.0  # and the best single peak, however wide, has this many times their misfit

# A part belongs to the peak of another ion if
_WITH_GUIDE = 0.25  # their apexes are within this many peak widths,
_LEAST_OF_EXPECTED = 0.4  # and its area is between this multiple of what the ion ratio predicts
_MOST_OF_EXPECTED = 2.5  # and this one

_TINY = 1e-12  # prevents division by zero
_SINGULAR = 1e-6  # two shapes whose normal equations have no larger determinant cannot be told apart


def split_in_two(times_s: Floats, peak: Peak, model: Peak) -> tuple[Peak, Peak] | None:
    """Splits `peak` into an earlier and a later one shaped like `model`, or returns None if one fits about as well."""
    peak_s = times_s[peak.first : peak.last + 1]
    if len(peak_s) < _FEWEST_SCANS:
        return None
    grid_step_s = max(model.width_s / _GRID_STEPS_PER_WIDTH, (peak.end_s - peak.start_s) / _MOST_GRID_STEPS)
    grid_s = np.arange(peak.start_s, peak.end_s, grid_step_s)
    model_s = times_s[model.first : model.last + 1] - model.apex_s
    fine_s = np.linspace(model_s[0], model_s[-1], _OVERSAMPLING * len(model_s))
    fine = _cubic_spline(model_s, model.net / model.height, fine_s)

    def shapes(stretch: float) -> Floats:
        """Returns the stretched model on the peak's scans, with a row for each apex on the grid."""
        return np.interp((peak_s - grid_s[:, np.newaxis]) / stretch, fine_s, fine, left=0, right=0)

    total = float(peak.net @ peak.net)
    apart = grid_s[np.newaxis] - grid_s[:, np.newaxis] >= _LEAST_APART * model.width_s
    fits = (_best_pair(shapes(stretch), peak.net, apart) for stretch in _PAIR_STRETCHES)
    explained, first, second, parts = max(fits, key=lambda fit: fit[0])
    misfit = total - explained
    shares = parts.sum(axis=1) / (parts.sum() or 1)
    if misfit > _GOOD_FIT * total or shares.min() < _LEAST_SHARE:
        return None
    single_misfits = (total - _best_single(shapes(stretch), peak.net) for stretch in _SINGLE_STRETCHES)
    if any(misfit * _CLEARLY_BETTER > single_misfit for single_misfit in single_misfits):
        return None
    early, late = (
        replace(peak, apex_s=float(grid_s[at]), area=peak.area * float(share), height=float(net.max()), net=net)
        for at, share, net in zip((first, second), shares, parts, strict=True)
    )
    return early, late


def part_by(times_s: Floats, peak: Peak, guide: Peak, ratio: float) -> tuple[Peak, Peak] | None:
    """Splits `peak` into the part that rises with `guide`, a peak of some other ion, and the rest.

    That part must have roughly `ratio` times the guide's area. If it has not, or there are no two parts, the result is
    None.
    """
    if guide is peak or not peak.start_s < guide.apex_s < peak.end_s:
        return None
    halves = split_in_two(times_s, peak, guide)
    if halves is None:
        return None
    guided, rest = sorted(halves, key=lambda half: abs(half.apex_s - guide.apex_s))
    is_with_guide = abs(guided.apex_s - guide.apex_s) < _WITH_GUIDE * guide.width_s
    if is_with_guide and _LEAST_OF_EXPECTED < guided.area / (ratio * guide.area) < _MOST_OF_EXPECTED:
        return guided, rest
    return None


def part_from(times_s: Floats, peak: Peak, neighbour: Peak, ratio: float) -> Peak | None:
    """Returns what is left of `peak` without the neighbour's part, or None if `part_by` finds no such part."""
    halves = part_by(times_s, peak, neighbour, ratio)
    return halves[1] if halves else None


def _cubic_spline(x: Floats, y: Floats, at: Floats) -> Floats:
    from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

    distinct = np.concatenate([[True], np.diff(x) > 0])
    return np.asarray(CubicSpline(x[distinct], y[distinct])(at), np.float64)


def _best_single(shapes: Floats, signal: Floats) -> float:
    """Returns the largest sum of squares that any one of these shapes explains."""
    return float(((shapes @ signal) ** 2 / np.maximum((shapes**2).sum(axis=1), _TINY)).max())


def _best_pair(shapes: Floats, signal: Floats, allowed: NDArray[np.bool_]) -> tuple[float, int, int, Floats]:
    """Solves the normal equations of every allowed pair of shapes at once, by Cramer's rule.

    Of the pairs in which both parts are positive, it returns the best: the sum of squares explained, the two rows, and
    the two parts.
    """
    gram = shapes @ shapes.T
    projections = shapes @ signal
    own = np.diag(gram)
    determinant = np.maximum(np.outer(own, own) - gram**2, _TINY)
    first_height = (np.outer(projections, own) - gram * projections[np.newaxis]) / determinant
    second_height = first_height.T
    is_usable = allowed & (first_height > 0) & (second_height > 0) & (determinant > _SINGULAR)
    explained = np.where(is_usable, first_height * projections[:, np.newaxis] + second_height * projections, 0.0)
    i, j = (int(at) for at in np.unravel_index(explained.argmax(), explained.shape))
    return float(explained[i, j]), i, j, np.array([first_height[i, j] * shapes[i], second_height[i, j] * shapes[j]])
