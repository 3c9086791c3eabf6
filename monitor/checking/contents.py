"""Finds out which runs a data folder holds, without reading their scans."""

from collections.abc import Mapping
from dataclasses import dataclass

from ions.run import Header
from ions.suffixes import FORMAT_NAMES
from monitor.checking.progress import progress_bar
from monitor.config.settings import Settings
from monitor.core.text_files import InputError
from monitor.ingest.folder import Folder
from monitor.views.text import counted


@dataclass(frozen=True)
class Contents:
    """What a data folder holds, as far as its listing and the runs' headers show."""

    headers: Mapping[str, Header]
    """The header of each run that is to be judged, by path."""
    notes: list[str]
    unlisted: list[str]
    """A phrase for each subfolder that could not be listed, with the cause."""


def list_contents(settings: Settings, *, quiet: bool = False) -> Contents:
    """List the data folder, and read each run's header. Raises InputError if there are no runs."""
    folder = Folder(settings)
    with progress_bar("Listing runs", quiet=quiet) as progress:
        headers = folder.headers(progress)
    notes = folder.notes()
    since = settings.config.since
    skipped = len(folder.names()) - len(headers) if since else 0
    if not headers:
        what = f"since {since:%Y-%m-%d %H:%M}" if since and skipped else f"({FORMAT_NAMES})"
        raise InputError("\n".join([f"{settings.folder}: holds no runs {what}", *notes]))
    if skipped:
        notes.append(f"Skipped {counted(skipped, 'run')} acquired before the start date (`since` in config.toml).")
    return Contents(headers, notes, folder.unlisted())
