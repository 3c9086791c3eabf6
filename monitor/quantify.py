"""Concentrations of what was identified in a run."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum

from ions.chromatogram import Chromatogram
from ions.identify import Identification
from ions.library import Hit
from ions.scans import Spectrum
from ions.spectra import base_ion
from ions.unknowns import share_out_tic
from monitor.calibration import Calibration, response
from monitor.findings import figures
from monitor.methods.model import Method

_REPORTED_FROM = 0.1  # of the internal standard's response, for a non-target


class Kind(StrEnum):
    TARGET = "target"
    INTERNAL_STANDARD = "internal-standard"
    SURROGATE = "surrogate"
    NON_TARGET = "non-target"


@dataclass(frozen=True)
class Result:
    name: str
    kind: Kind
    rt_s: float | None = None
    area: float | None = None
    on_column: float | None = None
    """The concentration before any dilution factor; None if it was not identified or could not be worked out."""
    unclipped: float | None = None
    """The same, had the detector not saturated."""
    measurable: bool = True
    """False where its internal standard or its calibration is missing, so that its absence proves nothing."""
    saturated: bool = False
    flags: tuple[str, ...] = ()
    spectrum: Spectrum = field(default_factory=dict)
    """Of a non-target, by which to know it in the next run."""
    standard_time_s: float = 0.0
    """Of a non-target: its time less this run's drift."""


def quantify(
    method: Method, chromatogram: Chromatogram, found: Identification, calibration: Calibration | None, spiked: bool
) -> list[Result]:
    """Every compound of the method, found or not; then, unless the run is a `spiked` standard, the non-targets."""
    results = []
    for name, standard in method.internal_standards.items():
        hit = found.hits.get(name)
        results.append(
            _result(name, Kind.INTERNAL_STANDARD, hit, standard.amount if hit and method.calibration else None)
        )
    for name, compound in method.calibrated.items():
        kind, hit = Kind.TARGET if name in method.targets else Kind.SURROGATE, found.hits.get(name)
        rrf = calibration.curves[name].mean_rrf if calibration else None
        if rrf is None or compound.standard not in found.hits or name not in found.library.references:
            results.append(_result(name, kind, hit, None, measurable=False))
        else:
            measured = response(method, name, found.hits)
            results.append(_result(name, kind, hit, None if measured is None else measured / rrf))
    if calibration and not spiked:
        results += _non_targets(method, chromatogram, found)
    return results


def front_end_s(method: Method, chromatogram: Chromatogram, found: Identification | None) -> float:
    """When the solvent front is over: as the profile says, else shortly before the first target or surrogate."""
    if method.saturation and method.saturation.solvent_front_min:
        return 60 * method.saturation.solvent_front_min
    if found and any(name in found.library.references for name in method.targets):
        return min(found.drift(r.rt_s) - r.width_s for r in found.library.references.values())
    return chromatogram.first_s + 30


def _result(name: str, kind: Kind, hit: Hit | None, on_column: float | None, measurable: bool = True) -> Result:
    if hit is None:
        return Result(name, kind, measurable=measurable)
    marks = {"saturated": hit.saturated, "secondary-ion": hit.interfered, "review": hit.doubtful}
    return Result(
        name,
        kind,
        hit.rt_s,
        hit.area,
        on_column=on_column and figures(on_column),
        unclipped=on_column and on_column * hit.unclipped_area / hit.area,
        measurable=measurable,
        saturated=hit.saturated,
        flags=tuple(flag for flag, applies in marks.items() if applies),
    )


def _non_targets(method: Method, chromatogram: Chromatogram, found: Identification) -> Iterator[Result]:
    """By TIC area against the nearest internal standard's own share of the TIC, with an RRF of 1."""
    standards = [found.hits[name] for name in method.internal_standards if name in found.hits]
    if not standards:
        return
    shares = share_out_tic(chromatogram, found, front_end_s(method, chromatogram, found))
    for unknown in shares.unknowns:
        nearest = min(standards, key=lambda hit: abs(hit.rt_s - unknown.rt_s)).analyte.name
        ratio = unknown.tic_area / (shares.known[nearest] or found.hits[nearest].area)
        if ratio >= _REPORTED_FROM:
            on_column = figures(ratio * method.internal_standards[nearest].amount)
            saturated = any(
                s.start_s - 1 <= unknown.rt_s <= s.end_s + 1 and base_ion(unknown.spectrum) in s.ions
                for s in chromatogram.saturations
            )
            yield Result(
                f"Unknown at {unknown.rt_s / 60:.2f} min (m/z {base_ion(unknown.spectrum)})",
                Kind.NON_TARGET,
                unknown.rt_s,
                unknown.tic_area,
                on_column,
                on_column,
                saturated=saturated,
                flags=("saturated",) if saturated else (),
                spectrum=unknown.spectrum,
                standard_time_s=2 * unknown.rt_s - found.drift(unknown.rt_s),
            )
