"""The sections of a profile that test the inlet and the column. docs/profiles.md describes each key."""

from typing import Annotated

from pydantic import Field

from monitor.methods.base import Ion, Most, Rule, Strict

FoundBy = Annotated[tuple[Ion, ...], Field(min_length=2)]
"""Ions that must peak together for a compound to be found. The first is the strongest, and is the one measured."""


class Probe(Strict):
    """A compound of the tune solution that shows the state of the inlet and the column."""

    found_by: FoundBy


class TailingRule(Rule):
    """The limit on the tailing factors of the tune solution's probes."""

    max_factor: Most
    compounds: dict[str, Probe]
    ccv_section: str = ""
    """If it is given, the probes that are targets are measured in each CCV too, and this section is cited."""
    required: bool = False
    """Whether a tune fails if it lacks one of the compounds."""


class LabileProbe(Probe):
    """A compound that breaks down in an active inlet, with the products that it gives. They elute before it."""

    own_ion: Ion
    """An ion that its products lack, by which it is told from one that has the ions of `found_by` too."""
    products: Annotated[dict[str, Probe], Field(min_length=1)]


class BreakdownRule(Rule):
    """The limit on how much of a probe may break down, in percent. A tune must have one that is also a target."""

    max_percent: Most
    compounds: dict[str, LabileProbe]
    expected: bool = False
    """Whether the method puts them in the tune solution, so that one which is missing beside other probes warns."""


class ResolutionRule(Rule):
    """The isomers that must be resolved in order to be reported singly."""

    max_valley: Most
    """The height of the valley between two peaks, in percent of their mean height."""
    pairs: tuple[tuple[str, str], ...]
