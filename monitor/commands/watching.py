"""The commands that run the daemon."""

import sys
from pathlib import Path

import click
from rich.console import Console

from monitor.commands.options import (
    CONFIG,
    FAILED,
    FOLDER,
    METHOD,
    PASSED,
    PATH,
    SHEET,
    STATE,
    VALIDATION,
    Number,
    stop_on_signals,
)
from monitor.core.text_files import InputError


@click.command
@click.option("--seconds", type=Number(min=1), default=60, help="How long the shift takes to play.")
@click.option("--keep", type=PATH, metavar="DIR", help="Keep its runs and its state in a new folder.")
def demo(seconds: float, keep: Path | None) -> None:
    """Play a simulated shift into a temporary folder, and watch it."""
    from monitor.demo.play import play

    play(seconds, Console(), stop_on_signals(), keep)


@click.command
@FOLDER
@METHOD
@CONFIG
@SHEET
@VALIDATION
@STATE
@click.option("--headless", is_flag=True, help="Print plain lines, with no console.")
@click.option("--jsonl", is_flag=True, help="Print one JSON event a line.")
def watch(
    folder: Path | None,
    method: str | None,
    config: Path | None,
    sheet: Path | None,
    validation: str | None,
    state: Path | None,
    headless: bool,
    jsonl: bool,
) -> None:
    """Follow the instruments' folders, judge each run as it is acquired, and send alerts."""
    stop = stop_on_signals()
    from monitor.config.settings import Flags, load_setup
    from monitor.console.follow import Follower
    from monitor.daemon.priority import lower_priority
    from monitor.daemon.supervisor import Daemon
    from monitor.state.store import wall_clock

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
    sys.exit(FAILED if daemon.has_failures else PASSED)


@click.command
@FOLDER
@METHOD
@CONFIG
@STATE
@click.option("--for", "system", type=click.Choice(["windows", "systemd"]), help="Default: this computer's.")
@click.option("--out", type=PATH, metavar="FILE", help="Default: gcms-monitor.xml or .service here.")
def service(
    folder: Path | None,
    method: str | None,
    config: Path | None,
    state: Path | None,
    system: str | None,
    out: Path | None,
) -> None:
    """Write the scheduled task or the systemd unit that starts the daemon, and starts it again."""
    from monitor.config.settings import Flags, load_setup
    from monitor.config.state_folder import DEFAULT_FILE
    from monitor.daemon.service import NAME, how_to_install, systemd_unit, windows_task

    setup = load_setup(Flags(folder, method, config, state=state))
    config = config or (DEFAULT_FILE if DEFAULT_FILE.is_file() else None)
    command = [sys.executable, "-P", "-m", "monitor", "watch", *([str(folder.absolute())] if folder else [])]
    command += ["--method", str(Path(method).absolute()) if Path(method).is_file() else method] if method else []
    command += ["--config", str(config.absolute())] if config else []
    command += ["--state", str(setup.state.absolute()), "--headless"]
    windows = system == "windows" if system else sys.platform == "win32"
    out = (out or Path(f"{NAME}.{'xml' if windows else 'service'}")).absolute()
    try:
        out.write_bytes(windows_task(command) if windows else systemd_unit(command))
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror or error}") from error
    print(f"Wrote {out}. {how_to_install(out, windows=windows)}")
