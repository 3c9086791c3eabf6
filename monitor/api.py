"""The Python interface: read a run, integrate an ion's profile, or check a folder. docs/python.md has examples."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from os import PathLike, fspath
from pathlib import Path

from ions import formats
from ions.formats.limits import HIGHEST_MZ
from ions.formats.reader import Reader
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.run import Run, State
from ions.scans import Floats
from ions.tracing import chromatogram_of
from monitor.checking.outcome import check_instruments
from monitor.config.settings import Flags, load_setup
from monitor.core.report.runs import CheckReport, CompoundReport, RunReport
from monitor.core.report.sequences import Report
from monitor.core.text_files import InputError

__all__ = [
    "CheckReport",
    "CompoundReport",
    "Eicp",
    "InputError",
    "Peak",
    "Reader",
    "Report",
    "Run",
    "RunReport",
    "State",
    "check",
    "eicp",
    "open_run",
]

_AnyPath = str | PathLike[str]


@dataclass(frozen=True, eq=False)
class Eicp:
    """The extracted ion current profile of one nominal mass, with one abundance for each scan."""

    mz: int
    times_s: Floats
    abundance: Floats
    peaks: list[Peak]
    """Its peaks in order of time. While the run grows, a peak is listed only once it has eluted completely."""


def open_run(path: _AnyPath, *, zone: tzinfo | None = None, sim: bool = False) -> Reader:
    """Open a raw file, finished or still growing. Each `read()` of the result returns the run as it stands.

    `zone` is the time zone for a file that records none, and `sim` picks the SIM half of a scan + SIM run.
    Raises InputError if the path does not exist or is of no known format. A damaged file reads as `State.UNREADABLE`.
    """
    file = Path(path)
    if not file.exists():
        raise InputError(f"{file}: no such file or folder")
    try:
        return formats.open_run(file if file.name not in ("", "..") else file.resolve(), zone=zone, sim=sim)
    except formats.UnknownFormatError as error:
        raise InputError(str(error)) from error


def eicp(run: Run, mz: float) -> Eicp:
    """Extract and integrate the profile of the nominal mass nearest to `mz`. Raises InputError if that is no m/z."""
    if not 1 <= mz <= HIGHEST_MZ:
        raise InputError(f"expected an m/z from 1 to {HIGHEST_MZ}, not {mz}")
    ion = round(mz)
    return Eicp(ion, run.scans.times_s, run.scans.eicp(ion), list(_integrated(run).of_ion(ion)))


@lru_cache(maxsize=1)
def _integrated(run: Run) -> Chromatogram:
    """All ions are integrated together, as they are for the checks, so the last run's are kept for the next call."""
    return chromatogram_of(run.scans, finished=run.state is State.COMPLETE)


def check(
    folder: _AnyPath | None = None,
    method: _AnyPath | None = None,
    *,
    config: _AnyPath | None = None,
    sheet: _AnyPath | None = None,
    validation: str | None = None,
    instrument: str | None = None,
) -> Report:
    """Judge the runs in a folder once, and return what `gcms-monitor check --json` would print.

    The arguments are that command's, and like it this reads config.toml in the working folder unless `config` names
    another file. It prints and writes nothing. Raises InputError where the command would end with status 2.
    """
    flags = Flags(
        folder=_optional_path(folder),
        method=None if method is None else fspath(method),
        config=_optional_path(config),
        sheet=_optional_path(sheet),
        validation=validation,
        instrument=instrument,
    )
    return check_instruments(load_setup(flags).instruments, lambda report, _: report, quiet=True).report


def _optional_path(path: _AnyPath | None) -> Path | None:
    return None if path is None else Path(path)
