"""The form in which a simulated shift is given to the player."""

from dataclasses import dataclass, field

from monitor.demo.instrument import Component, Instrument
from monitor.methods.model import Method


@dataclass(frozen=True)
class Injection:
    """One vial of a simulated shift."""

    name: str
    components: list[Component]
    pace: float = 1.0
    """Its relative share of the demo's time, which is small for a run in which nothing goes wrong."""
    late_min: float = 0.0
    """How much longer than the usual cycle the instrument takes to inject it."""
    then_queued: tuple[str, ...] = ()
    """The vials to come after it, if the analyst changes the queue when it has ended."""


@dataclass(frozen=True)
class Script:
    """A simulated shift: what the analyst loads, and what is then injected."""

    method: Method
    cycle_min: float
    loaded: tuple[str, ...]
    """The names in the queue at the start."""
    injections: list[Injection]
    instrument: Instrument = field(default_factory=Instrument)
