"""Tells whether the queue in a file is the one that the instrument is running, since the file stays when that ends."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.core.report.queues import QueueState
from monitor.core.roles import FIELD_SAMPLES
from monitor.measurement import Measurement
from monitor.planning.progress import LONGEST_STOP, count_already_run
from monitor.planning.queue import LabelReader, Queue, Vial
from monitor.samples.names import plain_name

_MOST_OTHER_RUNS = 2  # An analyst may put in a blank and a repeat by hand. More runs are another sequence.
_LONGEST_PAUSE = timedelta(hours=3)  # Other runs that come after a longer one are another sequence too.
_LONGEST_WAIT = timedelta(hours=24)  # A queue that has been neither run nor saved for longer has been left behind.


@dataclass(frozen=True)
class Progress:
    """How far the instrument has come in a queue."""

    done: int
    """How many of the first vials have been injected or passed over."""
    to_come: list[Vial]
    last_run: Measurement | None
    """The run of the last of the vials that are done, if it is among the recent runs."""
    is_in_use: bool
    """Whether the queue is what the instrument is running, has just run, or is expected to run next."""

    def state(self, *, is_acquiring: bool, is_silent: bool) -> QueueState:
        """Sums up the queue. An instrument `is_silent` once it has been without a run for longer than is usual."""
        if not self.to_come:
            return "running" if self.last_run and self.last_run.is_acquiring else "ended"
        if not self.is_in_use:
            return "unused"
        if not self.done:
            return "waiting"
        return "stopped" if is_silent and not is_acquiring else "running"


def progress_in(
    queue: Queue,
    saved_at: datetime,
    runs: Sequence[Measurement],
    now: datetime,
    read: LabelReader,
    failed: Collection[str] = (),
) -> Progress:
    """Finds the instrument's place in a queue. `runs` are its recent injections, in order.

    `failed` has the paths of those that ended and failed. Only a queue that was saved after one can be its retry.
    """
    vials = queue.vials
    is_sample = [read(vial).role in FIELD_SAMPLES for vial in vials]
    retried = {run.path for run in runs if run.path in failed and saved_at > (run.injected or now)}
    done = count_already_run(vials, runs, now, read, retried)
    if (end := _last_whole_run(vials, runs, read)) is not None:
        # Each day begins with the same QC, so only a sample shows that a finished queue is being run again.
        again = count_already_run(vials, runs[end + 1 :], now, read, retried)
        saved_after = saved_at - (runs[end].injected or now)
        is_saved_since = saved_after > timedelta()
        if saved_after > LONGEST_STOP or (is_saved_since and any(is_sample[:again])):
            done = again
        elif not is_saved_since or any(is_sample):
            return Progress(len(vials), [], runs[end], is_in_use=end == len(runs) - 1)
    last_run = next((run for run in reversed(runs) if done and _is_named_alike(vials[done - 1], run)), None)
    active_at = saved_at
    if last_run and last_run.injected and (any(is_sample[:done]) or last_run.injected - saved_at <= _LONGEST_WAIT):
        active_at = max(saved_at, last_run.injected)
    other_runs = sum(run.injected > active_at for run in runs if run.injected)
    is_in_use = other_runs <= _MOST_OTHER_RUNS and now - active_at <= (_LONGEST_PAUSE if other_runs else _LONGEST_WAIT)
    return Progress(done, vials[done:], last_run, is_in_use)


def _last_whole_run(vials: Sequence[Vial], runs: Sequence[Measurement], read: LabelReader) -> int | None:
    """The index of the latest run with which the whole queue had been run, or None if it never was.

    The next day's opening CCV is named like the closing one, so a run that follows the last vial but one is preferred.
    """
    alike = [index for index in reversed(range(len(runs))) if _is_named_alike(vials[-1], runs[index])]
    in_turn = [index for index in alike if index and vials[1:] and _is_named_alike(vials[-2], runs[index - 1])]
    for index in dict.fromkeys([*in_turn, *alike]):
        injected = runs[index].injected
        if injected and count_already_run(vials, runs[: index + 1], injected, read) == len(vials):
            return index
    return None


def _is_named_alike(vial: Vial, run: Measurement) -> bool:
    return plain_name(vial.name) == plain_name(run.name)
