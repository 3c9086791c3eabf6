"""Describes a compound before it is found and once it is found, and learns its time and spectrum from a standard."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.integration.recorded import Background
from ions.integration.spectra import relative
from ions.integration.unmixing import Interference
from ions.scans import Spectrum

MAJOR = 0.10  # ions above this share of the base peak take part in identification (SOM01 trace 11.1.4.1)
CARBON_13 = 0.12  # the most that an ion of a volatile compound adds to the next mass, at 1.1% for each carbon
_COELUTING = 0.2  # a neighbour coelutes if it gives more than this share of a quantitation ion's peak
_SURELY_PARTED = 0.75  # in peak widths: between closer compounds, a fit of peak shapes shares the area out poorly
_CROWDED = 0.15  # an ion of which neighbours give more than this share says nothing about a ratio
_MOST_OVER_ROUGH = 1.8  # a measured ion is trusted up to this many times its rough abundance,
_ROUGH_MARGIN = 0.05  # plus this share of the base peak


@dataclass(frozen=True, eq=False)
class Analyte:
    """Holds what is known of a compound before any standard has been run."""

    name: str
    ions: tuple[int, ...]
    """The quantitation ion, then the secondary ions."""
    spectrum: Spectrum = field(default_factory=dict)
    """A rough spectrum with the base peak at 1, if one is known."""
    typical_s: float | None = None
    """Its time on a typical column: only the order and the rough spacing are used."""
    stated_s: float | None = None
    """Its time on this column, if the lab states one."""
    standard: str | None = None
    """The internal standard that its relative retention time refers to."""
    is_reference_compound: bool = False
    """Whether it is spiked into every run (an internal standard or surrogate), and so shows how times have moved."""
    optional: bool = False
    """Whether the standard may well lack it, so that it takes more evidence to be found there."""
    is_usual: bool = False
    """Whether most labs' mixes are known to have it, so that it takes less evidence although it is optional."""
    is_rare: bool = False
    """Whether the usual mixes lack it, so that a peak which fits an isomer as well is taken for that isomer."""
    has_many_fragments: bool = False
    """Whether it is a molecule so large that its rough spectrum leaves out many minor ions."""

    @property
    def quant_ion(self) -> int:
        """The m/z whose area quantifies the compound."""
        return self.ions[0]

    @property
    def is_internal_standard(self) -> bool:
        """Whether it is a reference compound that is not itself measured against another, as a surrogate is."""
        return self.is_reference_compound and self.standard is None


@dataclass(frozen=True)
class Ambiguity:
    """Says why the peak that a compound was given in a standard may not be its own."""

    rivals: tuple[str, ...] = ()
    """Compounds that were not found, and that this peak may be or include."""
    other_s: float | None = None
    """The time of a peak that no compound has, and that fits about as well."""
    is_out_of_place: bool = False
    """Whether it is far from its usual place in the order of elution, so that only its spectrum speaks for it."""


@dataclass(frozen=True, eq=False)
class Hit:
    """Describes a compound that was found in a run."""

    analyte: Analyte
    peak: Peak
    area: float
    """The area of the quantitation ion, which is that of `peak` unless the hit is `interfered`."""
    unclipped_area: float
    """What `area` would be had nothing saturated, judged by the other ions."""
    saturated: bool = False
    """Whether its quantitation ion reached the detector's ceiling."""
    interfered: bool = False
    """Whether something else adds to the quantitation ion, so that the area was worked out from secondary ions."""
    doubtful: bool = False
    """Whether an analyst should review it, because an ion ratio is out or the time is off."""
    ambiguity: Ambiguity | None = None
    """Why this may be the wrong peak. It is set only in the standard in which the compound was first located."""
    interference: Interference | None = None
    """How a neighbour's part of the quantitation ion was taken off. Each standard hands it on unchanged."""

    @property
    def rt_s(self) -> float:
        """The retention time, which is that of the peak's apex."""
        return self.peak.apex_s


@dataclass(frozen=True, eq=False)
class Reference:
    """Describes a compound as this instrument showed it in a standard."""

    analyte: Analyte
    rt_s: float
    width_s: float
    spectrum: Spectrum
    """Its spectrum, with the base peak at 1. Ions outside `clean` keep their rough values."""
    clean: frozenset[int]
    """The ions that no neighbour in the standard added to, whose ratios can therefore be trusted."""
    at_most: Spectrum
    """Every ion that rose with it in the standard, its neighbours' too, on the scale of `spectrum`."""
    coelutes: tuple[str, ...] = ()
    """The compounds that gave a good part of its quantitation ion's peak in the standard."""
    front_s: float = math.inf
    """How far its peak reached before its apex."""
    tail_s: float = math.inf
    """How far its peak reached after its apex."""
    background: Background = field(default_factory=Background)
    """What the standard had between its peaks."""
    ambiguity: Ambiguity | None = None
    """Why it may have been located on the wrong peak."""
    interference: Interference | None = None
    """For an internal standard or surrogate, the neighbour whose part of the quantitation ion is taken off."""


@dataclass(frozen=True, eq=False)
class Library:
    """Holds the references that runs are searched with, by compound name."""

    references: dict[str, Reference]


def learn(chromatogram: Chromatogram, hits: Mapping[str, Hit]) -> Library:
    """Builds a library from the times and spectra of the compounds found in a standard."""
    return Library({name: _reference(chromatogram, hit, hits.values()) for name, hit in hits.items()})


def neighbours_share(
    chromatogram: Chromatogram, peak: Peak, others: Iterable[tuple[Hit, Spectrum]], observed: Spectrum
) -> Spectrum:
    """Returns what other compounds, each given with its spectrum, add to the `observed` spectrum at this peak."""
    first, last = chromatogram.core(peak)
    share: Spectrum = {}
    for other, spectrum in others:
        if other.peak.first > last or other.peak.last < first:
            continue
        quant = other.analyte.quant_ion
        here = other.peak.mean(first, last) * other.unclipped_area / other.peak.area
        if quant in spectrum:
            adds = {ion: here * abundance / spectrum[quant] for ion, abundance in spectrum.items()}
        else:  # with no spectrum, any of its listed ions may be as strong as the first
            adds = dict.fromkeys(other.analyte.ions, here)
        for ion, abundance in adds.items():
            share[ion] = share.get(ion, 0.0) + abundance
    return {ion: min(abundance, observed.get(ion, 0.0)) for ion, abundance in share.items()}


def crowded(observed: Spectrum, share: Spectrum) -> set[int]:
    """Returns the ions of which the neighbours' `share` is too large for their ratios to be tested."""
    return {ion for ion, abundance in share.items() if abundance > _CROWDED * observed.get(ion, 0.0)}


def _reference(chromatogram: Chromatogram, hit: Hit, everyone: Iterable[Hit]) -> Reference:
    observed = chromatogram.spectrum(hit.peak)
    quant = hit.analyte.quant_ion
    others = [(other, other.analyte.spectrum) for other in everyone if other is not hit]
    spoilt = crowded(observed, neighbours_share(chromatogram, hit.peak, others, observed))
    spectrum, clean = _own_spectrum(hit.analyte, observed, spoilt, chromatogram.clipped(hit.peak))
    scale = spectrum.get(quant, 1.0) / hit.peak.area
    at_most = {ion: scale * peak.area for ion, peak in chromatogram.rising_with(hit.peak).items()}
    taken_off = hit.interference.neighbour if hit.interference else None
    sharing = (other.analyte.name for other, _ in others if _share_of_area(chromatogram, hit, other) > _COELUTING)
    return Reference(
        hit.analyte,
        hit.rt_s,
        hit.peak.width_s,
        spectrum,
        frozenset(clean),
        at_most,
        coelutes=tuple(name for name in sharing if name != taken_off),
        ambiguity=hit.ambiguity,
        interference=hit.interference,
        front_s=hit.rt_s - hit.peak.start_s,
        tail_s=hit.peak.end_s - hit.rt_s,
        background=chromatogram.background,
    )


def _share_of_area(chromatogram: Chromatogram, hit: Hit, other: Hit) -> float:
    """Estimates the share of a compound's area that comes from another, whose apex is inside its peak."""
    rough = other.analyte.spectrum
    quant = hit.analyte.quant_ion
    is_parted = hit.peak not in chromatogram.of_ion(quant)
    if is_parted:
        is_inside = abs(other.rt_s - hit.rt_s) <= _SURELY_PARTED * hit.peak.width_s
    else:
        is_inside = hit.peak.start_s < other.rt_s < hit.peak.end_s
    if not is_inside or other.analyte.quant_ion not in rough:
        return 0.0
    return other.area * rough.get(quant, 0.0) / rough[other.analyte.quant_ion] / hit.area


def _own_spectrum(
    analyte: Analyte, observed: Spectrum, spoilt: set[int], clipped: set[int]
) -> tuple[Spectrum, set[int]]:
    """Returns the spectrum, measured where that can be trusted and rough elsewhere, and the measured ions."""
    # Ions that the compound is not known to have stay out: a standard may hold compounds that the method does not list.
    rough = analyte.spectrum
    own = {*analyte.ions, *analyte.spectrum}
    measured = {ion: observed.get(ion, 0.0) for ion in own - spoilt - clipped}
    anchors = [ion for ion in measured if measured[ion] > 0 and ion in rough]
    if analyte.quant_ion not in rough:
        return relative({ion: observed.get(ion, 0.0) for ion in own}), set(measured)
    if not anchors:
        return rough, set()
    anchor = analyte.quant_ion if analyte.quant_ion in anchors else max(anchors, key=rough.__getitem__)
    scale = measured[anchor] / rough[anchor]
    # For the same reason, an ion far stronger than it should be is not trusted.
    clean = {
        ion: value
        for ion, value in measured.items()
        if value / scale < _MOST_OVER_ROUGH * rough.get(ion, 1.0) + _ROUGH_MARGIN
    }
    estimated = {ion: scale * value for ion, value in rough.items()}
    if analyte.has_many_fragments:  # its fragments may be far weaker than the rough ones, and a neighbour only adds
        estimated |= {ion: min(estimated[ion], observed.get(ion, 0.0)) for ion in (spoilt - clipped) & rough.keys()}
    return relative(estimated | clean), set(clean)
