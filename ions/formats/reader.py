"""What the readers of all formats have in common."""

import contextlib
from abc import ABC, abstractmethod
from datetime import datetime, timezone, tzinfo
from pathlib import Path

import numpy as np

from ions.formats import limits
from ions.formats.limits import FormatError
from ions.formats.scan_range import Window, believed_range
from ions.formats.sharing import is_locked
from ions.run import Header, Run, State
from ions.scans import GrowingScans, Scans

PEEK_BYTES = 32_768
_HIGHEST_MZ = 10_000


class Reader(ABC):
    """Follows one run. Each `read` decodes only what is new; a finished file takes the same path in one step."""

    def __init__(self, path: Path, name: str, zone: tzinfo | None) -> None:
        self.path = self.source = path
        """`source` is the file that holds the scans."""
        self._zone = zone
        self._header = Header(name)
        self._run: Run | None = None
        self._forget_scans()

    def _forget_scans(self) -> None:
        self._growing, self._heaviest = GrowingScans(), 0.0
        self._windows: set[Window] = set()  # the scan ranges that the file states

    @property
    def _scans(self) -> Scans:
        return self._growing.scans

    def read(self) -> Run:
        """The run as it stands; the very same object as last time if nothing changed. Bad input gives a state."""
        is_blocked = False
        try:
            try:
                unfinished = self._advance()
            except FileNotFoundError:  # when a run ends, one file replaces another
                unfinished = self._advance()
            state, cause = (State.ACQUIRING if unfinished else State.COMPLETE), unfinished
            if state is State.COMPLETE and not len(self._scans):
                state, cause = State.ABORTED, "it ended before its first scan"
        except FormatError as error:
            state, cause = State.UNREADABLE, str(error)
        except OSError as error:
            is_blocked = True
            if is_locked(error):
                state, cause = State.ACQUIRING, "another program has locked it; it will be read when that lets go"
            else:
                state, cause = State.UNREADABLE, f"cannot be opened: {error.strerror or error}"
        problem = f"{self.path.name}: {cause}" if cause else ""
        scan_range = believed_range(self._windows, self._scans) if state is State.COMPLETE else None
        run = Run(self._header, state, self._scans, problem, is_blocked, scan_range)
        if self._run is None or vars(run) != vars(self._run):
            self._run = run
        return self._run

    def peek(self) -> Header:
        """The header alone, as far as it can be read, from a reader that is used for nothing else."""
        with contextlib.suppress(FormatError, OSError):
            self._peek()
        return self._header

    @abstractmethod
    def _peek(self) -> None:
        """Sets `_header` from the start of the file."""

    @abstractmethod
    def _advance(self) -> str:
        """Brings `_header` and `_scans` up to date. Returns why the run is unfinished, or "" if it is finished."""

    def _append(self, new: Scans) -> None:
        if not len(new):
            return
        times = np.concatenate([self._scans.times_s[-1:], new.times_s])
        if not np.isfinite(times).all() or (np.diff(times) < 0).any():
            raise FormatError("damaged: its scan times do not increase")
        heaviest = new.mz.max(initial=0)
        if not (new.mz.min(initial=0) >= 0 and heaviest <= _HIGHEST_MZ and np.isfinite(new.abundance).all()):
            raise FormatError("damaged: it holds masses or abundances that no instrument gives")
        count = len(self._scans) + len(new)
        limits.at_most(count, limits.SCANS, "scans")
        limits.at_most(len(self._scans.mz) + len(new.mz), limits.POINTS, "mass peaks")
        self._heaviest = max(self._heaviest, heaviest)
        if count * self._heaviest > limits.CELLS:
            limits.at_most(count * len({*self._scans.ions(), *new.ions()}), limits.CELLS, "scans times masses")
        self._growing.extend(new)

    def _zoned(self, moment: datetime) -> datetime:
        """A time with no zone on record takes the configured zone, else the PC's."""
        if moment.tzinfo is not None:
            return moment
        offset = self._zone.utcoffset(moment) if self._zone else None
        if offset is None:
            return moment.astimezone()
        # A fixed offset, because Python subtracts two times of one ZoneInfo by the wall clock.
        return moment.replace(tzinfo=timezone(offset))
