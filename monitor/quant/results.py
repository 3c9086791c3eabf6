"""The result for each compound in a run, and the quantitation of targets and surrogates."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache

from ions.identification.identify import Identification
from ions.identification.library import Hit
from ions.identification.search import Suggestion
from ions.integration.chromatogram import Chromatogram
from ions.scans import Spectrum
from monitor.core.findings import figures
from monitor.methods.model import Method
from monitor.quant.calibration import Calibration, quantitation_limit, response

_DEFAULT_FRONT_S = 30  # how long the solvent front is taken to last before any standard has located a target


class Kind(StrEnum):
    """The kind of compound that a result is for. The values are those of `kind` in the JSON."""

    TARGET = "target"
    INTERNAL_STANDARD = "internal-standard"
    SURROGATE = "surrogate"
    NON_TARGET = "non-target"


@dataclass(frozen=True)
class Result:
    """What one run shows of one compound, whether or not it was found."""

    name: str
    kind: Kind
    rt_s: float | None = None
    area: float | None = None
    on_column: float | None = None
    """The concentration before any dilution factor; None if it was not identified or could not be worked out."""
    unclipped: float | None = None
    """An estimate of what `on_column` would be if the detector had not saturated."""
    measurable: bool = True
    """Whether the run could have shown it: its ion was scanned, and it has an internal standard and a calibration."""
    saturated: bool = False
    flags: tuple[str, ...] = ()
    spectrum: Spectrum = field(default_factory=dict)
    """A non-target's spectrum, by which it is recognised in the next run."""
    standard_time_s: float = 0.0
    """A non-target's retention time with this run's RT correction taken out, so that runs can be compared."""
    standard: str = ""
    """The internal standard that a non-target was estimated against."""
    suggestion: Suggestion | None = None
    """A non-target's best match in the lab's spectral library, if that is good enough."""
    baseline: tuple[tuple[float, float], ...] | None = None
    """The time and the baseline's height at the start and at the end of the integration."""
    response: float | None = None
    """The area ratio times the internal standard's amount: the concentration if the RRF were 1."""


def quantify(
    method: Method, found: Identification, calibration: Calibration | None, unscanned: tuple[str, ...] = ()
) -> list[Result]:
    """A result for every compound of the method, found or not. `unscanned` names those whose ion was not scanned."""
    results = internal_standard_results(method, found)
    for name, compound in method.calibrated.items():
        kind = Kind.TARGET if name in method.targets else Kind.SURROGATE
        hit = found.hits.get(name)
        is_calibrated = calibration and calibration.curves[name].fit and name in found.library.references
        was_scanned = hit is not None or name not in unscanned
        if calibration and is_calibrated and was_scanned and compound.standard in found.hits:
            measured = response(method, name, found.hits)
            results.append(_result(name, kind, hit, measured and calibration.amount(name, measured), response=measured))
        else:
            results.append(_result(name, kind, hit, None, measurable=False))
    return results


def internal_standard_results(method: Method, found: Identification) -> list[Result]:
    """A result for each internal standard, found or not."""
    return [
        _result(name, Kind.INTERNAL_STANDARD, found.hits.get(name), standard.amount if method.calibration else None)
        for name, standard in method.internal_standards.items()
    ]


def quantified_targets(method: Method, results: Sequence[Result], calibration: Calibration) -> list[Result]:
    """The targets that are above their quantitation limits."""
    targets = (result for result in results if result.kind is Kind.TARGET and result.on_column)
    return [each for each in targets if (each.on_column or 0.0) > quantitation_limit(method, calibration, each.name)]


def front_end_s(method: Method, chromatogram: Chromatogram, found: Identification | None) -> float:
    """When the solvent front is over: as the profile says, else shortly before the first target or surrogate."""
    if method.saturation and method.saturation.solvent_front_min:
        return 60 * method.saturation.solvent_front_min
    if found and any(name in found.library.references for name in method.targets):
        return found.first_s
    return chromatogram.first_s + _DEFAULT_FRONT_S


@cache  # most targets are absent from most runs, and a daemon keeps many runs
def _absent(name: str, kind: Kind, measurable: bool) -> Result:
    return Result(name, kind, measurable=measurable)


def _result(
    name: str,
    kind: Kind,
    hit: Hit | None,
    on_column: float | None,
    *,
    measurable: bool = True,
    response: float | None = None,
) -> Result:
    if hit is None:
        return _absent(name, kind, measurable)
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
        baseline=((hit.peak.start_s, hit.peak.first_level), (hit.peak.end_s, hit.peak.last_level)),
        response=response,
    )
