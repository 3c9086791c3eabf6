"""Raises the alerts that are about the daemon itself: its state, its inbox, its threads, its channels and the clock."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from monitor.alerts.book import AlertBook
from monitor.daemon.loop import InstrumentLoop
from monitor.state import inbox

_HUNG_S = 300.0  # A loop that shows no sign of life for this long is stuck on its folder.
_CLOCK_JUMP_S = 300.0  # A smaller change to the PC's clock is taken for routine synchronisation.


class OwnHealth:
    """Keeps those alerts up to date. Each `trouble` that it is given is an empty text if there is none."""

    def __init__(self, state: Path, book: AlertBook, loops: Sequence[InstrumentLoop]) -> None:
        self._state = state
        self._book = book
        self._loops = loops
        self._clock_offset_s = time.time() - time.monotonic()
        self._had_inbox_trouble = False

    def unwatched(self) -> list[str]:
        """The names of the instruments whose new runs would not be judged now."""
        return [loop.settings.name for loop in self._loops if _is_hung(loop) or not loop.is_judging]

    def check_state(self, trouble: str, losses: list[str]) -> None:
        """Alert on a state that cannot be written, and send and remove each of the `losses`."""
        full = (
            f"Free some space for {self._state}, or check its permissions: checks go on, but cannot be stored "
            f"({trouble})"
        )
        self._book.condition("state-full", trouble and full, "The monitor stores its state again, and has lost nothing")
        while losses:
            message = losses.pop(0)
            self._book.once("state", message, message)

    def check_histories(self, unused: Mapping[str, Sequence[str]]) -> None:
        """Tell of each instrument that starts with no history, although those of these names are no longer used."""
        for name, others in unused.items():
            message = (
                f"Set `formerly` in the configuration if {name} is the same instrument as {' or '.join(others)}. "
                "Otherwise it starts with no calibration and no corrections"
            )
            self._book.once("new-instrument", name, message)

    def check_inbox(self, trouble: str) -> None:
        """Alert on an inbox that could not be used at this check and the last. A virus scanner holds files briefly."""
        if not trouble or self._had_inbox_trouble:
            message = f"Check the permissions of {self._state / inbox.FOLDER}: {trouble}, so requests are not applied"
            self._book.condition("inbox", trouble and message, "The inbox can be read again")
        self._had_inbox_trouble = bool(trouble)

    def check_loops(self) -> None:
        """Alert on the instruments whose folders do not answer."""
        hung = [loop.settings.name for loop in self._loops if _is_hung(loop)]
        silent = f"Check the network: the folder of {', '.join(hung)} has stopped answering"
        self._book.condition("hung", silent if hung else "", "Every folder answers again")

    def check_channels(self, stuck: Sequence[str], trouble: str) -> None:
        """Alert on the channels that keep failing, and on one that cannot work as it is configured."""
        refused = f"Check the channel under [alerts]: alerts are not getting through to {', '.join(stuck)}"
        self._book.condition("delivery", refused if stuck else "", "No alert is waiting to be delivered")
        unusable = f"Correct the configuration, and start the monitor again: {trouble}"
        self._book.condition("channel", trouble and unusable, "Every channel can be used again")

    def check_clock(self) -> None:
        """Alert if the PC's clock has been set since the last call, by comparing it with the monotonic clock."""
        jump_s = time.time() - time.monotonic() - self._clock_offset_s
        self._clock_offset_s += jump_s
        if abs(jump_s) > _CLOCK_JUMP_S:
            direction = "jumped ahead" if jump_s > 0 else "went back"
            change = f"it {direction} by {abs(jump_s) / 60:.0f} min, or the PC slept"
            message = f"Check the PC's clock: {change}. Injection times come from it"
            self._book.once("pc-clock", f"{time.time():.0f}", message)


def _is_hung(loop: InstrumentLoop) -> bool:
    return time.monotonic() - loop.last_look["monotonic"] > _HUNG_S
