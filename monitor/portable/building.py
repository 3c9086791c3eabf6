"""Puts Python, the packages and the launchers together, as a folder or a zip."""

import os
import shutil
from pathlib import Path

from monitor.core.text_files import InputError
from monitor.portable.embedded_python import unpack_python
from monitor.portable.packages import install_packages

_LAUNCHERS = Path(__file__).with_name("launchers")


def build_portable(python_zip: Path, wheels: Path | None, out: Path) -> None:
    """Makes the portable folder at `out`, or a zip of it if that ends in .zip. After an error, nothing is left."""
    if out.exists():  # It may hold a lab's configuration.
        raise InputError(f"{out}: is already there. Give another --out")
    # On Windows, what is made in one of tempfile's folders stays closed to other users when it is moved out.
    scratch = out.with_name(f"{out.name}.{os.getpid()}.part")
    try:
        made = scratch / "portable"
        made.mkdir(parents=True)
        _fill(made, python_zip, wheels)
        if out.suffix.lower() == ".zip":
            made = Path(shutil.make_archive(str(made), "zip", made))
        made.rename(out)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror or error}") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _fill(folder: Path, python_zip: Path, wheels: Path | None) -> None:
    version = unpack_python(python_zip, folder / "python", packages="..\\packages")
    install_packages(folder / "packages", version, wheels)
    shutil.rmtree(folder / "packages" / "bin", ignore_errors=True)  # pip's scripts name the Python that ran pip.
    for launcher in _LAUNCHERS.iterdir():
        (folder / launcher.name).write_text(launcher.read_text("ascii"), "ascii", newline="\r\n")
