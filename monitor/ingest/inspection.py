"""One run on its own, with no method."""

from datetime import tzinfo
from pathlib import Path

from ions.formats import UnknownFormatError, open_run
from ions.integration.integrate import integrate
from ions.integration.noise import ion_noise, tic_noise
from ions.integration.peaks import Peak
from ions.run import Run, State
from monitor.core.text_files import InputError


def inspect_run(path: Path, ion: str | None, *, zone: tzinfo | None, sim: bool) -> tuple[Run, list[Peak] | None]:
    """The run and, if `ion` is an m/z or "tic", the whole peaks of that trace."""
    mz = None if ion is None or ion.lower() == "tic" else _nominal(ion)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    try:
        run = open_run(path if path.name not in ("", "..") else path.resolve(), zone=zone, sim=sim).read()
    except UnknownFormatError as error:
        raise InputError(str(error)) from error
    if ion is None:
        return run, None
    scans, noise = run.scans, ion_noise(run.scans)
    trace, noise = (scans.tic, tic_noise(scans, noise)) if mz is None else (scans.eicp(mz), noise)
    return run, integrate(scans.times_s, trace, noise, finished=run.state is State.COMPLETE)


def _nominal(text: str) -> int:
    try:
        mz = float(text)
    except ValueError:
        mz = 0
    if not 1 <= mz <= 10_000:
        raise InputError(f'--ion: expected an m/z or "tic", not "{text}"')
    return round(mz)
