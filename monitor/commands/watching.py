"""The commands that run the monitor, or set it up to run in the background."""

import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING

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
from monitor.commands.streams import discard_output
from monitor.core.text_files import writing
from monitor.demo import DEFAULT_METHOD

if TYPE_CHECKING:
    from monitor.config.settings import Setup


@click.command
@click.option(
    "--method",
    default=DEFAULT_METHOD,
    metavar="METHOD",
    help="Play a shift of volatiles (som01-trace, the default) or of semivolatiles (8270e).",
)
@click.option("--seconds", type=Number(min=1), default=60, help="Play the whole shift in this many seconds.")
@click.option("--keep", type=PATH, metavar="DIR", help="Keep the simulated runs and their verdicts in this new folder.")
def demo(method: str, seconds: float, keep: Path | None) -> None:
    """Watch a simulated shift, with no instrument and no set-up."""
    from monitor.demo.play import play

    play(method, seconds, Console(), stop_on_signals(), keep)


@click.command
@FOLDER
@METHOD
@CONFIG
@SHEET
@VALIDATION
@STATE
@click.option("--headless", is_flag=True, help="Print plain lines instead of showing the dashboard.")
@click.option("--jsonl", is_flag=True, help="Print each event as one line of JSON, for another program to read.")
@click.option("--error-log", type=PATH, metavar="FILE", help="Log here why the monitor could not start or go on.")
def watch(
    folder: Path | None,
    method: str | None,
    config: Path | None,
    sheet: Path | None,
    validation: str | None,
    state: Path | None,
    headless: bool,
    jsonl: bool,
    error_log: Path | None,
) -> None:
    """Check each run while the instrument acquires it, and send alerts."""
    stop = stop_on_signals()
    from monitor.daemon.error_log import logging_errors_to

    with logging_errors_to(error_log):
        from monitor.config.settings import Flags, load_setup_to_watch  # A broken installation is logged too.

        setup = load_setup_to_watch(Flags(folder, method, config, sheet, validation, state=state))
        has_failures = _watch(setup, stop, headless=headless, jsonl=jsonl)
    sys.exit(FAILED if has_failures else PASSED)


def _watch(setup: "Setup", stop: threading.Event, *, headless: bool, jsonl: bool) -> bool:
    """Runs the daemon until it is stopped or its output has no reader. Returns whether any run failed."""
    from monitor.console.follow import Follower
    from monitor.core.priority import lower_priority
    from monitor.daemon.supervisor import Daemon
    from monitor.state.store import wall_clock

    first, *others = setup.instruments
    title = (
        f"{len(setup.instruments)} instruments"
        if others
        else f"{', '.join(m.name for m in first.methods)} in {first.folder}"
    )
    lower_priority()
    with Daemon(setup) as daemon:
        follower = Follower(daemon, f"gcms-monitor: {title}", wall_clock, stop.is_set)
        try:
            if jsonl:
                follower.as_jsonl()
            elif headless or not Console().is_terminal:
                follower.title += f"; its state is in {setup.state}"
                follower.as_lines()
            else:
                follower.as_console(asks_to_leave=True)
        except BrokenPipeError:
            discard_output()
    return daemon.has_failures


@click.command
@FOLDER
@METHOD
@CONFIG
@STATE
@click.option(
    "--for",
    "system",
    type=click.Choice(["windows", "systemd"]),
    help="Write a Windows scheduled task or a Linux systemd unit. The default suits this computer.",
)
@click.option(
    "--out",
    type=PATH,
    metavar="FILE",
    help="Write to this file. The default is gcms-monitor.xml or gcms-monitor.service in the current folder.",
)
def service(
    folder: Path | None,
    method: str | None,
    config: Path | None,
    state: Path | None,
    system: str | None,
    out: Path | None,
) -> None:
    """Write a scheduled task or systemd unit that keeps `watch` running in the background."""
    from monitor.config.settings import Flags, load_setup
    from monitor.config.state_folder import DEFAULT_FILE
    from monitor.daemon.service import NAME, error_log_beside, how_to_install, systemd_unit, windows_task

    setup = load_setup(Flags(folder, method, config, state=state))
    config = config or (DEFAULT_FILE if DEFAULT_FILE.is_file() else None)
    command = _watch_command(folder, method, config, setup.state)
    windows = system == "windows" if system else sys.platform == "win32"
    out = (out or Path(f"{NAME}.{'xml' if windows else 'service'}")).absolute()
    if windows:  # Task Scheduler discards what a program prints, whereas systemd keeps it.
        command += ["--error-log", str(error_log_beside(out))]
    with writing(out):
        out.write_bytes(windows_task(command) if windows else systemd_unit(command))
    print(f"Wrote {out}. {how_to_install(out, windows=windows)}")


def _watch_command(folder: Path | None, method: str | None, config: Path | None, state: Path) -> list[str]:
    """The command line for a service. Its paths are absolute, because a service starts in another folder."""
    command = [sys.executable, "-P", "-m", "monitor", "watch"]
    if folder:
        command.append(str(folder.absolute()))
    if method:
        command += ["--method", str(Path(method).absolute()) if Path(method).is_file() else method]
    if config:
        command += ["--config", str(config.absolute())]
    return [*command, "--state", str(state.absolute()), "--headless"]
