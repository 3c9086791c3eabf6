"""Tells how far the instrument has come in its queue, so that no vial is planned after it has been run."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from monitor.core.roles import FIELD_SAMPLES
from monitor.measurement import Measurement
from monitor.planning.queue import Vial
from monitor.samples.names import NamePattern, plain_name, read_label
from monitor.samples.sheet import file_key

_LONGEST_PAUSE = timedelta(hours=3)  # after a longer one, a queue that starts with the same QC is a new queue
_MOST_EXTRA_RUNS = 20  # that an analyst may have put in between the rows of the queue


class _Alignment(NamedTuple):
    """One way to pair the first rows of the queue with the last runs."""

    score: int = 0
    """The pairs, less the rows that were skipped and the runs that are in no row."""
    is_exact: bool = True
    has_sample: bool = False


def count_already_run(
    vials: Sequence[Vial], runs: Sequence[Measurement], now: datetime, patterns: Sequence[NamePattern] = ()
) -> int:
    """How many of the first vials the instrument has run or passed over. `runs` may come in any order.

    QC runs have the same names, and often the same files, every day. So they alone show that a queue has begun only if
    they are exactly the latest runs, and are recent.
    """
    injected = sorted(((run.injected, run) for run in runs if run.injected), key=lambda pair: pair[0])
    in_order = [run for _, run in injected]
    marked = max((count for count, vial in enumerate(vials, 1) if vial.is_completed), default=0)
    if not injected:
        return marked
    is_sample = [read_label(vial.header, vial.path, patterns).role in FIELD_SAMPLES for vial in vials]
    acquired = {(_stem(run.path), plain_name(run.name)) for run in in_order}
    by_file = [
        count
        for count, vial in enumerate(vials, 1)
        if vial.file and is_sample[count - 1] and (_stem(vial.file), plain_name(vial.name)) in acquired
    ]
    is_recent = now - injected[-1][0] <= _LONGEST_PAUSE
    by_order = [
        (alignment.score, count)
        for count, alignment in enumerate(_align(vials, is_sample, in_order[-len(vials) - _MOST_EXTRA_RUNS :]), 1)
        if alignment.score > 0 and (alignment.has_sample or (alignment.is_exact and is_recent))
    ]
    _, aligned = max(by_order, default=(0, 0))
    return max(marked, aligned, *by_file)


def _align(vials: Sequence[Vial], is_sample: Sequence[bool], runs: Sequence[Measurement]) -> list[_Alignment]:
    """For each vial, the best overlap alignment of the queue up to it with the runs up to the last.

    It is only valid if that vial has a run, so any other gets an empty one.
    """
    keys = [(plain_name(run.name), _stem(run.path), run.header.dilution) for run in runs]
    above = [_Alignment() for _ in range(len(runs) + 1)]  # the runs before the queue began cost nothing
    best: list[_Alignment] = []
    for vial, is_own_sample in zip(vials, is_sample, strict=True):
        name = plain_name(vial.name)
        stem = _stem(vial.file)
        row = [_with_gap(above[0])]
        paired: _Alignment | None = None
        for at, (run_name, run_stem, run_dilution) in enumerate(keys):
            paired = _with_gap(paired) if paired else None
            # Some formats record no dilution. But a queue that starts with one of the last sample is a new queue.
            is_as_diluted = (vial.header.dilution or 1) == (run_dilution or 1) or (best and run_dilution is None)
            if name == run_name and (stem == run_stem if stem else is_as_diluted):
                before = above[at]
                pair = _Alignment(before.score + 1, before.is_exact, before.has_sample or is_own_sample)
                paired = max(pair, paired or pair)
            skipped = _with_gap(above[at + 1])
            row.append(max(skipped, paired or skipped, _with_gap(row[at])))
        best.append(paired or _Alignment())
        above = row
    return best


def _with_gap(alignment: _Alignment) -> _Alignment:
    return _Alignment(alignment.score - 1, is_exact=False, has_sample=alignment.has_sample)


def _stem(path: str) -> str:
    return file_key(path).rpartition("/")[2]
