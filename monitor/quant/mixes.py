"""Combines the standards of several mixes, each with its own compounds, into one ICAL."""

from collections.abc import Collection
from dataclasses import replace

from ions.identification.library import Library
from ions.identification.reference_compounds import RtCorrection
from monitor.methods.model import Method
from monitor.quant.calibration import Curve, curve_of
from monitor.quant.ical import Ical

_MAX_SHARED = 0.2  # of the smaller mix: vendors' mixes overlap in a few compounds


def are_separate(targets: Collection[str], others: Collection[str]) -> bool:
    """Whether these are the compounds of two mixes, and not of one mix twice."""
    smaller = min(len(targets), len(others))
    return smaller > 0 and len(set(targets) & set(others)) <= _MAX_SHARED * smaller


def combine(icals: tuple[Ical, ...]) -> Ical:
    """Combines the ICALs of several mixes, given earliest first. A compound that is in two comes from the later.

    The largest mix gives the levels and the surrogates. The latest gives the times and the reference standard.
    """
    if len(icals) == 1:
        return icals[0]
    main = max(reversed(icals), key=lambda each: len(each.method.targets))
    latest = icals[-1]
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
        references[name] = replace(reference, rt_s=_rt_correction(ical, latest)(reference.rt_s))
    has_all_standards = method.internal_standards.keys() <= latest.reference.found.hits.keys()
    return Ical(
        method=method,
        calibration=replace(main.calibration, curves=curves),
        library=Library(references),
        reference=latest.reference if has_all_standards else main.reference,
        found={chromatogram: found for ical in icals for chromatogram, found in ical.found.items()},
        internal_amount=main.internal_amount,
        doubts={chromatogram: doubt for ical in icals for chromatogram, doubt in ical.doubts.items()},
        unnamed=tuple(dict.fromkeys(peak for ical in icals for peak in ical.unnamed)),
        background=tuple(dict.fromkeys(name for ical in icals for name in ical.background if name not in targets)),
    )


def _rescaled(method: Method, name: str, source: Ical) -> Curve:
    """Refits a compound's curve for the combined ICAL, since each mix estimated the internal standards' amount."""
    standard = method.calibrated[name].standard
    curve = source.calibration.curves[name]
    scale = (method.internal_standards[standard].amount or 1) / (source.method.internal_standards[standard].amount or 1)
    points = sorted((*curve.points, *curve.dropped), key=lambda point: point.level)
    return curve_of(method, name, [replace(point, rrf=point.rrf and point.rrf * scale) for point in points])


def _rt_correction(ical: Ical, latest: Ical) -> RtCorrection:
    """Maps a time in one mix's standards to that in the latest's, by their internal standards."""
    then, now = ical.library.references, latest.library.references
    pairs = sorted((then[n].rt_s, now[n].rt_s) for n in ical.method.internal_standards if n in then and n in now)
    return RtCorrection(tuple(before for before, _ in pairs), tuple(after - before for before, after in pairs))
