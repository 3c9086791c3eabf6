"""What is known of a compound beforehand, what a standard teaches about it, and where it was found in a run."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.integration.recorded import Background
from ions.integration.spectra import relative
from ions.integration.unmixing import Interference
from ions.scans import Spectrum

MAJOR = 0.10  # ions above this share of the base peak take part in identification
CARBON_13 = 0.12  # the most that an ion of a volatile compound adds to the next mass
_COELUTING = 0.2
_SURELY_PARTED = 0.75  # in peak widths: between closer compounds, a fit of peak shapes shares the area out poorly
_CROWDED = 0.15  # an ion of which neighbours give more than this share says nothing about a ratio


@dataclass(frozen=True, eq=False)
class Analyte:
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
    """Spiked into every run (an internal standard or a surrogate), so it shows how that run's times have moved."""
    optional: bool = False
    """The standard may well lack it, so it takes more evidence to be found there."""

    @property
    def quant_ion(self) -> int:
        return self.ions[0]


@dataclass(frozen=True)
class Ambiguity:
    """Why the peak that a compound was given in a standard may not be its own."""

    rivals: tuple[str, ...] = ()
    """Compounds that were not found, and that this peak may be or include."""
    other_s: float | None = None
    """The time of a peak that no compound has, and that fits about as well."""
    is_out_of_place: bool = False
    """It is far from its usual place in the order of elution, so only its spectrum speaks for it."""


@dataclass(frozen=True, eq=False)
class Hit:
    """A compound found in a run."""

    analyte: Analyte
    peak: Peak
    area: float
    """Of the quantitation ion: the peak's own, unless `interfered`."""
    unclipped_area: float
    """What `area` would be had nothing saturated, judged by the other ions."""
    saturated: bool = False
    """Its quantitation ion was clipped."""
    interfered: bool = False
    """Something else adds to the quantitation ion, so the area was worked out from secondary ions."""
    doubtful: bool = False
    """An ion ratio is out, or the time is off. An analyst should look."""
    ambiguity: Ambiguity | None = None
    """Set only where the compound was located with no reference."""
    interference: Interference | None = None
    """How a neighbour's part of the quantitation ion was taken off. Each standard hands it on unchanged."""

    @property
    def rt_s(self) -> float:
        return self.peak.apex_s


@dataclass(frozen=True, eq=False)
class Reference:
    """A compound as this instrument showed it in a standard."""

    analyte: Analyte
    rt_s: float
    width_s: float
    spectrum: Spectrum
    """With the base peak at 1. Ions outside `clean` keep their rough values."""
    clean: frozenset[int]
    """The ions that no neighbour in the standard added to, whose ratios can therefore be trusted."""
    at_most: Spectrum
    """On the scale of `spectrum`: all that rose with it in the standard, its neighbours' ions too."""
    coelutes: tuple[str, ...] = ()
    """The compounds that gave a good part of its quantitation ion's peak in the standard."""
    front_s: float = math.inf
    tail_s: float = math.inf
    """How far its peak reached before and after its apex."""
    background: Background = field(default_factory=Background)
    """What the standard had between its peaks."""
    ambiguity: Ambiguity | None = None
    """Why it may have been located on the wrong peak."""
    interference: Interference | None = None
    """For an internal standard or surrogate, the neighbour whose part of the quantitation ion is taken off."""


@dataclass(frozen=True, eq=False)
class Library:
    references: dict[str, Reference]


def learn(chromatogram: Chromatogram, hits: Mapping[str, Hit]) -> Library:
    """The times and spectra of the compounds found in a standard."""
    return Library({name: _reference(chromatogram, hit, hits.values()) for name, hit in hits.items()})


def neighbours_share(
    chromatogram: Chromatogram, peak: Peak, others: Iterable[tuple[Hit, Spectrum]], observed: Spectrum
) -> Spectrum:
    """What other compounds, each given with its spectrum, add to the `observed` spectrum at this peak."""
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
    return {ion for ion, abundance in share.items() if abundance > _CROWDED * observed.get(ion, 0.0)}


def _reference(chromatogram: Chromatogram, hit: Hit, everyone: Iterable[Hit]) -> Reference:
    observed, quant = chromatogram.spectrum(hit.peak), hit.analyte.quant_ion
    others = [(other, other.analyte.spectrum) for other in everyone if other is not hit]
    spoilt = crowded(observed, neighbours_share(chromatogram, hit.peak, others, observed))
    spectrum, clean = _own_spectrum(hit.analyte, observed, spoilt | chromatogram.clipped(hit.peak))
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
    """Roughly how much of a compound's area is that of another, which has its apex inside the compound's peak."""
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


def _own_spectrum(analyte: Analyte, observed: Spectrum, spoilt: set[int]) -> tuple[Spectrum, set[int]]:
    """The spectrum as measured where that can be trusted, and the ions for which it can."""
    # Ions that the compound is not known to have stay out: a standard may hold compounds that the method does not list.
    rough, own = analyte.spectrum, {*analyte.ions, *analyte.spectrum}
    measured = {ion: observed.get(ion, 0.0) for ion in own - spoilt}
    anchors = [ion for ion in measured if measured[ion] > 0 and ion in rough]
    if analyte.quant_ion not in rough:
        return relative({ion: observed.get(ion, 0.0) for ion in own}), set(measured)
    if not anchors:
        return rough, set()
    anchor = analyte.quant_ion if analyte.quant_ion in anchors else max(anchors, key=rough.__getitem__)
    scale = measured[anchor] / rough[anchor]
    # For the same reason, an ion far stronger than it should be is not trusted.
    clean = {ion: value for ion, value in measured.items() if value / scale < 1.8 * rough.get(ion, 1.0) + 0.05}
    return relative({ion: scale * value for ion, value in rough.items()} | clean), set(clean)
