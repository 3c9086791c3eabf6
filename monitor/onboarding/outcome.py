"""The result of one of `doctor`'s tests, and the test that several topics share."""

import uuid
from dataclasses import dataclass
from pathlib import Path

from monitor.core.findings import Status


@dataclass(frozen=True)
class Outcome:
    """The result of one test of the set-up."""

    topic: str
    status: Status
    message: str


def writable(topic: str, folder: Path) -> Outcome:
    """Whether this user can make files in a folder."""
    if cause := why_not_writable(folder):
        return Outcome(topic, Status.FAIL, f"{folder} cannot be written: {cause}. Choose another folder.")
    return Outcome(topic, Status.PASS, f"{folder} can be written.")


def why_not_writable(folder: Path) -> str:
    """Tries to write in the folder or, so as not to create it, in its nearest parent. Returns "" if that works."""
    try:
        existing = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        # On Windows, `tempfile` tries further names for ever in a folder that its access list closes.
        probe = existing / f"gcms-monitor-{uuid.uuid4().hex}.part"
        probe.touch(exist_ok=False)
        probe.unlink()
    except (OSError, StopIteration) as error:
        return getattr(error, "strerror", None) or "no such drive"
    return ""
