"""The commands that run the daemon."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from monitor.commands.options import (
    FAILED,
    PASSED,
    ConfigOption,
    FolderArgument,
    MethodOption,
    SheetOption,
    StateOption,
    ValidationOption,
    stop_on_signals,
)
from monitor.textfiles import InputError


def demo(
    seconds: Annotated[float, typer.Option(min=1, help="How long the shift takes to play.")] = 60,
    keep: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep its runs and its state in a new folder.")
    ] = None,
) -> None:
    """Play a simulated shift into a temporary folder, and watch it."""
    from monitor.demo.play import play

    play(seconds, Console(), stop_on_signals(), keep)


def watch(
    folder: FolderArgument = None,
    method: MethodOption = None,
    config: ConfigOption = None,
    sheet: SheetOption = None,
    validation: ValidationOption = None,
    state: StateOption = None,
    headless: Annotated[bool, typer.Option("--headless", help="Print plain lines, with no console.")] = False,
    jsonl: Annotated[bool, typer.Option("--jsonl", help="Print one JSON event a line.")] = False,
) -> None:
    """Follow the instruments' folders, judge each run as it is acquired, and send alerts."""
    stop = stop_on_signals()
    from monitor.daemon.supervisor import Daemon, lower_priority
    from monitor.settings import Flags, load_setup
    from monitor.state.store import wall_clock
    from monitor.views.follow import Follower

    setup, console = load_setup(Flags(folder, method, config, sheet, validation, state=state)), Console()
    first, *others = setup.instruments
    title = (
        f"{len(setup.instruments)} instruments"
        if others
        else f"{', '.join(m.name for m in first.methods)} in {first.folder}"
    )
    lower_priority()
    with Daemon(setup) as daemon:
        follower = Follower(daemon, f"gcms-monitor: {title}", wall_clock, stop.is_set)
        if jsonl:
            follower.as_jsonl()
        elif headless or not console.is_terminal:
            follower.title += f"; its state is in {setup.state}"
            follower.as_lines()
        else:
            follower.as_console(asks_to_leave=True)
    raise typer.Exit(FAILED if daemon.has_failures else PASSED)


class _System(StrEnum):
    WINDOWS = "windows"
    SYSTEMD = "systemd"


def service(
    folder: FolderArgument = None,
    method: MethodOption = None,
    config: ConfigOption = None,
    state: StateOption = None,
    system: Annotated[_System | None, typer.Option("--for", help="Default: this computer's.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: gcms-monitor.xml or .service here.")
    ] = None,
) -> None:
    """Write the scheduled task or the systemd unit that starts the daemon, and starts it again."""
    from monitor.daemon.service import NAME, how_to_install, systemd_unit, windows_task
    from monitor.settings import Flags, load_setup
    from monitor.state.place import DEFAULT_FILE

    setup = load_setup(Flags(folder, method, config, state=state))
    config = config or (DEFAULT_FILE if DEFAULT_FILE.is_file() else None)
    command = [sys.executable, "-P", "-m", "monitor", "watch", *([str(folder.absolute())] if folder else [])]
    command += ["--method", str(Path(method).absolute()) if Path(method).is_file() else method] if method else []
    command += ["--config", str(config.absolute())] if config else []
    command += ["--state", str(setup.state.absolute()), "--headless"]
    windows = system is _System.WINDOWS if system else sys.platform == "win32"
    out = (out or Path(f"{NAME}.{'xml' if windows else 'service'}")).absolute()
    try:
        out.write_bytes(windows_task(command) if windows else systemd_unit(command))
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror or error}") from error
    print(f"Wrote {out}. {how_to_install(out, windows=windows)}")
