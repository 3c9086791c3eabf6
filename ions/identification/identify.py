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

# A peak is on time if its apex is within the largest of these from the expected time:
_ON_TIME_REFERENCE_WIDTHS = 0.6  # in widths of the compound's peak in the standard,
_ON_TIME_PEAK_WIDTHS = 0.4  # in its own widths,
_ON_TIME_S = 1.5  # and in seconds

# These are the shares of a compound's quantitation ion that identified neighbours may account for:
_INTERFERING = 0.05  # above this, interference is expected,
_MOST_BORROWED_OFF_TIME = 0.3  # above this, a peak that is off its time is rejected,
_EXPLAINED = 0.4  # and above this, the compound is only their fragment

_PURE = 0.75  # the compound must explain this share of the spectrum of a peak that is off its time,
_MOST_OVER_REFERENCE = 1.5  # and it explains an ion up to this many times what it should have
_ISOTOPE_SHARE = 0.5  # a hit is doubtful if a carbon-13 peak could be more than this share of its quantitation ion
_UNRESOLVED = 0.5  # in peak widths: compounds that are closer cannot be parted by their shapes
_DISTINCT = 0.2  # an ion is a compound's own if the other compound has under this share of its relative abundance


@dataclass(frozen=True)
class Criteria:
    """Holds a method's limits on the time and the ion ratios of an identification."""

    rrt_window: float
    """How far the relative retention time (RRT) may be from that in the standard."""
    window_s: float | None
    """How far a peak may be from the time that the reference compounds predict. If given, the RRT does not count."""
    ion_tolerance: Tolerance

    def reach_s(self, found: "Identification", name: str) -> float:
        """Returns how far from its expected time a compound's peak may be in this run."""
        standard = found.library.references[name].analyte.standard
        standard_s = found.expected_s(standard if standard in found.library.references else name)
        return self.window_s or self.rrt_window * standard_s


@dataclass(frozen=True, eq=False)
class Identification:
    """Holds the compounds that were found in one run, by name, with the library that they were searched with."""

    library: Library
    hits: dict[str, Hit]
    rt_correction: RtCorrection

    def expected_s(self, name: str) -> float:
        """Returns the time at which a compound of the library should elute in this run."""
        return self._expected_s[name]

    @cached_property
    def first_s(self) -> float:
        """The time at which the first compound is expected to begin."""
        return min(self._expected_s[name] - reference.width_s for name, reference in self.library.references.items())

    @cached_property
    def _expected_s(self) -> dict[str, float]:
        return {name: self.rt_correction(reference.rt_s) for name, reference in self.library.references.items()}


def identify(chromatogram: Chromatogram, library: Library, criteria: Criteria, spiked: bool = False) -> Identification:
    """Searches a run for the compounds of a library: first the reference compounds, and then the targets.

    `spiked` says that the run is a standard, in which every compound should be. A peak on time is then enough.
    """
    hits, rt_correction = find_reference_compounds(chromatogram, library)
    search = _Search(chromatogram, Identification(library, hits, rt_correction), criteria, spiked)
    search.run()
    return search.found


class _Search:
    """Adds the targets of one run to `found.hits`, in passes that go from the plainest evidence to the weakest."""

    def __init__(self, chromatogram: Chromatogram, found: Identification, criteria: Criteria, spiked: bool) -> None:
        self.chromatogram = chromatogram
        self.found = found
        self.criteria = criteria
        self.spiked = spiked
        self.references = found.library.references
        self.hits = found.hits

    def run(self) -> None:
        """Makes all the passes."""
        targets = [reference for reference in self.references.values() if not reference.analyte.is_reference_compound]
        pairs = [(r, peak) for r in targets for peak in self._in_window(r)]
        pairs.sort(key=lambda pair: self._off_s(*pair))  # of two isomers, the nearer gets the peak
        on_time = [pair for pair in pairs if self._is_on_time(*pair)]
        # A standard is measured as the data system measures it, so that a curve that bends shows it.
        if not self.spiked:
            self._try(partial(overloaded, self.chromatogram), on_time)
        final = set(self.hits)
        # Plain matches come next, because knowing them explains the ions that they add to their neighbours.
        self._try(self._plain_match, on_time)
        self._try(self._crowded_match, on_time)
        self._try(self._off_time_match, pairs)
        for reference in targets:
            if reference.analyte.name not in self.hits:
                self._look_inside_neighbour(reference)
        for hit in sorted((hit for name, hit in self.hits.items() if name not in final), key=lambda hit: hit.area):
            self._reconsider(hit)
        for reference in targets:
            if reference.analyte.name not in self.hits:
                self._look_under_neighbour(reference)

    def _try(self, attempt: Callable[[Reference, Peak], Hit | None], pairs: list[tuple[Reference, Peak]]) -> None:
        """Tries each compound that is still missing on each of its peaks that is still free."""
        for reference, peak in pairs:
            if reference.analyte.name not in self.hits and not self._is_taken(peak):
                self._add(attempt(reference, peak))

    def _reconsider(self, hit: Hit) -> None:
        """Keeps, corrects or drops a hit, by how much of its quantitation ion the identified neighbours account for."""
        reference = self.references[hit.analyte.name]
        peak = hit.peak
        is_parted = peak not in self.chromatogram.of_ion(hit.analyte.quant_ion)
        if hit.saturated or is_parted:
            return
        del self.hits[hit.analyte.name]
        if not self.spiked and self._is_carbon_13(reference, peak):
            return
        if own := self._without_shoulder(reference, peak):
            self._add(Hit(hit.analyte, own, own.area, own.area))
            return
        match, borrowed = self._among_neighbours(reference, peak)
        again = match.hit(expects_interference=borrowed > _INTERFERING)
        if again.interfered or borrowed <= _EXPLAINED or self.spiked or self._is_taken(peak):
            is_shared = borrowed > MAJOR or self._may_be_carbon_13(reference, peak)
            self._add(replace(again, doubtful=hit.doubtful or (is_shared and not again.interfered)))

    def _without_shoulder(self, reference: Reference, peak: Peak) -> Peak | None:
        """Returns the peak less the shoulder that an identified neighbour's fragment puts on it, if there is one."""
        quant = reference.analyte.quant_ion
        for name, other in self.hits.items():
            spectrum = self.references[name].spectrum
            their_ion = other.analyte.quant_ion
            if their_ion != quant and spectrum.get(their_ion) and spectrum.get(quant, 0.0) >= MAJOR:
                own = part_from(self.chromatogram.times_s, peak, other.peak, spectrum[quant] / spectrum[their_ion])
                if own and self._is_on_time(reference, own):
                    return own
        return None

    def _may_be_carbon_13(self, reference: Reference, peak: Peak) -> bool:
        """Whether a neighbour's isotope peak could be half of its quantitation ion, as an alkane's m/z 58 can."""
        observed = self.chromatogram.spectrum(peak)
        quant = reference.analyte.quant_ion
        below = foreign_part(observed, reference.spectrum, quant).get(quant - 1, 0.0)
        return not self.spiked and CARBON_13 * below > _ISOTOPE_SHARE * observed.get(quant, 0.0)

    def _is_carbon_13(self, reference: Reference, peak: Peak) -> bool:
        """Whether its quantitation ion is only the isotope peak of the mass below, and no second ion is there."""
        rising = self.chromatogram.rising_with(peak)
        quant, *others = reference.analyte.ions
        is_isotope = quant - 1 in rising and peak.area < CARBON_13 * rising[quant - 1].area
        return is_isotope and reference.spectrum.get(quant - 1, 0.0) < 1 and not any(ion in rising for ion in others)

    def _among_neighbours(self, reference: Reference, peak: Peak) -> tuple[Match, float]:
        """Returns the match on the ions that known neighbours leave alone, and their share of the quantitation ion."""
        observed = self.chromatogram.spectrum(peak)
        quant = reference.analyte.quant_ion
        share = self._neighbours_share(peak, observed)
        untested = crowded(observed, share) - {quant}
        match = Match(self.chromatogram, reference, peak, untested, self.criteria.ion_tolerance)
        return match, share.get(quant, 0.0) / (observed.get(quant) or 1.0)

    def _add(self, hit: Hit | None) -> None:
        if hit:
            self.hits[hit.analyte.name] = hit

    def _is_taken(self, peak: Peak) -> bool:
        return any(hit.peak is peak for hit in self.hits.values())

    def _off_s(self, reference: Reference, peak: Peak) -> float:
        return abs(peak.apex_s - self.found.expected_s(reference.analyte.name))

    def _is_on_time(self, reference: Reference, peak: Peak) -> bool:
        slack_s = max(_ON_TIME_REFERENCE_WIDTHS * reference.width_s, _ON_TIME_PEAK_WIDTHS * peak.width_s, _ON_TIME_S)
        return self._off_s(reference, peak) <= slack_s

    def _in_window(self, reference: Reference) -> list[Peak]:
        """Returns the peaks of a compound's quantitation ion that lie in the method's retention time window."""
        standard = self.references.get(reference.analyte.standard or "", reference)
        standard_s = self.found.expected_s(standard.analyte.name)
        rrt = reference.rt_s / standard.rt_s
        window = self.criteria.rrt_window
        peaks = self.chromatogram.of_ion(reference.analyte.quant_ion)
        if window_s := self.criteria.window_s:
            return [peak for peak in peaks if self._off_s(reference, peak) <= window_s]
        # A constant delay changes the RRT of early compounds, but the RT correction still puts them on time.
        return [p for p in peaks if abs(p.apex_s / standard_s - rrt) <= window or self._is_on_time(reference, p)]

    def _neighbours_share(self, peak: Peak, observed: Spectrum) -> Spectrum:
        others = [(hit, self.references[name].spectrum) for name, hit in self.hits.items()]
        return neighbours_share(self.chromatogram, peak, others, observed)

    def _plain_match(self, reference: Reference, peak: Peak) -> Hit | None:
        """Accepts a peak in which every major ion is there in its ratio."""
        match = Match(self.chromatogram, reference, peak, set(), self.criteria.ion_tolerance)
        return match.hit() if match.all_present() and match.all_agree() and match.has_evidence() else None

    def _crowded_match(self, reference: Reference, peak: Peak) -> Hit | None:
        """Accepts a peak whose ratios are out only where other compounds add to it, or a near miss for review."""
        match, borrowed = self._among_neighbours(reference, peak)
        hit = match.hit(expects_interference=borrowed > _INTERFERING)
        if hit.interfered:
            return hit
        if match.all_present() and match.all_agree() and match.has_evidence():
            return match.hit()
        return replace(match.hit(), doubtful=True) if self.spiked or match.most_agree() else None

    def _off_time_match(self, reference: Reference, peak: Peak) -> Hit | None:
        """Accepts, for review, a peak off its time but in the window, if its spectrum is pure and nobody else's."""
        observed = self.chromatogram.spectrum(peak)
        quant = reference.analyte.quant_ion
        hit = self._plain_match(reference, peak)
        if hit is None or observed[quant] < self.chromatogram.faintest(peak):
            return None
        share = self._neighbours_share(peak, observed)
        if share.get(quant, 0.0) > _MOST_BORROWED_OFF_TIME * observed[quant]:
            return None
        left = {ion: observed.get(ion, 0.0) - share.get(ion, 0.0) for ion in self.chromatogram.rising_with(peak)}
        scale = observed[quant] / reference.spectrum[quant]
        most = _MOST_OVER_REFERENCE * scale
        own = sum(min(value, most * reference.spectrum.get(ion, 0.0)) for ion, value in left.items())
        pure = self.spiked or not reference.analyte.spectrum or own >= _PURE * sum(left.values())
        return replace(hit, doubtful=True) if pure else None

    def _look_inside_neighbour(self, reference: Reference) -> None:
        """Looks for a compound with no valley between it and a larger neighbour that has the same ion."""
        expected_s = self.found.expected_s(reference.analyte.name)
        quant = reference.analyte.quant_ion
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
            if owner and abs(self.found.expected_s(owner.analyte.name) - expected_s) < _UNRESOLVED * reference.width_s:
                self._add(self._by_distinct_ions(reference, peak, owner))
            return
        mine, other = sorted(halves, key=lambda half: abs(half.apex_s - expected_s))
        if self._is_on_time(reference, mine) and any(self._is_on_time(r, other) for r in beside):
            match = Match(self.chromatogram, reference, mine, set(reference.spectrum), self.criteria.ion_tolerance)
            if match.all_present() and match.has_evidence():
                self._add(match.hit())
                if owner:
                    self._add(replace(owner, peak=other, area=other.area, unclipped_area=other.area))

    def _look_under_neighbour(self, reference: Reference) -> None:
        """Looks for a compound on time whose ratios a larger neighbour has bent, by each of its major ions in turn."""
        for ion in major_ions(reference):
            for peak in self.chromatogram.of_ion(ion):
                if self._is_on_time(reference, peak) and not self._is_taken(peak):
                    known = self._neighbours_share(peak, self.chromatogram.spectrum(peak))
                    if hit := masked(self.chromatogram, reference, peak, ion, known):
                        self._add(hit)
                        return

    def _by_distinct_ions(self, reference: Reference, peak: Peak, owner: Hit) -> Hit | None:
        """Accepts, for review, a compound that shares `owner`'s peak and has ions of its own."""
        theirs = self.references[owner.analyte.name].spectrum
        own = [
            ion
            for ion, value in reference.spectrum.items()
            if value >= MAJOR and theirs.get(ion, 0.0) < _DISTINCT * value
        ]
        rising = self.chromatogram.rising_with(peak)
        if not own or not all(ion in rising for ion in own):
            return None
        return Hit(reference.analyte, peak, peak.area, peak.area, doubtful=True)
