"""A run whose raw file is unfinished, unreadable or lacks some compound's scans never passes."""

from collections.abc import Mapping

from ions.run import State
from monitor.core.findings import Check, Finding, Status
from monitor.measurement import Measurement
from monitor.qc.wording import first_and_more

_CITED = "raw file"


def check_file(run: Measurement, unscanned: Mapping[str, str] | None = None) -> list[Finding]:
    """Gives one finding if something is wrong with the raw file, and none for a sound one.

    `unscanned` has each compound that the run's scans could not have shown, with the reason.
    """
    if run.state is State.ACQUIRING:
        action = "Wait for the run to end."
        return [Finding(Check.FILE, Status.NOT_EVALUATED, _CITED, run.problem, action, pending=True)]
    if run.state is State.ABORTED:
        message = run.problem
        action = "Find out why the run stopped, and repeat it."
    elif run.state is State.UNREADABLE:
        message = run.problem
        action = "Try to open the file in the data system. If it is not a run, move it out of the folder."
    elif run.injected is None:
        message = f"{run.path}: it records no injection time, so it cannot be placed in the sequence"
        action = "Export the run again with its date and time."
    elif unscanned:
        first_reason = next(iter(unscanned.values()))
        message = f"{run.path}: {first_and_more(unscanned)} could not be measured: {first_reason}"
        action = "Check the scan range, the run time and the filament, then repeat the run."
    else:
        return []
    return [Finding(Check.FILE, Status.NOT_EVALUATED, _CITED, message, action)]
