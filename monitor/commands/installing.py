"""The command that makes a portable folder for Windows."""

from pathlib import Path

import click

from monitor.commands.options import PATH


@click.command(
    epilog="Run it on any PC with Python and pip. Without --wheels, it needs the internet and is run in a checkout.\n\n"
    "Example: gcms-monitor portable python-3.12.9-embed-amd64.zip"
)
@click.argument(
    "python_zip", type=PATH, metavar="ZIP", help='Give the "Windows embeddable package (64-bit)" from python.org.'
)
@click.option(
    "--wheels", type=PATH, metavar="DIR", help="Take the monitor and its dependencies from this folder of wheels alone."
)
@click.option(
    "--out",
    type=PATH,
    default="gcms-monitor-portable.zip",
    metavar="PATH",
    help="Write this zip or, if the name does not end in .zip, this new folder.",
)
def portable(python_zip: Path, wheels: Path | None, out: Path) -> None:
    """Make a folder that runs on a Windows PC with no Python, no administrator and no internet."""
    from monitor.portable.building import build_portable

    print("Gathering Python and the packages for Windows. This can take a few minutes.", flush=True)
    build_portable(python_zip, wheels, out)
    step = "Unzip it on" if out.is_file() else "Copy it to"
    print(f'Wrote {out}. {step} the lab\'s PC, and double-click "Set up.cmd".')
