"""Findings: the outcome of each check on a run."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from monitor.core.report.details import CheckDetails


class Status(StrEnum):
    """The outcome of a check, listed from best to worst."""

    PASS = "pass"
    WARN = "warn"
    NOT_EVALUATED = "not-evaluated"
    FAIL = "fail"


class Check(StrEnum):
    """What a finding is about. The values are the `id`s of the JSON, and docs/checks.md describes each."""

    FILE = "file"
    TUNE = "tune"
    TAILING = "tailing"
    BREAKDOWN = "breakdown"
    RESOLUTION = "resolution"
    CLOCK = "clock"
    SEQUENCE = "sequence"
    ICAL = "ical"
    ICV = "icv"
    CCV = "ccv"
    CLOSING_CCV = "closing-ccv"
    LLOQ = "lloq"
    LCS = "lcs"
    MATRIX_SPIKE = "matrix-spike"
    RPD = "rpd"
    IS_AREA = "is-area"
    IS_RT = "is-rt"
    SURROGATE = "surrogate"
    BLANK = "blank"
    OVER_RANGE = "over-range"
    SATURATION = "saturation"
    CARRYOVER = "carryover"
    NON_TARGET = "non-target"
    IDENTIFICATION = "identification"
    HOLDING_TIME = "holding-time"
    FREQUENCY = "frequency"
    ASSOCIATED_QC = "associated-qc"
    VALIDATION = "validation"
    MATRIX = "matrix"
    DILUTION = "dilution"
    MATRIX_EFFECT = "matrix-effect"
    LEVEL = "level"
    DEMONSTRATION = "demonstration"
    MDL = "mdl"
    CONTROL_LIMITS = "control-limits"


TUNE_CHECKS = (Check.TUNE, Check.TAILING, Check.BREAKDOWN)
"""The checks that a tune must pass."""


@dataclass(frozen=True)
class Finding:
    """The outcome of one check on one subject, with its limits, the rule that it cites and what to do.

    A run has at most one finding for each `id` and `subject`.
    """

    id: Check
    status: Status
    rule: str
    message: str
    action: str = ""
    subject: str | None = None
    value: float | None = None
    low: float | None = None
    high: float | None = None
    unit: str = ""
    details: CheckDetails = field(default_factory=lambda: CheckDetails())
    pending: bool = False
    """Whether the check is waiting for scans that have not been acquired yet."""
    awaited: bool = False
    """Whether the check is waiting for a later run, so that there is nothing to alert anyone to yet."""


def worst(findings: Iterable[Finding]) -> Status:
    """The worst status among the findings, or `not-evaluated` if there are none."""
    return max((finding.status for finding in findings), key=list(Status).index, default=Status.NOT_EVALUATED)


def acceptable(findings: Iterable[Finding]) -> bool:
    """Whether there is at least one finding, and none is worse than a warning."""
    return worst(findings) in (Status.PASS, Status.WARN)


def waiting(check: Check, rule: str, message: str, subject: str | None = None) -> Finding:
    """A `not-evaluated` finding for a check whose scans have not been acquired yet."""
    return Finding(check, Status.NOT_EVALUATED, rule, message, subject=subject, pending=True)


def not_evaluated(check: Check, rule: str, why: str, action: str, subject: str | None = None) -> Finding:
    """A finding that says why a check could not be made, and what to do about it."""
    return Finding(check, Status.NOT_EVALUATED, rule, f"Not evaluated: {why}", action, subject)


def figures(value: float) -> float:
    """Rounds to four significant figures, so that concentrations and RRFs are compared as they are shown."""
    return float(f"{value:.4g}")
