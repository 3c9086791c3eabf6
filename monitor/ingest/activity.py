"""Notices when a run's files change, from their names, sizes and dates alone."""

import time
import zlib
from dataclasses import dataclass

from monitor.ingest.run_files import FileStat


@dataclass(slots=True)
class FileActivity:
    """What has been seen of a run's files from outside. Times are on the monotonic clock, unless they say otherwise."""

    signature: str | None
    """The files' checksum at the last look, or None before the first."""
    first_seen_at: float
    changed_at: float | None
    """When the files last changed while they were being watched, if they have."""
    modified_at: float = 0.0
    """The latest date of the files, as a Unix time."""
    has_gained_scans: bool = False

    def note(self, files: list[FileStat]) -> None:
        """Take in a new listing of the files."""
        signature = f"{zlib.crc32(ascii(list(map(tuple, files))).encode()):x}"
        if self.signature not in (None, signature):
            self.changed_at = time.monotonic()
        self.signature = signature
        self.modified_at = max((file.modified_ns for file in files), default=0) / 1e9

    @property
    def unchanged_s(self) -> float:
        """How long the files have been watched without changing."""
        return time.monotonic() - (self.changed_at or self.first_seen_at)
