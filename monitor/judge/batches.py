"""How often each QC run is due. One serves a stretch of consecutive samples, and may stand anywhere in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from monitor.findings import Finding, Status
from monitor.methods.batches import FrequencyRule
from monitor.methods.model import Method
from monitor.roles import NAMES, Role
from monitor.verdicts import Due, JudgedRun


@dataclass
class _Ledger:
    """One kind of QC run, in one batch."""

    waiting: list[JudgedRun] = field(default_factory=list)
    latest: JudgedRun | None = None
    room: float = 0
    """How many more samples the latest can serve."""


def count_qc_runs(method: Method, runs: Sequence[JudgedRun]) -> list[Due]:
    """Gives each sample a finding for each kind of QC run, and returns those that samples are waiting for."""
    return [due for role, rule in method.frequency.items() for due in _count(method, role, rule, runs)]


def _count(method: Method, role: Role, rule: FrequencyRule, runs: Sequence[JudgedRun]) -> list[Due]:
    ledgers: dict[str, _Ledger] = {}
    served: dict[JudgedRun, JudgedRun | None] = {}
    size = rule.every or math.inf
    for at, judged in enumerate(runs):
        if judged.role is Role.SAMPLE and not judged.parent and (judged.entry.info.batch or not rule.per_batch):
            ledger = ledgers.setdefault(judged.entry.info.batch, _Ledger())
            if ledger.room > 0:
                served[judged], ledger.room = ledger.latest, ledger.room - 1
            else:
                ledger.waiting.append(judged)
            if len(ledger.waiting) > size:
                served[ledger.waiting.pop(0)] = None
        elif judged.role in (role, *rule.also) and _serves(judged):
            ledger = ledgers.setdefault(_batch_of(runs, at, rule), _Ledger())
            served |= dict.fromkeys(ledger.waiting, judged)
            ledger.latest, ledger.room, ledger.waiting = judged, 0 if rule.after else size - len(ledger.waiting), []
    cited, what = method.rule(rule.section), NAMES[role]
    often = f"one for every {rule.every} samples" if rule.every else "one for each batch"
    for judged, qc in served.items():
        status = Status.PASS if qc else Status.WARN if rule.advisory else Status.FAIL
        message = f"Served by {what} {qc.run.name}" if qc else f"Its batch had no {what} ({often})"
        action = (
            "" if qc else f"Run the {what} now" + ("." if rule.advisory else ", and repeat or qualify this sample.")
        )
        judged.findings.append(Finding("frequency", status, cited, message, action, what))
    for judged in (judged for ledger in ledgers.values() for judged in ledger.waiting):
        message, action = f"Its {what} is still to come", f"Run {often}."
        judged.findings.append(Finding("frequency", Status.WARN, cited, message, action, what, awaited=True))
    return [
        Due(role, batch, len(ledger.waiting), rule.every and rule.every - len(ledger.waiting))
        for batch, ledger in ledgers.items()
        if ledger.waiting
    ]


def _serves(judged: JudgedRun) -> bool:
    """A matrix spike or a storage blank has done its job whatever it showed; an LCS or a CCV must have passed."""
    return judged.run.is_complete and not judged.failed("clock", "lcs", "ccv")


def _batch_of(runs: Sequence[JudgedRun], at: int, rule: FrequencyRule) -> str:
    """Its own or its parent's, else that of the next sample, or of the last for a run that comes after its batch."""
    judged = runs[at]
    if judged.entry.info.batch or (judged.parent and judged.parent.role is Role.SAMPLE):
        return judged.entry.info.batch or (judged.parent or judged).entry.info.batch
    later, earlier = runs[at + 1 :], runs[:at][::-1]
    near = (*earlier, *later) if rule.after else (*later, *earlier)
    return next((each.entry.info.batch for each in near if each.role is Role.SAMPLE), "")
