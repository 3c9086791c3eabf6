"""Tells how far the instrument has come in its queue, so that no vial is planned after it has been run."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from monitor.core.roles import FIELD_SAMPLES
from monitor.measurement import Measurement
from monitor.planning.queue import LabelReader, Vial
from monitor.samples.names import plain_name
from monitor.samples.sheet import file_key

_LONGEST_PAUSE = timedelta(hours=3)  # after a longer one, a queue that starts with the same QC is a new queue
LONGEST_STOP = timedelta(days=4)  # a long weekend; after more, the same names are new samples from the same wells
_MOST_EXTRA_RUNS = 20  # that an analyst may have put in between the rows of the queue


class _Alignment(NamedTuple):
    """One way to pair the first rows of the queue with the last runs."""

    score: int = 0
    """The pairs, less the rows that were skipped and the runs that are in no row."""
    is_exact: bool = True
    has_sample: bool = False


def count_already_run(
    vials: Sequence[Vial], runs: Sequence[Measurement], now: datetime, read: LabelReader, failed: Collection[str] = ()
) -> int:
    """How many of the first vials the instrument has run or passed over. `runs` may come in any order.

    QC runs have the same names, and often the same files, every day. So they alone show that a queue has begun only if
    they are exactly the latest runs, and are recent. A queue that starts with the QC run that has just failed is its
    retry. `failed` has the paths of the runs that may be retried so.
    """
    marked = max((count for count, vial in enumerate(vials, 1) if vial.is_completed), default=0)
    recent = _since_last_stop(runs, now)
    if not recent:
        return marked
    is_sample = [read(vial).role in FIELD_SAMPLES for vial in vials]
    has_just_run = now - (recent[-1].injected or now) <= _LONGEST_PAUSE
    fewest_of_qc_alone = 2 if recent[-1].path in failed else 1
    by_order = [
        (alignment.score, count)
        for count, alignment in enumerate(_align(vials, is_sample, recent[-len(vials) - _MOST_EXTRA_RUNS :]), 1)
        if alignment.score > 0
        and (alignment.has_sample or (alignment.is_exact and has_just_run and count >= fewest_of_qc_alone))
    ]
    _, aligned = max(by_order, default=(0, 0))
    return max(marked, aligned, _count_by_files(vials, is_sample, recent, now))


def _since_last_stop(runs: Sequence[Measurement], now: datetime) -> list[Measurement]:
    """The runs since the instrument last stood still for too long to be in the same queue, in order."""
    recent: list[Measurement] = []
    later = now
    for run in sorted((run for run in runs if run.injected), key=lambda run: run.injected or now, reverse=True):
        injected = run.injected or now
        if later - injected > LONGEST_STOP:
            break
        recent.append(run)
        later = injected
    return recent[::-1]


def _count_by_files(
    vials: Sequence[Vial], is_sample: Sequence[bool], runs: Sequence[Measurement], now: datetime
) -> int:
    """The count up to the last sample that has its name and data file in a recent run, as most rows before it have."""
    acquired = {(_stem(run.path), plain_name(run.name)): run for run in runs}
    present = 0
    done = 0
    for count, vial in enumerate(vials, 1):
        run = acquired.get((_stem(vial.file), plain_name(vial.name))) if vial.file else None
        if run and _is_as_diluted(vial, run.header.dilution, follows_a_match=present > 0):
            present += 1
            if is_sample[count - 1] and 2 * present > count and now - (run.injected or now) <= LONGEST_STOP:
                done = count
    return done


def _is_as_diluted(vial: Vial, recorded: float | None, *, follows_a_match: bool) -> bool:
    """Some formats record no dilution, so the rows before it have to show that a diluted vial has been run."""
    return (vial.header.dilution or 1) == (recorded or 1) or (recorded is None and follows_a_match)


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
            before = above[at]
            is_named_alike = name == run_name and stem in ("", run_stem)
            if is_named_alike and _is_as_diluted(vial, run_dilution, follows_a_match=before.score > 0):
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
