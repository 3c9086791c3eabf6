"""Lists the samples and matrix spikes that have to be analysed again."""

from dataclasses import dataclass

from monitor.core.findings import Check, Status
from monitor.core.roles import FIELD_SAMPLES
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.samples.sheet import SampleInfo

_NEVER_REPEATED_FOR = (Check.HOLDING_TIME, Check.MATRIX_SPIKE, Check.RPD)
_EXPLAINED_BY_MATRIX = (Check.SURROGATE, Check.IS_AREA)


@dataclass(frozen=True)
class Repeat:
    """A sample or a spike that has to be run again."""

    path: str
    name: str
    info: SampleInfo
    checks: tuple[str, ...]
    reasons: tuple[str, ...]
    """The message of the first failure of each of `checks`."""
    dilution: float | None
    """The dilution factor to use, if a finding advises one."""


def repeats(evaluation: Evaluation) -> list[Repeat]:
    """The samples whose latest analysis is incomplete, or failed in a way that another analysis could correct."""
    return list(filter(None, map(_repeat_of, evaluation.open)))


def not_repeated_for(*, is_matrix_effect: bool) -> tuple[Check, ...]:
    """The checks whose failure another analysis of the sample would not correct."""
    return (*_NEVER_REPEATED_FOR, *_EXPLAINED_BY_MATRIX) if is_matrix_effect else _NEVER_REPEATED_FOR


def _repeat_of(judged: JudgedRun) -> Repeat | None:
    run = judged.run
    if judged.role not in FIELD_SAMPLES or judged.repeated or run.is_acquiring or not run.injected:
        return None
    exempt = not_repeated_for(is_matrix_effect=bool(judged.of(Check.MATRIX_EFFECT)))
    faults = [finding for finding in judged.having(Status.FAIL) if finding.id not in exempt] or judged.of(Check.FILE)
    if not faults:
        return None
    advised = [fault.details.get("dilution") for fault in faults]
    dilution = max((factor for factor in advised if isinstance(factor, float)), default=None)
    reasons: dict[str, str] = {}
    for fault in faults:
        reasons.setdefault(fault.id, fault.message)
    return Repeat(run.path, run.name, judged.entry.info, tuple(reasons), tuple(reasons.values()), dilution)
