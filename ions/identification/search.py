"""Suggests a name for a non-target peak, by searching a library of spectra."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass

from ions.identification.library import MAJOR
from ions.integration.spectra import base_ion, relative
from ions.scans import Spectrum

_WITHIN = 0.2  # each major ion must agree within this share of the base peak (8240B 7.5.1.2)
_INDEXED_IONS = 3  # an entry is filed under so many of its strongest ions, as its base peak may not have been scanned


@dataclass(frozen=True, eq=False)
class Entry:
    """Holds one compound of a spectral library."""

    name: str
    cas: str
    spectrum: Spectrum


@dataclass(frozen=True)
class Suggestion:
    """Names the library's compound that a spectrum is most like."""

    name: str
    cas: str
    match: float
    """How alike the two spectra are, from 0 to 100."""


class SpectralLibrary:
    """Indexes a lab's reference spectra for searching. `digest` changes whenever the entries do."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._by_ion: dict[int, list[Entry]] = {}
        entries = list(entries)
        self.digest = hashlib.sha256(ascii(entries).encode()).hexdigest()
        for entry in entries:
            for ion in sorted(entry.spectrum, key=entry.spectrum.__getitem__)[-_INDEXED_IONS:]:
                self._by_ion.setdefault(ion, []).append(entry)

    def best(self, spectrum: Spectrum, scanned: tuple[int, int]) -> Suggestion | None:
        """Returns the closest entry whose major ions all agree, or None. Only the `scanned` range of m/z counts."""
        seen = relative(spectrum)
        suggestions = []
        for entry in self._by_ion.get(base_ion(seen), ()):
            known = relative({ion: size for ion, size in entry.spectrum.items() if scanned[0] <= ion <= scanned[1]})
            if all(ion in seen and abs(seen[ion] - size) <= _WITHIN for ion, size in known.items() if size > MAJOR):
                suggestions.append(Suggestion(entry.name, entry.cas, round(_match(seen, known), 1)))
        return max(suggestions, key=lambda suggestion: suggestion.match, default=None)


def _match(a: Spectrum, b: Spectrum) -> float:
    """Returns the weighted dot product, from 0 to 100: the squared cosine of m/z times the root of the abundance.

    The weight is there because heavy ions tell compounds apart best.
    """
    size = sum(ion**2 * value for ion, value in a.items()) * sum(ion**2 * value for ion, value in b.items())
    shared = sum(ion**2 * math.sqrt(value * b.get(ion, 0.0)) for ion, value in a.items())
    return 100 * shared**2 / size if size else 0.0
