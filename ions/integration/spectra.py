"""Compares spectra, and takes a tune's spectrum by a fixed choice of scans."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ions.integration.peaks import Peak
from ions.scans import Scans, Spectrum

SAME_COMPOUND = 0.6  # the similarity from which two spectra are taken for one compound's


@dataclass(frozen=True)
class ApexSpectrum:
    """Holds a background-subtracted spectrum, and the scans it came from. They count from 1, as in a data system."""

    abundances: Spectrum
    rt_s: float
    averaged_scans: tuple[int, ...]
    background_scan: int


def apex_spectrum(scans: Scans, ion: int, peak: Peak, *, background_within: int, ions: Collection[int]) -> ApexSpectrum:
    """Averages the highest scan of `ion`'s peak with its two neighbours, and subtracts one scan from before the peak.

    The background is the nearest of the `background_within` scans before the peak in which `ions` add up to no more
    than their median over those scans. That steps over a neighbour's tail and never looks at the result.
    """
    top = scans.head(peak.last + 1).since(peak.first).eicp(ion).argmax()
    apex = int(np.clip(peak.first + top, 1, len(scans) - 2))  # so that it has a scan on either side
    earliest = max(peak.first - background_within, 0)
    before = scans.head(max(peak.first, 1)).since(earliest).eicps(sorted(ions)).sum(axis=0)
    background = earliest + int(np.flatnonzero(before <= np.median(before))[-1])
    noise = scans.spectrum(background, background)
    net = {mz: abundance - noise.get(mz, 0.0) for mz, abundance in scans.spectrum(apex - 1, apex + 1).items()}
    return ApexSpectrum(
        abundances={mz: abundance for mz, abundance in net.items() if abundance > 0},
        rt_s=float(scans.times_s[apex]),
        averaged_scans=(apex, apex + 1, apex + 2),
        background_scan=background + 1,
    )


def relative(spectrum: Spectrum) -> Spectrum:
    """Scales a spectrum so that its base peak is 1."""
    base = max(spectrum.values(), default=0.0)
    return {ion: abundance / base for ion, abundance in spectrum.items()} if base > 0 else {}


def base_ion(spectrum: Spectrum) -> int:
    """Returns the m/z of the base peak, the most abundant ion."""
    return max(spectrum, key=spectrum.__getitem__)


def similarity(a: Spectrum, b: Spectrum) -> float:
    """Returns the cosine similarity, from 0 to 1, of the abundances' square roots, so that minor ions count too."""
    size = math.sqrt(sum(a.values()) * sum(b.values()))
    return sum(math.sqrt(abundance * b.get(ion, 0.0)) for ion, abundance in a.items()) / size if size else 0.0
