"""Chooses and writes the numbers on the axes of a chart."""

import math

_ROUND_STEPS = (1, 2, 5, 10, 20)
_SI_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"))
_ROUNDS_UP_FROM = 0.9995  # to three figures, 999.5 is already 1k


def ticks(low: float, high: float, most: int) -> list[float]:
    """Return at most `most` evenly spaced round values from `low` to `high`."""
    if high <= low or most < 1:
        return [low]
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * size for size in _ROUND_STEPS if (high - low) / (power * size) < most)
    multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [round(step * multiple, 9) + 0.0 for multiple in multiples]  # adding 0.0 turns -0.0 into 0.0


def short(value: float) -> str:
    """Write a number to three significant figures with an SI prefix, as in 1.25M."""
    for size, prefix in _SI_PREFIXES:
        if abs(value) >= _ROUNDS_UP_FROM * size:
            return f"{value / size:.3g}{prefix}"
    return f"{value:.3g}"
