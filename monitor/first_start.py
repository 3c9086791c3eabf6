"""What a portable folder's "Set up.cmd" runs: asks for the data folder, and gives it to `init`.

The questions are asked here because a batch file cannot safely handle a path with quotes, & or % in it.
"""

import sys
from pathlib import Path

from monitor import cli
from monitor.config.state_folder import DEFAULT_FILE


def main() -> None:
    """Runs `init` on the folder that was dropped on the launcher or is typed."""
    arguments = sys.argv[1:] or [_ask_for_folder()]
    if DEFAULT_FILE.exists():
        answer = input(f"{DEFAULT_FILE} is already there. Make a new one, and keep the old one as .bak? [no]: ")
        if answer.strip().lower() not in ("y", "yes"):
            return
        arguments.append("--force")
    sys.argv[1:] = ["init", *arguments]
    cli.main()
    print("\nTo start the monitor, double-click Watch.cmd.")


def _ask_for_folder() -> str:
    print("In which folder does the instrument save its runs? Type its path, or drag the folder into this window.")
    while True:
        typed = input("Data folder: ").strip().strip('"')  # Explorer puts a path with spaces in quotes.
        if typed and Path(typed).is_dir():
            return typed
        print("There is no such folder. Try again, or close this window.")


if __name__ == "__main__":
    try:
        main()
    except (EOFError, KeyboardInterrupt):
        sys.exit("\nThe set-up was stopped.")
