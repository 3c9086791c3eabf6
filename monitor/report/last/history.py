"""Works out which runs must be read for the verdicts on the last periods, and checks afterwards that they sufficed.

A selection has three stretches, from the latest back:

- Every run is read, back to a clean blank before the periods and before the earlier runs of their samples and batches.
- Back to the calibration then in force, the QC runs are read, with the first of each row of samples of one batch.
  That one keeps the QC runs apart, as the whole row did.
- Before that nothing is read or, where a lab may calibrate its compounds at different times, only the calibrations.

The selection is a guess from the headers. Only the verdicts show whether that blank was clean, for example.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

from ions.run import Header, Run, State
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.measurement import Measurement, measure
from monitor.methods.model import Method
from monitor.samples.arrange import arrange
from monitor.samples.entry import Entry
from monitor.samples.lab import Lab

_MAY_OPEN_A_PERIOD = (Role.TUNE, Role.ICAL, Role.CCV)
_HOURS_WITH_NO_CLOCK = 24  # A report then has a section for each day.


@dataclass(frozen=True)
class Selection:
    """The runs to read. Positions count all the runs of the sequence, from 0."""

    paths: list[str]
    qc_from: int
    """The position from which every QC run is read."""
    all_from: int
    """The position from which every run is read."""
    needed_from: int
    """The position from which the verdicts are expected to matter."""


class History:
    """One method's whole sequence, as its headers show it."""

    def __init__(self, method: Method, lab: Lab, headers: Mapping[str, Header]) -> None:
        self.method = method
        self.entries = arrange(method, _without_scans(method, headers), lab)

    @cached_property
    def positions(self) -> dict[str, int]:
        """Each run's position, by its path."""
        return {entry.run.path: position for position, entry in enumerate(self.entries)}

    @cached_property
    def possible_repeats(self) -> set[str]:
        """The paths of the samples that follow an analysis of the same sample under another name or dilution."""
        analyses: dict[str, set[tuple[str, float]]] = {}
        paths = set()
        for entry in self.entries:
            if entry.role is Role.SAMPLE:
                own = analyses.setdefault(entry.parent, set())
                own.add((entry.run.name.upper(), entry.dilution))
                if len(own) > 1:
                    paths.add(entry.run.path)
        return paths

    def select(self, periods: int, margin: int) -> Selection:
        """Guess the runs that so many periods at the end depend on, and take `margin` periods more."""
        within_first_period = self._step_back(len(self.entries), periods)
        needed_from = self.earliest_related(self._last_before(within_first_period + 1, *_MAY_OPEN_A_PERIOD))
        all_from = self._last_before(self._step_back(needed_from, margin), Role.METHOD_BLANK)
        qc_from = self._start_of_calibration(all_from)
        paths = [
            entry.run.path
            for position, entry in enumerate(self.entries)
            if position >= all_from or position == qc_from or self._is_read(position, with_qc=position >= qc_from)
        ]
        return Selection(paths, qc_from, all_from, needed_from)

    def earliest_related(self, first: int) -> int:
        """The position of the earliest run that shares its batch or its sample with one of the runs from `first` on.

        Of a sample's runs that have one name and dilution, only the last counts: wells keep their names for years.
        """
        own = self.entries[first:]
        batches = {entry.info.batch for entry in own if entry.info.batch}
        samples = {entry.parent for entry in own if entry.role in FIELD_SAMPLES}
        of_batches = []
        of_samples = {}
        for position, entry in enumerate(self.entries[:first]):
            if entry.info.batch in batches:
                of_batches.append(position)
            if entry.role in FIELD_SAMPLES and entry.parent in samples:
                of_samples[entry.run.name, entry.dilution] = position
        if "" in samples:  # A bare "MS" spikes the sample before it.
            first = self._last_before(first, Role.SAMPLE)
        return min([first, *of_batches, *of_samples.values()])

    def _step_back(self, position: int, periods: int) -> int:
        """Go back from a position by the length of a period so many times, leaving out the pauses."""
        length = timedelta(hours=self.method.clock.hours if self.method.clock else _HOURS_WITH_NO_CLOCK)
        times = [entry.run.injected for entry in self.entries[:position] if entry.run.injected]
        for _ in range(periods):
            if not times:
                break
            began = times[-1] - length
            while times and times[-1] >= began:
                times.pop()
        return len(times)

    def _last_before(self, position: int, *roles: Role) -> int:
        earlier = reversed(range(min(position, len(self.entries))))
        return next((at for at in earlier if self.entries[at].role in roles), 0)

    def _start_of_calibration(self, position: int) -> int:
        """The last sample before the calibration in force at this position, so that the tune comes after it."""
        ical = self.entries[self._last_before(position, Role.ICAL)].ical
        first_standard = next((at for at, entry in enumerate(self.entries) if entry.ical == ical), 0)
        return self._last_before(first_standard, Role.SAMPLE)

    def _is_read(self, position: int, *, with_qc: bool) -> bool:
        """Whether to read a run from before the stretch in which all are read."""
        entry = self.entries[position]
        if entry.role is not Role.SAMPLE:
            is_answered = bool(entry.answer.level) or entry.answer.spiked is not None  # That holds for later runs.
            return with_qc or is_answered or (self.method.has_open_list and entry.role is Role.ICAL)
        if with_qc:
            before = self.entries[position - 1]
            return (before.role, before.info.batch) != (entry.role, entry.info.batch)
        return self.method.has_open_list and _is_first_sample_after_ical(self.entries, position)


def _is_first_sample_after_ical(entries: Sequence[Entry], position: int) -> bool:
    roles = (entries[at].role for at in reversed(range(position)))
    return next((role for role in roles if role in (Role.SAMPLE, Role.ICAL)), None) is Role.ICAL


def _without_scans(method: Method, headers: Mapping[str, Header]) -> list[Measurement]:
    """Measurements that are good only for giving roles. They claim a scan, since an empty run is never ignored."""
    empty = measure("", Run(Header(""), State.COMPLETE), method)
    return [replace(empty, path=path, header=header, scan_count=1) for path, header in headers.items()]
