"""Defines what the readers of all formats have in common."""

import contextlib
from abc import ABC, abstractmethod
from datetime import datetime, timezone, tzinfo
from pathlib import Path

import numpy as np

from ions.formats import limits
from ions.formats.interleaved import OneSignal
from ions.formats.limits import FormatError
from ions.formats.scan_range import Window, believed_range
from ions.formats.sharing import is_locked
from ions.local_time import in_local_zone
from ions.run import Header, Run, State
from ions.scans import GrowingScans, Scans

PEEK_BYTES = 32_768  # from the start of a file, which is enough for its header
PLAUSIBLE_YEARS = range(1971, 2200)  # an injection time outside these comes from an unset clock or from damage


class Reader(ABC):
    """Follows one run. Each `read` decodes only what is new; a finished file takes the same path in one step."""

    def __init__(self, path: Path, name: str, zone: tzinfo | None, signal: OneSignal | None = None) -> None:
        """`signal` is for a format that may have full scans and SIM scans in one list."""
        self.path = path
        self.source = path
        """The file that holds the scans, which for an Agilent run is inside the folder at `path`."""
        self._zone = zone
        self._signal = signal
        self._header = Header(name)
        self._run: Run | None = None
        self._forget_scans()

    def _forget_scans(self) -> None:
        self._growing = GrowingScans()
        self._heaviest = 0.0
        self._windows: set[Window] = set()  # the scan ranges that the file states

    @property
    def _scans(self) -> Scans:
        return self._growing.scans

    def read(self) -> Run:
        """Returns the run as it stands, as the very same object as last time if nothing has changed.

        A bad file raises nothing: it gives a run whose `state` and `problem` say what is wrong.
        """
        is_blocked = False
        try:
            state, cause = self._read_new_scans()
        except FormatError as error:
            state, cause = State.UNREADABLE, f"cannot be read: {error}"
        except OSError as error:
            is_blocked = True
            if is_locked(error):
                state, cause = State.ACQUIRING, "is locked by another program, so it cannot be read yet"
            else:
                state, cause = State.UNREADABLE, f"cannot be opened: {error.strerror or error}"
        problem = f"{self.path.name} {cause}" if cause else ""
        is_complete = state is State.COMPLETE
        scans = self._signal.of(self._scans, finished=is_complete) if self._signal else self._scans
        is_mixed = self._signal is not None and self._signal.is_mixed
        scan_range = believed_range(self._windows, scans) if is_complete and not is_mixed else None
        run = Run(self._header, state, scans, problem, is_blocked, scan_range)
        if self._run is None or vars(run) != vars(self._run):
            self._run = run
        return self._run

    def _read_new_scans(self) -> tuple[State, str]:
        """Returns the run's state and, unless it is complete, the words that follow its name in `Run.problem`."""
        try:
            unfinished = self._advance()
        except FileNotFoundError:  # when a run ends, one file replaces another
            unfinished = self._advance()
        if unfinished:
            return State.ACQUIRING, f"is unfinished: {unfinished}"
        if not len(self._scans):
            return State.ABORTED, "ended before its first scan"
        return State.COMPLETE, ""

    def peek(self) -> Header:
        """Reads the header alone, as far as it can be read. The reader must not be used for anything else."""
        with contextlib.suppress(FormatError, OSError):
            self._peek()
        return self._header

    @abstractmethod
    def _peek(self) -> None:
        """Sets `_header` from the start of the file."""

    @abstractmethod
    def _advance(self) -> str:
        """Brings `_header` and `_scans` up to date. Returns why the run is unfinished, or "" if it is finished.

        - Read the file through `sharing.py`, and in one call if possible, so as not to lock the instrument out.
        - Add only the new scans, with `_append(Scans.of(...))`. If the file was overwritten, `_forget_scans` first.
        - Treat zero bytes at the end as not yet written, because a writer may extend a file before it fills it.
        - Raise FormatError for a damaged file, and for one whose first bytes show it to be of another format.
        """

    def _append(self, new: Scans) -> None:
        """Adds newly decoded scans to the run, or raises FormatError if they are implausible or too many."""
        new = self._without_strays(new)
        if not len(new):
            return
        times = np.concatenate([self._scans.times_s[-1:], new.times_s])
        if not np.isfinite(times).all() or (np.diff(times) < 0).any():
            raise FormatError("it is damaged, since its scan times do not increase")
        heaviest = new.mz.max(initial=0)
        if not (new.mz.min(initial=0) >= 0 and heaviest <= limits.HIGHEST_MZ and np.isfinite(new.abundance).all()):
            raise FormatError("it is damaged, since it holds masses or abundances that no instrument gives")
        count = len(self._scans) + len(new)
        limits.check_count(count, limits.SCANS, "scans")
        limits.check_count(len(self._scans.mz) + len(new.mz), limits.POINTS, "mass peaks")
        self._heaviest = max(self._heaviest, heaviest)
        if count * self._heaviest > limits.CELLS:
            limits.check_count(count * len({*self._scans.ions(), *new.ions()}), limits.CELLS, "scans times masses")
        self._growing.extend(new)

    def _without_strays(self, new: Scans) -> Scans:
        """Drops the empty scans that some exports put among the others with no later time, such as zero."""
        is_empty = np.diff(new.offsets) == 0
        if not is_empty.any():
            return new
        latest_s = self._scans.times_s[-1] if len(self._scans) else -np.inf
        latest_before_s = np.maximum.accumulate(np.append(latest_s, new.times_s[:-1]))
        return new.only(~(is_empty & (new.times_s <= latest_before_s)))

    def _zoned(self, moment: datetime) -> datetime:
        """Gives a time that has no zone on record the configured zone, or else the PC's."""
        if moment.tzinfo is not None:
            return moment
        offset = self._zone.utcoffset(moment) if self._zone else None
        if offset is None:
            return in_local_zone(moment)
        # A fixed offset, because Python subtracts two times of one ZoneInfo by the wall clock.
        return moment.replace(tzinfo=timezone(offset))
