"""Reads one run on its own, with no method, for the `inspect` command."""

from datetime import tzinfo
from pathlib import Path

from ions.formats import UnknownFormatError, open_run
from ions.formats.limits import HIGHEST_MZ
from ions.formats.paths import literal
from ions.integration.integrate import integrate
from ions.integration.noise import ion_noise, tic_noise
from ions.integration.peaks import Peak
from ions.run import Run, State
from monitor.core.text_files import InputError


def inspect_run(path: Path, ion: str | None, *, zone: tzinfo | None, sim: bool) -> tuple[Run, list[Peak] | None]:
    """Read a run and, if `ion` is an m/z or "tic", integrate the finished peaks of that trace. Raises InputError."""
    mz = None if ion is None or ion.lower() == "tic" else _nominal_mz(ion)
    if not Path(literal(path)).exists():
        raise InputError(f"{path}: no such file or folder")
    try:
        run = open_run(path if path.name not in ("", "..") else path.resolve(), zone=zone, sim=sim).read()
    except UnknownFormatError as error:
        raise InputError(str(error)) from error
    if ion is None:
        return run, None
    scans = run.scans
    if mz is None:
        trace = scans.tic
        noise = tic_noise(scans)
    else:
        trace = scans.eicp(mz)
        noise = ion_noise(scans)
    return run, integrate(scans.times_s, trace, noise, finished=run.state is State.COMPLETE)


def _nominal_mz(text: str) -> int:
    try:
        mz = float(text)
    except ValueError:
        mz = 0
    if not 1 <= mz <= HIGHEST_MZ:
        raise InputError(f'--ion: expected an m/z or "tic", not "{text}"')
    return round(mz)
