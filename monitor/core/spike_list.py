"""Writes the list of compounds in a spike as an analyst types it."""

from collections.abc import Sequence

EVERY_TARGET = "all"


def spike_list_text(spiked: Sequence[str]) -> str:
    """A spike list as text, in the form that `correct --spiked` reads. An empty list stands for every target."""
    return "; ".join(spiked) or EVERY_TARGET
