"""What the daemon gives to the loops of all its instruments."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.state.store import Store
from monitor.views.feed import Feed

LONG_AWAY = timedelta(hours=12)
"""After the daemon has been stopped for longer than this, runs that are older than this raise no alert."""


@dataclass(frozen=True)
class Shared:
    """The database, the feed to the display, the signal to stop, and the time."""

    store: Store
    feed: Feed
    stop: threading.Event
    now: Callable[[], datetime]
    warn_min: float
    """How long before the end of a period to warn of it."""
    was_away_long: bool
    """Whether the daemon had been stopped for longer than LONG_AWAY."""
