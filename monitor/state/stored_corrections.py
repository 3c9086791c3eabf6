"""Finds the stored corrections for a command that reads a data folder itself.

The daemon may not have seen the folder as it is now. So a correction goes to the injection that it was made for, and
not to whatever has that path today.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from ions.run import Header
from monitor.config.settings import Settings
from monitor.config.state_folder import absolute, is_same_name
from monitor.core.text_files import InputError
from monitor.samples.arrange import SAME_INJECTION
from monitor.samples.lab import Correction
from monitor.state import inbox
from monitor.state.database import FILE, parsing_rows
from monitor.state.files import is_missing
from monitor.state.reading import Snapshot, snapshot
from monitor.state.record_copy import RecordCopy

NAME_REUSED_AFTER = timedelta(hours=12)
"""A file that now holds a run this much later or earlier holds another day's run."""


@dataclass(frozen=True)
class StoredCorrections:
    """The corrections of one instrument's runs."""

    by_path: dict[str, Correction] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    """A sentence on any corrections that have been made and cannot be applied yet."""

    @property
    def notes(self) -> list[str]:
        """A sentence that names the corrected runs, if there are any."""
        return [f"Judged as an analyst has corrected them: {', '.join(self.by_path)}."] if self.by_path else []

    def applied_to(self, settings: Settings) -> Settings:
        """The settings with these corrections among what the lab has said."""
        return replace(settings, lab=replace(settings.lab, corrections=self.by_path))


def stored_corrections(
    state: Path, settings: Settings, headers: Mapping[str, Header], *, is_named: bool
) -> StoredCorrections:
    """The corrections of the runs that have these headers. Raises InputError if they cannot be read.

    A state folder that was never used is an error only if the user named it.
    """
    if is_missing(state / FILE):
        if any(entry.event == "corrected" for entry in RecordCopy(state).entries()):
            raise InputError(
                f"{state / FILE}: is missing, and had corrections. Start `gcms-monitor watch`, which restores them"
            )
        if not is_named:
            return StoredCorrections()
    by_path = {}
    with snapshot(state) as stored, parsing_rows():
        # The daemon may have yet to move some to the instrument's present name. Those under that name come last.
        owners = sorted(stored.owners_of_corrections(), key=lambda owner: owner == settings.name)
        for owner in (each for each in owners if _is_name_of(settings, each)):
            for path, data in stored.rows("corrections", owner).items():
                for present_path in _present_paths(path, partial(_stored_header, stored, owner), headers):
                    by_path[present_path] = Correction(**data)
        waiting = ", ".join(sorted(set(_waiting_paths(stored, settings))))
    warning = f"Not applied yet: the correction of {waiting}. Start `gcms-monitor watch`, and then run this again."
    return StoredCorrections(by_path, [warning] if waiting else [])


def is_same_injection(one: Header, other: Header) -> bool:
    """Whether two headers are those of a run and of its copy or export."""
    if one.name != other.name or one.injected is None or other.injected is None:
        return False
    return abs(one.injected - other.injected) <= SAME_INJECTION


def _is_name_of(settings: Settings, name: str) -> bool:
    return is_same_name(name, settings.name) or is_same_name(name, absolute(settings.folder))


def _stored_header(stored: Snapshot, instrument: str, path: str) -> Header | None:
    """The name and time of the run that the daemon last saw at a path, or None if it had no time or has not ended."""
    row = stored.get("files", instrument, path)
    return Header(row["name"], datetime.fromisoformat(row["injected"])) if row and row["injected"] else None


def _present_paths(path: str, last_seen: Callable[[str], Header | None], headers: Mapping[str, Header]) -> list[str]:
    """Where the run that had this path is now. Of several copies, the one that is judged is among them."""
    then = last_seen(path)
    if then is None or then.injected is None:
        return [path] if path in headers else []
    alike = [each for each, now in headers.items() if is_same_injection(now, then)]
    # If the daemon has seen such a run and has not given it the correction, it is another run or is not judged.
    if same := [each for each in alike if each == path or not is_same_injection(last_seen(each) or Header(""), then)]:
        judged = min(same, key=lambda each: (headers[each].injected, each))
        return list(dict.fromkeys([judged, *([path] if path in same else [])]))
    if path not in headers:
        return []
    injected = headers[path].injected
    return [] if injected and abs(injected - then.injected) > NAME_REUSED_AFTER else [path]


def _waiting_paths(stored: Snapshot, settings: Settings) -> Iterator[str]:
    """Yield the path of each run whose correction is still in the inbox."""
    try:
        names = inbox.waiting(stored.folder)
    except OSError:
        return
    for name in names:
        with contextlib.suppress(OSError, inbox.NoRequestError):
            request_id, request = inbox.read(stored.folder / inbox.FOLDER / name)
            if request.path and _is_name_of(settings, request.instrument) and not stored.outcome(request_id, 0):
                yield request.path
