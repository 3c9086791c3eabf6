"""Finds a compound by the name that a lab gives it. A name that is merely similar never matches."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from monitor.core.text_files import read_toml

# What a report adds after a name: "-P", "(MEK)", "#". "-D" is left alone, because it means deuterated.
_REPORT_SUFFIXES = re.compile(r"(?:\s*[-,#*]\s*(?:[PCGSTM]|IS|SS|SURR|CCC|SPCC)|\s*\([^()]*\)|\s*[#*])+$", re.I)


def _key(name: str) -> str:
    """The form in which names are compared: lower case, with only letters and digits."""
    name = re.sub(r"\bt-(?=butyl|butanol|amyl)", "tert-", name.lower()).replace("chloroethylene", "chloroethene")
    return re.sub(r"[^a-z0-9]", "", name)


@cache
def _synonyms() -> dict[str, list[str]]:
    return read_toml(Path(__file__).with_name("synonyms.toml"))


class Names:
    """Looks up a list of compounds by their names and by the synonyms in synonyms.toml."""

    def __init__(self, names: Iterable[str]) -> None:
        names = list(names)
        self._by_key = {_key(other): name for name in names for other in _synonyms().get(name, ())}
        self._by_key |= {_key(name): name for name in reversed(names)}

    def exactly(self, given: str) -> str | None:
        """The compound that has this name or synonym, ignoring letter case and punctuation."""
        return self._by_key.get(_key(given))

    def in_a_report(self, given: str) -> str | None:
        """The compound that a data system's report means by this name, which may have a suffix or be cut off."""
        if given.endswith("..."):
            return self._truncated(given)
        return self.exactly(given) or self.exactly(_REPORT_SUFFIXES.sub("", given))

    def _truncated(self, given: str) -> str | None:
        """The one compound whose name starts like this, if there is only one."""
        start = _key(re.sub(r"\s*\([^)]*$", "", given))
        if "(" in given:  # only the short name in brackets was cut off
            return self._by_key.get(start)
        fitting = {name for key, name in self._by_key.items() if key.startswith(start)}
        return fitting.pop() if len(fitting) == 1 else None
