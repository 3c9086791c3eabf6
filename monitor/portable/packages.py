"""Installs the monitor and its dependencies for Windows, from any system, with pip."""

import subprocess
import sys
import tempfile
from pathlib import Path

from monitor.core.text_files import InputError, read_toml

_PROJECT = "gcms-monitor"
_WINDOWS_ONLY = ("colorama",)  # pip chooses dependencies for the system that it runs on, so these are named.
_PIP_LINES_SHOWN = 6


def install_packages(folder: Path, python_version: str, wheels: Path | None) -> None:
    """Installs from the folder of `wheels` alone or, with none, from the checkout in the current folder and PyPI."""
    for_windows = ("--platform", "win_amd64", "--python-version", python_version, "--only-binary", ":all:")
    with tempfile.TemporaryDirectory() as scratch:
        own_wheel = _own_wheel(wheels) if wheels else _build_own_wheel(Path(scratch))
        offline = ("--no-index", "--find-links", wheels) if wheels else ()
        chosen = Path(scratch, "chosen")
        # Only `pip download` chooses versions for another Python than its own, so `pip install` just unpacks them.
        _pip("download", "--dest", chosen, *for_windows, *offline, f"{own_wheel.absolute()}[alerts]", *_WINDOWS_ONLY)
        only_unpack = ("--no-index", "--no-deps", "--no-compile", "--ignore-requires-python")
        _pip("install", "--target", folder, *for_windows, *only_unpack, *sorted(chosen.glob("*.whl")))


def _own_wheel(wheels: Path) -> Path:
    found = list(wheels.glob("gcms_monitor-*.whl"))
    if len(found) != 1:
        raise InputError(f"{wheels}: must hold one wheel of {_PROJECT} (gcms_monitor-*.whl), but has {len(found)}")
    return found[0]


def _build_own_wheel(folder: Path) -> Path:
    project = Path("pyproject.toml")
    if not project.is_file() or read_toml(project).get("project", {}).get("name") != _PROJECT:
        raise InputError(f"The current folder is not a checkout of {_PROJECT}. Run this in one, or give --wheels")
    _pip("wheel", "--no-deps", "--wheel-dir", folder, ".")
    return _own_wheel(folder)


def _pip(*arguments: str | Path) -> None:
    command = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--no-input", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        last_lines = done.stderr.strip().splitlines()[-_PIP_LINES_SHOWN:]
        raise InputError("\n".join(["The packages for Windows could not be gathered. pip said:", *last_lines]))
