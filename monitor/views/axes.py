"""Numbers for the axes of a chart."""

import math


def ticks(low: float, high: float, most: int) -> list[float]:
    """At most so many round values, evenly spaced."""
    if high <= low or most < 1:
        return [low]
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * size for size in (1, 2, 5, 10, 20) if (high - low) / (power * size) < most)
    return [round(step * count, 9) + 0.0 for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def short(value: float) -> str:
    """In three figures, as in 1.25M."""
    size, letter = next(((s, c) for s, c in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if abs(value) >= 0.9995 * s), (1, ""))
    return f"{value / size:.3g}{letter}"
