"""The names of the runs under a data folder, kept up for little more with years of them than with a day's."""

import time
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ions.formats.listing import HOW_TO_EXPORT, Listing, list_folder

_BUSY = 4  # the subfolders that changed last are looked at every time,
_IN_TURN = 6  # and so many of the others
_PATIENCE = 2000  # a folder's date may fail to change, so it is also listed after this many times what that takes
_COARSE_S = 3.0  # a second change this soon after the first may get the same date


@dataclass
class _Listed:
    listing: Listing = field(default_factory=Listing)
    modified: int = -1
    due: float = 0.0


class Tree:
    """Names are relative to the folder, with `/`. A subfolder's ends with one, and the folder's own is empty."""

    def __init__(self, root: Path) -> None:
        self._root, self._folders = root, {"": _Listed()}
        self._busy, self._rota = list[str](), deque[str]()
        self._changes: dict[str, bool] = {}

    def changes(self, hints: Iterable[str] = ()) -> dict[str, bool]:
        """By run, whether it is there now: for those that came, went or were made anew. Raises OSError.

        `hints` are the names of files that may have changed.
        """
        self._rota = self._rota or deque(self._folders)
        in_turn = [self._rota.popleft() for _ in range(min(_IN_TURN, len(self._rota)))]
        for name in dict.fromkeys(["", *self._busy, *in_turn, *(hint[: hint.rfind("/") + 1] for hint in hints)]):
            if name in self._folders:
                self._look(name)
        changes, self._changes = self._changes, {}
        return changes

    def notes(self) -> Iterator[str]:
        """On the files that cannot be read."""
        names = [folder + name for folder, each in self._folders.items() for name in each.listing.unexported]
        for suffix, count in Counter(Path(name).suffix.lower() for name in names).items():
            first = min(name for name in names if name.lower().endswith(suffix))
            yield f"Not read: {first}{f' and {count - 1} more' * (count > 1)}, in {HOW_TO_EXPORT[suffix]}."

    def _look(self, name: str) -> None:
        before, started = self._folders[name], time.monotonic()
        try:
            modified = (self._root / name).stat().st_mtime_ns
            if modified == before.modified and started < before.due:
                return
            listing = list_folder(self._root / name)
        except (FileNotFoundError, NotADirectoryError, PermissionError):  # removed meanwhile, or a system folder
            if not name:
                raise
            self._root.stat()  # or the whole share has gone
            listing, modified = Listing(), -1
        wait_s = _PATIENCE * (time.monotonic() - started)
        has_changed = modified != before.modified
        self._folders[name] = _Listed(listing, modified, started + (min(wait_s, _COARSE_S) if has_changed else wait_s))
        if has_changed and name:
            self._busy = sorted({*self._busy, name}, key=lambda each: -self._folders[each].modified)[:_BUSY]
        if listing != before.listing:
            self._compare(name, before.listing, listing)

    def _compare(self, name: str, before: Listing, now: Listing) -> None:
        self._changes |= {name + run: run in now.runs for run, _ in before.runs.items() ^ now.runs.items()}
        for gone in (f"{name}{each}/" for each in set(before.folders) - set(now.folders)):
            self._busy = [each for each in self._busy if each != gone]
            self._compare(gone, self._folders.pop(gone, _Listed()).listing, Listing())
        new = [f"{name}{each}/" for each in set(now.folders) - set(before.folders)]
        self._folders |= {each: _Listed() for each in new}
        for each in new:
            self._look(each)
