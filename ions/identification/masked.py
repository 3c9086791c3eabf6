"""Finds a compound whose ion ratios fail because a larger neighbour, such as a hydrocarbon, adds to some of its ions.

A neighbour can add to an ion but never take from it. So the ions that imply the least of the compound are the ones
that it leaves alone: they give the best area, and they have to make the case that the compound is there.
"""

import statistics
from dataclasses import replace

from ions.identification.library import CARBON_13, MAJOR, Hit, Reference
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.scans import Spectrum

_WIDTHS = 0.6, 1.6  # the compound's own peak lies between these multiples of its width in the standard
_FEWEST_IONS = 2  # it takes this many major ions to make the case
_LEFT_ALONE = 1.4  # an ion within this factor of the amount has next to nothing added to it
_PRESENT = 0.5  # even a minor ion must have this share of what it should have, if that is enough to be seen
_BORROWED = 0.4  # with this share of an ion from identified compounds, it is only their fragment
_NEIGHBOUR = 0.2  # the neighbour's own ions must add up to this share of what it adds to the compound's
_CARBON_13_PER_MASS = 0.011 / 15  # 1.1% for each carbon, of which a hydrocarbon has at least one in 15 mass units
_CARBON_13_MARGIN = 2.3  # an ion must be this many times that least isotope peak to be more than one
_IN_CLUSTER = 0.15  # an ion is part of a cluster if the mass next to it has this share of it
_CARBON_MASS = 12
_FEWEST_HYDROGENS = 2  # in a hydrocarbon's common fragments
# These are shares of the neighbour's base peak:
_TRACE = 0.005  # any large peak has traces of nearly every mass,
_MINOR_FRAGMENT = 0.15  # and a hydrocarbon has many fragments up to this size


def masked(chromatogram: Chromatogram, reference: Reference, peak: Peak, ion: int, known: Spectrum) -> Hit | None:
    """Returns the compound, flagged for review, if this peak of one of its major ions is its own, and else None.

    `known` is what the compounds that have been identified add to the spectrum at this peak.
    """
    narrowest, widest = _WIDTHS
    if not narrowest < peak.width_s / reference.width_s < widest:
        return None
    trial = _Trial(chromatogram, reference, peak, ion)
    if trial.abundance < trial.faintest or known.get(ion, 0.0) > _BORROWED * trial.abundance:
        return None
    if not trial.has_neighbour() or trial.may_be_the_neighbours() or not trial.has_its_other_ions():
        return None
    quant = reference.analyte.quant_ion
    if ion == quant:
        return Hit(reference.analyte, peak, peak.area, peak.area, doubtful=True)
    # This is the peak that the quantitation ion would have had alone.
    factor = statistics.median(trial.left_alone()) * reference.spectrum[quant] / trial.abundance
    own = replace(peak, area=factor * peak.area, height=factor * peak.height, net=factor * peak.net)
    return Hit(reference.analyte, own, own.area, own.area, interfered=True, doubtful=True)


def major_ions(reference: Reference) -> list[int]:
    """Lists the quantitation ion, and then the other ions that take part in identification, the strongest first."""
    spectrum = reference.spectrum
    quant = reference.analyte.quant_ion
    if not spectrum.get(quant):
        return []
    others = [ion for ion in {*reference.clean, *reference.analyte.ions} - {quant} if spectrum.get(ion, 0.0) > MAJOR]
    return [quant, *sorted(others, key=spectrum.__getitem__, reverse=True)]


def foreign_part(observed: Spectrum, spectrum: Spectrum, ion: int) -> Spectrum:
    """Returns what is left of the observed spectrum after subtracting as much of the compound as this ion implies."""
    base = observed.get(ion, 0.0) / (spectrum.get(ion) or 1.0)
    return {each: max(abundance - base * spectrum.get(each, 0.0), 0.0) for each, abundance in observed.items()}


class _Trial:
    """Supposes that one ion's peak is the compound's alone. An amount is the abundance of the compound's base peak."""

    def __init__(self, chromatogram: Chromatogram, reference: Reference, peak: Peak, ion: int) -> None:
        self.chromatogram = chromatogram
        self.reference = reference
        self.peak = peak
        self.ion = ion
        self.observed = chromatogram.spectrum(peak)
        self.faintest = chromatogram.faintest(peak)
        self.abundance = self.observed.get(ion, 0.0)
        self.foreign = foreign_part(self.observed, reference.spectrum, ion)
        self.amount = self._implied_by(ion)

    def has_neighbour(self) -> bool:
        """Whether ions that the compound lacks show that something else is there to bend its ratios."""
        spectrum = self.reference.spectrum
        shared = sum(abundance for ion, abundance in self.foreign.items() if spectrum.get(ion, 0.0) > MAJOR)
        return sum(self.foreign.values()) - shared >= _NEIGHBOUR * shared

    def may_be_the_neighbours(self) -> bool:
        """Whether the ion may be no more than an isotope peak, a trace or a fragment of the neighbour."""
        isotope_share = min(_CARBON_13_MARGIN * _CARBON_13_PER_MASS * self.ion, CARBON_13)
        if self.abundance < isotope_share * self.foreign.get(self.ion - 1, 0.0):
            return True
        # Only a neighbour that has its apex together with this peak can be the source of it.
        rising = {ion: self.foreign.get(ion, 0.0) for ion in self.chromatogram.rising_with(self.peak)}
        neighbours_base = max(rising.values(), default=0.0)
        if self.abundance < _TRACE * neighbours_base:
            return True
        # A hydrocarbon's fragments come in clusters, one hydrogen apart.
        adjacent = max(rising.get(self.ion - 1, 0.0), rising.get(self.ion + 1, 0.0))
        if not _is_hydrocarbon_fragment(self.ion) or adjacent < _IN_CLUSTER * self.abundance:
            return False
        is_minor = self.abundance < _MINOR_FRAGMENT * neighbours_base
        return self.abundance < adjacent or (is_minor and len(self.left_alone()) < _FEWEST_IONS)

    def has_its_other_ions(self) -> bool:
        """Whether a second major ion can be seen at this amount, and no ion that can be seen falls short."""
        amounts = self._implied_amounts()
        if len(amounts) < _FEWEST_IONS or min(amounts) < self.amount / _LEFT_ALONE:
            return False
        due = {ion: self.reference.spectrum.get(ion, 0.0) * self.amount for ion in self.reference.clean}
        return all(self.observed.get(ion, 0.0) >= _PRESENT * due[ion] for ion in due if due[ion] > self.faintest)

    def left_alone(self) -> list[float]:
        """Returns the amounts implied by the major ions to which the neighbour adds next to nothing."""
        return [amount for amount in self._implied_amounts() if amount <= _LEFT_ALONE * self.amount]

    def _implied_amounts(self) -> list[float]:
        spectrum = self.reference.spectrum
        visible = [ion for ion in major_ions(self.reference) if spectrum[ion] * self.amount > self.faintest]
        return [self._implied_by(ion) for ion in dict.fromkeys([self.ion, *visible])]

    def _implied_by(self, ion: int) -> float:
        carbon_13 = _CARBON_13_PER_MASS * ion * self.foreign.get(ion - 1, 0.0)
        return (self.observed.get(ion, 0.0) - carbon_13) / self.reference.spectrum[ion]


def _is_hydrocarbon_fragment(ion: int) -> bool:
    """Whether some CnHm with 2 to 2n + 1 hydrogens has this mass, as none has m/z 49, 58, 72 or 73."""
    carbon_counts = range(1, ion // _CARBON_MASS + 1)
    return any(_FEWEST_HYDROGENS <= ion - _CARBON_MASS * carbons <= 2 * carbons + 1 for carbons in carbon_counts)
