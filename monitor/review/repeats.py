"""The samples and spikes whose latest analysis failed in a way that another could mend, or is incomplete."""

from dataclasses import dataclass

from monitor.core.findings import Check, Status
from monitor.core.roles import FIELD_SAMPLES
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.samples.sheet import SampleInfo

_NO_REPEAT_MENDS = (Check.HOLDING_TIME, Check.MATRIX_SPIKE, Check.RPD)


@dataclass(frozen=True)
class Repeat:
    """A sample or a spike that has to be run again."""

    path: str
    name: str
    info: SampleInfo
    checks: tuple[str, ...]
    reasons: tuple[str, ...]
    """For each check, the first thing that it found."""
    dilution: float | None


def repeats(evaluation: Evaluation) -> list[Repeat]:
    return list(filter(None, map(_repeat_of, evaluation.open)))


def _repeat_of(judged: JudgedRun) -> Repeat | None:
    run = judged.run
    if judged.role not in FIELD_SAMPLES or judged.repeated or run.is_acquiring or not run.injected:
        return None
    settled = (*_NO_REPEAT_MENDS, *((Check.SURROGATE, Check.IS_AREA) if judged.of(Check.MATRIX_EFFECT) else ()))
    faults = [finding for finding in judged.having(Status.FAIL) if finding.id not in settled] or judged.of(Check.FILE)
    if not faults:
        return None
    dilution = max((d for each in faults if isinstance(d := each.details.get("dilution"), float)), default=None)
    checks, first = tuple(dict.fromkeys(each.id for each in faults)), {f.id: f.message for f in reversed(faults)}
    reasons = tuple(first[check] for check in checks)
    return Repeat(run.path, run.name, judged.entry.info, checks, reasons, dilution)
