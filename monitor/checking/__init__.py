"""Reads and judges a data folder once, for the commands that need no state.

`check`, `report` and `export` use `stream.py`. The commands that look into the runs' peaks afterwards use `at_once.py`.
"""

from monitor.checking.at_once import as_report, check_folder, read_folder
from monitor.checking.progress import progress_bar

__all__ = ["as_report", "check_folder", "progress_bar", "read_folder"]
