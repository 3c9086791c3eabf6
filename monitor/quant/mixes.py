"""Standards that come in several mixes, each with its own compounds, as one calibration."""

from collections.abc import Collection
from dataclasses import replace

from ions.identification.library import Library
from ions.identification.reference_compounds import RtCorrection
from monitor.methods.model import Method
from monitor.quant.calibration import Curve, curve_of
from monitor.quant.ical import Ical

_MOST_SHARED = 0.2  # of the smaller mix: vendors' mixes overlap in a few compounds


def are_separate(targets: Collection[str], others: Collection[str]) -> bool:
    """Whether these are the compounds of two mixes, and not of one mix twice."""
    smaller = min(len(targets), len(others))
    return smaller > 0 and len(set(targets) & set(others)) <= _MOST_SHARED * smaller


def combine(icals: tuple[Ical, ...]) -> Ical:
    """One calibration from those of its mixes, the earliest first. Of a compound in two, the later counts.

    The largest mix gives the levels and the surrogates. The latest gives the times and the reference standard.
    """
    if len(icals) == 1:
        return icals[0]
    main, latest = max(reversed(icals), key=lambda each: len(each.method.targets)), icals[-1]
    source = dict.fromkeys(main.method.surrogates, main)
    for ical in icals:
        usable = (n for n, each in ical.method.targets.items() if each.standard in main.method.internal_standards)
        source |= dict.fromkeys(usable, ical)
    targets = {name: own.method.targets[name] for name, own in source.items() if name in own.method.targets}
    method = main.method.changed(targets=targets)
    curves = {name: _rescaled(method, name, source[name]) for name in method.calibrated}
    references = {}
    for name, ical in (dict.fromkeys(method.internal_standards, main) | source).items():
        reference = ical.library.references[name]
        references[name] = replace(reference, rt_s=_shift(ical, latest)(reference.rt_s))
    has_all_standards = method.internal_standards.keys() <= latest.reference.found.hits.keys()
    return Ical(
        method,
        replace(main.calibration, curves=curves),
        Library(references),
        latest.reference if has_all_standards else main.reference,
        {chromatogram: found for ical in icals for chromatogram, found in ical.found.items()},
        main.internal_amount,
        {chromatogram: doubt for ical in icals for chromatogram, doubt in ical.doubts.items()},
        tuple(dict.fromkeys(peak for ical in icals for peak in ical.unnamed)),
        tuple(dict.fromkeys(name for ical in icals for name in ical.background if name not in targets)),
    )


def _rescaled(method: Method, name: str, source: Ical) -> Curve:
    """Each mix has its own estimate of the internal standards' amount, and the RRFs must all rest on one."""
    standard, curve = method.calibrated[name].standard, source.calibration.curves[name]
    scale = (method.internal_standards[standard].amount or 1) / (source.method.internal_standards[standard].amount or 1)
    points = sorted((*curve.points, *curve.dropped), key=lambda point: point.level)
    return curve_of(method, name, [replace(point, rrf=point.rrf and point.rrf * scale) for point in points])


def _shift(ical: Ical, latest: Ical) -> RtCorrection:
    """Maps a time in one mix's standards to that in the latest's, by their internal standards."""
    then, now = ical.library.references, latest.library.references
    pairs = sorted((then[n].rt_s, now[n].rt_s) for n in ical.method.internal_standards if n in then and n in now)
    return RtCorrection(tuple(before for before, _ in pairs), tuple(after - before for before, after in pairs))
