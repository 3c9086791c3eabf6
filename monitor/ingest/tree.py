"""Keeps the list of runs under a data folder up to date, at about the same cost for years of runs as for a day's."""

import os
import time
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ions.formats.listing import HOW_TO_EXPORT, Listing, list_folder
from ions.formats.paths import literal

_CHECKED_RECENT = 4  # the subfolders that changed last, which are checked every time
_CHECKED_IN_TURN = 6  # how many of the others are checked each time, round robin
# A folder's date may fail to change, so it is listed again anyway after this many times as long as listing it took.
_RELIST_FACTOR = 2000
DATE_RESOLUTION_S = 3.0  # A second change this soon after the first may get the same date: FAT counts in 2 s steps.
_NO_DATE = -1
_DEEPEST = 64  # levels of subfolders; no lab has so many, and each level takes room on Python's stack
_SYSTEM_FOLDERS = ("system volume information/", "$recycle.bin/", "recycler/", "lost+found/")  # closed to all users


@dataclass
class _ListedFolder:
    listing: Listing = field(default_factory=Listing)
    modified_ns: int = _NO_DATE
    relist_at: float = 0.0
    """When to list it again even if its date is the same, on the monotonic clock."""
    problem: str = ""
    """Why it could not be listed the last time. `listing` is then what it held before."""


class Tree:
    """A data folder and its subfolders, each listed again only when it may have changed.

    Paths are relative to the folder, with `/`. A subfolder's path ends with one, and the folder's own is empty.
    """

    def __init__(self, root: Path) -> None:
        self._root = Path(literal(root))
        self._folders = {"": _ListedFolder()}
        self._recent: list[str] = []
        self._round_robin: deque[str] = deque()
        self._changes: dict[str, bool] = {}

    def changes(self, hints: Iterable[str] = ()) -> dict[str, bool]:
        """For each run that came, went or was replaced since the last call, whether it is there now. Raises OSError.

        `hints` are the paths of files that may have changed.
        """
        self._round_robin = self._round_robin or deque(self._folders)
        in_turn = [self._round_robin.popleft() for _ in range(min(_CHECKED_IN_TURN, len(self._round_robin)))]
        hinted = [hint[: hint.rfind("/") + 1] for hint in hints]
        for name in dict.fromkeys(["", *self._recent, *in_turn, *hinted]):
            if name in self._folders:
                self._check(name)
        changes = self._changes
        self._changes = {}
        return changes

    def unlisted(self) -> list[str]:
        """A phrase for each subfolder that cannot be listed, with the cause. New runs in it go unseen."""
        return sorted(
            f"{name} cannot be listed ({each.problem})" for name, each in self._folders.items() if each.problem
        )

    def notes(self) -> Iterator[str]:
        """Yield a sentence for each subfolder that cannot be listed, and each vendor's format that cannot be read."""
        yield from (f"Not checked: the subfolder {phrase}." for phrase in self.unlisted())
        names = [folder + name for folder, each in self._folders.items() for name in each.listing.unexported]
        for suffix, count in Counter(Path(name).suffix.lower() for name in names).items():
            first = min(name for name in names if name.lower().endswith(suffix))
            others = f" and {count - 1} more" if count > 1 else ""
            yield f"Not read: {first}{others}, in {HOW_TO_EXPORT[suffix]}."

    def _check(self, name: str) -> None:
        """List one folder if its date has changed or its time has come, and note the differences."""
        before = self._folders[name]
        started = time.monotonic()
        if name.count("/") > _DEEPEST:
            before.problem = f"it is more than {_DEEPEST} folders deep"
            return
        try:
            modified_ns = (self._root / name).stat().st_mtime_ns
            if modified_ns == before.modified_ns and started < before.relist_at and not before.problem:
                return
            listing = list_folder(self._root / name, before.listing.proven)
        except OSError as error:
            if not name:
                raise
            self._root.stat()  # This raises if the whole share has gone.
            is_missing = isinstance(error, FileNotFoundError | NotADirectoryError)
            was_removed = is_missing and not os.path.lexists(self._root / name)  # A link to nowhere is still there.
            if not was_removed and not name.lower().endswith(_SYSTEM_FOLDERS):
                before.problem = error.strerror or str(error)
                return
            listing = Listing()
            modified_ns = _NO_DATE
        has_changed = modified_ns != before.modified_ns
        wait_s = _RELIST_FACTOR * (time.monotonic() - started)
        if has_changed:
            wait_s = min(wait_s, DATE_RESOLUTION_S)
        self._folders[name] = _ListedFolder(listing, modified_ns, started + wait_s)
        if has_changed and name:
            newest_first = sorted({*self._recent, name}, key=lambda each: -self._folders[each].modified_ns)
            self._recent = newest_first[:_CHECKED_RECENT]
        if listing != before.listing:
            self._note_differences(name, before.listing, listing)

    def _note_differences(self, name: str, before: Listing, now: Listing) -> None:
        self._changes |= {name + run: run in now.runs for run, _ in before.runs.items() ^ now.runs.items()}
        for gone in (f"{name}{each}/" for each in set(before.folders) - set(now.folders)):
            self._recent = [each for each in self._recent if each != gone]
            self._note_differences(gone, self._folders.pop(gone, _ListedFolder()).listing, Listing())
        new = [f"{name}{each}/" for each in set(now.folders) - set(before.folders)]
        self._folders |= {each: _ListedFolder() for each in new}
        for each in new:
            self._check(each)
