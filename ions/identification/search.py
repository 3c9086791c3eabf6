"""Looks a spectrum up in a library."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass

from ions.identification.library import MAJOR
from ions.integration.spectra import base_ion, relative
from ions.scans import Spectrum

_WITHIN = 0.2  # of the base peak, for each major ion


@dataclass(frozen=True, eq=False)
class Entry:
    name: str
    cas: str
    spectrum: Spectrum


@dataclass(frozen=True)
class Suggestion:
    name: str
    cas: str
    match: float
    """From 0 to 100."""


class SpectralLibrary:
    def __init__(self, entries: Iterable[Entry]) -> None:
        self._by_ion: dict[int, list[Entry]] = {}
        entries = list(entries)
        self.digest = hashlib.sha256(ascii(entries).encode()).hexdigest()
        for entry in entries:  # under its strongest ions, because the base peak may lie outside the scan range
            for ion in sorted(entry.spectrum, key=entry.spectrum.__getitem__)[-3:]:
                self._by_ion.setdefault(ion, []).append(entry)

    def best(self, spectrum: Spectrum, scanned: tuple[int, int]) -> Suggestion | None:
        """The closest entry whose major ions are all there, each within 20 points. Only the `scanned` m/z count."""
        seen, suggestions = relative(spectrum), []
        for entry in self._by_ion.get(base_ion(seen), ()):
            known = relative({ion: size for ion, size in entry.spectrum.items() if scanned[0] <= ion <= scanned[1]})
            if all(ion in seen and abs(seen[ion] - size) <= _WITHIN for ion, size in known.items() if size > MAJOR):
                suggestions.append(Suggestion(entry.name, entry.cas, round(_match(seen, known), 1)))
        return max(suggestions, key=lambda suggestion: suggestion.match, default=None)


def _match(a: Spectrum, b: Spectrum) -> float:
    """The squared cosine of m/z times the root of the abundance: heavy ions tell compounds apart best."""
    size = sum(ion**2 * value for ion, value in a.items()) * sum(ion**2 * value for ion, value in b.items())
    shared = sum(ion**2 * math.sqrt(value * b.get(ion, 0.0)) for ion, value in a.items())
    return 100 * shared**2 / size if size else 0.0
