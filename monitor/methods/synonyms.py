"""Finds a compound under the name that a lab gives it. Nothing is matched for being merely close."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from monitor.core.text_files import read_toml


def _key(name: str) -> str:
    name = re.sub(r"\bt-(?=butyl|butanol|amyl)", "tert-", name.lower()).replace("chloroethylene", "chloroethene")
    return re.sub(r"[^a-z0-9]", "", name)


@cache
def _synonyms() -> dict[str, list[str]]:
    return read_toml(Path(__file__).with_name("synonyms.toml"))


class Names:
    def __init__(self, names: Iterable[str]) -> None:
        names = list(names)
        self._by_key = {_key(other): name for name in names for other in _synonyms().get(name, ())}
        self._by_key |= {_key(name): name for name in reversed(names)}

    def exactly(self, given: str) -> str | None:
        return self._by_key.get(_key(given))

    def in_a_report(self, given: str) -> str | None:
        """A report marks its check compounds (-P, -C), adds a short name in brackets, and cuts long names off."""
        if given.endswith("..."):
            start = _key(re.sub(r"\s*\([^)]*$", "", given))
            fitting = {name for key, name in self._by_key.items() if key.startswith(start)}
            is_whole = "(" in given or not fitting - {self._by_key.get(start)}
            if is_whole and start in self._by_key:
                return self._by_key[start]
            return fitting.pop() if len(fitting) == 1 and "(" not in given else None
        # Not -D, which says that it is deuterated.
        unmarked = re.sub(
            r"(?:\s*[-,#*]\s*(?:[PCGSTM]|IS|SS|SURR|CCC|SPCC)|\s*\([^()]*\)|\s*[#*])+$", "", given, flags=re.I
        )
        return self.exactly(given) or self.exactly(unmarked)
