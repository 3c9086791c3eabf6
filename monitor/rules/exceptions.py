"""The few compounds that a calibration or a CCV may have outside their own limits."""

from collections.abc import Mapping

from monitor.findings import Status
from monitor.methods.rules import Exceptions


def judge_minimums(values: Mapping[str, tuple[float, float | None]], allowed: Exceptions) -> dict[str, Status]:
    """Of each compound's RRF and its minimum, which is inclusive."""
    out = {name: value >= allowed.min_rrf for name, (value, least) in values.items() if least and value < least}
    return dict.fromkeys(values, Status.PASS) | _tolerate(out, allowed.count)


def judge_maximums(values: Mapping[str, tuple[float, float | None]], allowed: Exceptions) -> dict[str, Status]:
    """Of each compound's percentage and the most that it may be either way, which is inclusive."""
    ceiling = allowed.max_percent or float("inf")
    out = {name: abs(value) <= ceiling for name, (value, most) in values.items() if most and abs(value) > most}
    return dict.fromkeys(values, Status.PASS) | _tolerate(out, allowed.count)


def _tolerate(out: dict[str, bool], count: int) -> dict[str, Status]:
    """`out` says of each compound that misses its own limit whether it meets the looser one."""
    few_enough = sum(out.values()) <= count
    return {name: Status.WARN if near and few_enough else Status.FAIL for name, near in out.items()}


def graver(a: Status, b: Status) -> bool:
    return list(Status).index(a) > list(Status).index(b)
