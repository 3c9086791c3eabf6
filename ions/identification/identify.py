"""Identifies compounds in a run by relative retention time and ion ratios, against a library from a standard."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ions.identification.library import CARBON_13, MAJOR, Hit, Library, Reference, crowded, neighbours_share
from ions.identification.masked import foreign_part, major_ions, masked
from ions.identification.match import Match, Tolerance
from ions.identification.overload import overloaded
from ions.identification.reference_compounds import RtCorrection, find_reference_compounds
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.integration.shoulders import part_from, split_in_two
from ions.scans import Spectrum

_PURE = 0.75  # the share of a stray peak's spectrum that the compound must explain
_EXPLAINED = 0.4  # with this share of its quantitation ion from known neighbours, a compound is only their fragment


@dataclass(frozen=True)
class Criteria:
    rrt_window: float
    window_s: float | None
    """About the time that the run's markers predict. With one, the RRT does not count."""
    ion_tolerance: Tolerance


@dataclass(frozen=True, eq=False)
class Identification:
    library: Library
    hits: dict[str, Hit]
    rt_correction: RtCorrection

    def expected_s(self, name: str) -> float:
        return self._expected_s[name]

    @cached_property
    def first_s(self) -> float:
        """When the first compound is expected to begin."""
        return min(self._expected_s[name] - reference.width_s for name, reference in self.library.references.items())

    @cached_property
    def _expected_s(self) -> dict[str, float]:
        return {name: self.rt_correction(reference.rt_s) for name, reference in self.library.references.items()}


def identify(chromatogram: Chromatogram, library: Library, criteria: Criteria, spiked: bool = False) -> Identification:
    """`spiked` says that the run is a standard, in which every compound should be: a peak on time is then enough."""
    hits, rt_correction = find_reference_compounds(chromatogram, library)
    search = _Search(chromatogram, Identification(library, hits, rt_correction), criteria, spiked)
    search.run()
    return search.found


class _Search:
    def __init__(self, chromatogram: Chromatogram, found: Identification, criteria: Criteria, spiked: bool) -> None:
        self.chromatogram, self.found, self.criteria, self.spiked = chromatogram, found, criteria, spiked
        self.references, self.hits = found.library.references, found.hits

    def run(self) -> None:
        targets = [reference for reference in self.references.values() if not reference.analyte.is_reference_compound]
        pairs = [(r, peak) for r in targets for peak in self._in_window(r)]
        pairs.sort(key=lambda pair: self._off_s(*pair))  # of two isomers, the nearer gets the peak
        on_time = [pair for pair in pairs if self._is_on_time(*pair)]
        # A standard is measured as the data system measures it, so that a curve that bends shows it.
        if not self.spiked:
            self._try(partial(overloaded, self.chromatogram), on_time)
        settled = set(self.hits)
        # Plain matches come next, because knowing them explains the ions that they add to their neighbours.
        self._try(self._plain, on_time)
        self._try(self._crowded, on_time)
        self._try(self._stray, pairs)
        for reference in targets:
            if reference.analyte.name not in self.hits:
                self._look_inside_neighbour(reference)
        for hit in sorted((hit for name, hit in self.hits.items() if name not in settled), key=lambda hit: hit.area):
            self._reconsider(hit)
        for reference in targets:
            if reference.analyte.name not in self.hits:
                self._look_under_neighbour(reference)

    def _try(self, attempt: Callable[[Reference, Peak], Hit | None], pairs: list[tuple[Reference, Peak]]) -> None:
        """Tries each compound that is still missing on each of its peaks that is still free."""
        for reference, peak in pairs:
            if reference.analyte.name not in self.hits and not self._is_taken(peak):
                self._take(attempt(reference, peak))

    def _reconsider(self, hit: Hit) -> None:
        """Now that its neighbours are known: is its quantitation ion really its own?"""
        reference, peak = self.references[hit.analyte.name], hit.peak
        if hit.saturated or peak not in self.chromatogram.of_ion(hit.analyte.quant_ion):  # already parted
            return
        del self.hits[hit.analyte.name]
        if not self.spiked and self._is_carbon_13(reference, peak):
            return
        for name, other in self.hits.items():
            spectrum, quant, their_ion = self.references[name].spectrum, hit.analyte.quant_ion, other.analyte.quant_ion
            if their_ion != quant and spectrum.get(their_ion) and spectrum.get(quant, 0.0) >= MAJOR:
                own = part_from(self.chromatogram.times_s, peak, other.peak, spectrum[quant] / spectrum[their_ion])
                if own and self._is_on_time(reference, own):
                    self._take(Hit(hit.analyte, own, own.area, own.area))
                    return
        match, borrowed = self._among_neighbours(reference, peak)
        again = match.hit(expects_interference=borrowed > 0.05)
        if again.interfered or borrowed <= _EXPLAINED or self.spiked or self._is_taken(peak):
            is_shared = borrowed > MAJOR or self._may_be_carbon_13(reference, peak)
            self._take(replace(again, doubtful=hit.doubtful or (is_shared and not again.interfered)))

    def _may_be_carbon_13(self, reference: Reference, peak: Peak) -> bool:
        """Whether a neighbour's isotope peak could be half of its quantitation ion, as an alkane's m/z 58 can."""
        observed, quant = self.chromatogram.spectrum(peak), reference.analyte.quant_ion
        below = foreign_part(observed, reference.spectrum, quant).get(quant - 1, 0.0)
        return not self.spiked and CARBON_13 * below > observed.get(quant, 0.0) / 2

    def _is_carbon_13(self, reference: Reference, peak: Peak) -> bool:
        """Whether its quantitation ion is only the isotope peak of the mass below, and no second ion is there."""
        rising, (quant, *others) = self.chromatogram.rising_with(peak), reference.analyte.ions
        is_isotope = quant - 1 in rising and peak.area < CARBON_13 * rising[quant - 1].area
        return is_isotope and reference.spectrum.get(quant - 1, 0.0) < 1 and not any(ion in rising for ion in others)

    def _among_neighbours(self, reference: Reference, peak: Peak) -> tuple[Match, float]:
        """The match on the ions that known compounds leave alone, and their share of the quantitation ion."""
        observed, quant = self.chromatogram.spectrum(peak), reference.analyte.quant_ion
        share = self._share(peak, observed)
        untested = crowded(observed, share) - {quant}
        match = Match(self.chromatogram, reference, peak, untested, self.criteria.ion_tolerance)
        return match, share.get(quant, 0.0) / (observed.get(quant) or 1.0)

    def _take(self, hit: Hit | None) -> None:
        if hit:
            self.hits[hit.analyte.name] = hit

    def _is_taken(self, peak: Peak) -> bool:
        return any(hit.peak is peak for hit in self.hits.values())

    def _off_s(self, reference: Reference, peak: Peak) -> float:
        return abs(peak.apex_s - self.found.expected_s(reference.analyte.name))

    def _is_on_time(self, reference: Reference, peak: Peak) -> bool:
        return self._off_s(reference, peak) <= max(0.6 * reference.width_s, 0.4 * peak.width_s, 1.5)

    def _in_window(self, reference: Reference) -> list[Peak]:
        standard = self.references.get(reference.analyte.standard or "", reference)
        standard_s = self.found.expected_s(standard.analyte.name)
        rrt, window = reference.rt_s / standard.rt_s, self.criteria.rrt_window
        peaks = self.chromatogram.of_ion(reference.analyte.quant_ion)
        if window_s := self.criteria.window_s:
            return [peak for peak in peaks if self._off_s(reference, peak) <= window_s]
        # A run that is late by a constant time changes the RRT of early compounds; its markers still place them.
        return [p for p in peaks if abs(p.apex_s / standard_s - rrt) <= window or self._is_on_time(reference, p)]

    def _share(self, peak: Peak, observed: Spectrum) -> Spectrum:
        others = [(hit, self.references[name].spectrum) for name, hit in self.hits.items()]
        return neighbours_share(self.chromatogram, peak, others, observed)

    def _plain(self, reference: Reference, peak: Peak) -> Hit | None:
        """Every major ion is there in its ratio."""
        match = Match(self.chromatogram, reference, peak, set(), self.criteria.ion_tolerance)
        return match.hit() if match.all_present() and match.all_agree() and match.has_evidence() else None

    def _crowded(self, reference: Reference, peak: Peak) -> Hit | None:
        """On time with every ion there, and the ratios that are out can be put down to other compounds."""
        match, borrowed = self._among_neighbours(reference, peak)
        if (hit := match.hit(expects_interference=borrowed > 0.05)).interfered:
            return hit
        if match.all_present() and match.all_agree() and match.has_evidence():
            return match.hit()
        return replace(match.hit(), doubtful=True) if self.spiked or match.most_agree() else None

    def _stray(self, reference: Reference, peak: Peak) -> Hit | None:
        """Off its time but inside the RRT window: then the spectrum must hold nothing else, and be nobody else's."""
        observed, quant = self.chromatogram.spectrum(peak), reference.analyte.quant_ion
        hit = self._plain(reference, peak)
        if hit is None or observed[quant] < self.chromatogram.faintest(peak):
            return None
        share = self._share(peak, observed)
        if share.get(quant, 0.0) > 0.3 * observed[quant]:
            return None
        left = {ion: observed.get(ion, 0.0) - share.get(ion, 0.0) for ion in self.chromatogram.rising_with(peak)}
        scale = observed[quant] / reference.spectrum[quant]
        own = sum(min(value, 1.5 * scale * reference.spectrum.get(ion, 0.0)) for ion, value in left.items())
        pure = self.spiked or not reference.analyte.spectrum or own >= _PURE * sum(left.values())
        return replace(hit, doubtful=True) if pure else None

    def _look_inside_neighbour(self, reference: Reference) -> None:
        """A compound with no valley between it and a larger neighbour that has the same ion."""
        expected_s, quant = self.found.expected_s(reference.analyte.name), reference.analyte.quant_ion
        peak = next((p for p in self.chromatogram.of_ion(quant) if p.start_s < expected_s < p.end_s), None)
        reference_compounds = [
            hit for hit in self.hits.values() if hit.analyte.is_reference_compound and hit.peak is not peak
        ]
        if peak is None or not reference_compounds or self.chromatogram.clipped(peak):
            return
        owner = next((hit for hit in self.hits.values() if hit.peak is peak), None)
        beside = [r for r in self.references.values() if r is not reference and r.spectrum.get(quant, 0.0) >= MAJOR]
        beside = [r for r in beside if peak.start_s < self.found.rt_correction(r.rt_s) < peak.end_s]
        if not beside:
            return
        model = min(reference_compounds, key=lambda hit: abs(hit.rt_s - expected_s)).peak
        halves = split_in_two(self.chromatogram.times_s, peak, model)
        if halves is None:
            if owner and abs(self.found.expected_s(owner.analyte.name) - expected_s) < 0.5 * reference.width_s:
                self._take(self._distinct(reference, peak, owner))
            return
        mine, other = sorted(halves, key=lambda half: abs(half.apex_s - expected_s))
        if self._is_on_time(reference, mine) and any(self._is_on_time(r, other) for r in beside):
            match = Match(self.chromatogram, reference, mine, set(reference.spectrum), self.criteria.ion_tolerance)
            if match.all_present() and match.has_evidence():
                self._take(match.hit())
                if owner:
                    self._take(replace(owner, peak=other, area=other.area, unclipped_area=other.area))

    def _look_under_neighbour(self, reference: Reference) -> None:
        """Looks for a compound on time whose ratios a larger neighbour has bent, by each of its major ions in turn."""
        for ion in major_ions(reference):
            for peak in self.chromatogram.of_ion(ion):
                if self._is_on_time(reference, peak) and not self._is_taken(peak):
                    known = self._share(peak, self.chromatogram.spectrum(peak))
                    if hit := masked(self.chromatogram, reference, peak, ion, known):
                        self._take(hit)
                        return

    def _distinct(self, reference: Reference, peak: Peak, owner: Hit) -> Hit | None:
        """Two compounds that coelute on one quantitation ion: the second is there if it has ions of its own."""
        theirs = self.references[owner.analyte.name].spectrum
        own = [
            ion for ion, value in reference.spectrum.items() if value >= MAJOR and theirs.get(ion, 0.0) < 0.2 * value
        ]
        rising = self.chromatogram.rising_with(peak)
        if not own or not all(ion in rising for ion in own):
            return None
        return Hit(reference.analyte, peak, peak.area, peak.area, doubtful=True)
