"""A run that is not all there is never a pass."""

from collections.abc import Mapping

from ions.run import State
from monitor.core.findings import Check, Finding, Status
from monitor.measurement import Measurement

_RULE = "raw file"


def check_file(run: Measurement, missed: Mapping[str, str] | None = None) -> list[Finding]:
    """Nothing for a sound run. `missed` has the reason for each compound that its scans could not have shown."""
    if run.state is State.ACQUIRING:
        return [Finding(Check.FILE, Status.NOT_EVALUATED, _RULE, run.problem, "Wait for the run to end.", pending=True)]
    if run.state is State.ABORTED:
        return [_unsound(run.problem, "Find out why the run stopped, and repeat it.")]
    if run.state is State.UNREADABLE:
        return [_unsound(run.problem, "Open it in the data system. If it is no run, move it out of the folder.")]
    if run.injected is None:
        message = f"{run.path}: it records no injection time, so it has no place in the sequence"
        return [_unsound(message, "Export it again with its date and time.")]
    if missed:
        name, reason = next(iter(missed.items()))
        others = f" and {len(missed) - 1} more" if len(missed) > 1 else ""
        message = f"{run.path}: {name}{others} could not be measured: {reason}"
        return [_unsound(message, "Check the scan range, the run time and the filament, then repeat the run.")]
    return []


def _unsound(message: str, action: str) -> Finding:
    return Finding(Check.FILE, Status.NOT_EVALUATED, _RULE, message, action)
