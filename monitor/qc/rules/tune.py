"""The tune compound's ion abundances must meet the method's table."""

from collections.abc import Iterator
from typing import NamedTuple

from ions.identification.identify import Identification
from ions.integration.spectra import ApexSpectrum
from ions.scans import Spectrum
from monitor.core.findings import Check, Finding, Status, not_evaluated, waiting
from monitor.measurement import Measurement, tune_peak
from monitor.methods.model import Method
from monitor.methods.rules import TuneCriterion, TuneRule


class Ratio(NamedTuple):
    """One ion of a tune, against its criterion."""

    of: int
    """The m/z that it is compared with."""
    percent: float | None
    """Its percentage of that ion, rounded as a tune form prints it. It is None if that ion is absent."""
    passes: bool


def check_tune(method: Method, rule: TuneRule, run: Measurement) -> Iterator[Finding]:
    """Gives a finding for each ion of the table or, if the tune compound was not measured, one that says why."""
    cited = rule.source or method.rule(rule.section)
    compound = rule.short_name
    if run.tune is not None:
        yield from (_judge(rule, criterion, run.tune, cited) for criterion in rule.criteria)
    elif run.is_acquiring:
        yield waiting(Check.TUNE, cited, f"{compound} has not eluted yet")
    elif not run.is_complete:
        yield not_evaluated(Check.TUNE, cited, f"the run ended before {compound} eluted", f"Inject {compound} again.")
    else:
        ions = ", ".join(map(str, rule.found_by))
        message = f"No {compound} was found: no peak has m/z {ions} together"
        action = f"Check the {compound} solution, the scan range and the mass axis, then inject {compound} again."
        yield Finding(Check.TUNE, Status.FAIL, cited, message, action)


def carries_tune(method: Method, rule: TuneRule, run: Measurement, found: Identification) -> bool:
    """Whether the tune compound was added to a standard. A trace left by the last tune does not count."""
    peak = tune_peak(run.chromatogram, rule) if run.tune else None
    areas = [found.hits[name].area for name in method.internal_standards if name in found.hits]
    return peak is not None and 100 * peak.area >= rule.carried_from * max(areas, default=0.0)


def read_ratio(criterion: TuneCriterion, abundances: Spectrum) -> Ratio:
    """Holds one ion of a spectrum to its criterion."""
    mz = criterion.mz
    of = _base_peak(abundances, criterion) if criterion.base_peak or not criterion.of else criterion.of
    if not abundances.get(of):
        return Ratio(of, percent=None, passes=False)
    percent = round(100 * abundances.get(mz, 0.0) / abundances[of], criterion.decimals)
    passes = of == mz if criterion.base_peak else criterion.hold(percent)
    return Ratio(of, percent, passes)


def _judge(rule: TuneRule, criterion: TuneCriterion, spectrum: ApexSpectrum, cited: str) -> Finding:
    mz = criterion.mz
    compound = rule.short_name
    of, percent, passes = read_ratio(criterion, spectrum.abundances)
    limit = f"limit {criterion.words()}"
    if criterion.base_peak:
        limit = "must be the base peak"
    elif criterion.asks_only_presence:
        limit = "must be present"
    if not passes and (wider := next((each for each in rule.expanded if each.mz == mz), None)):
        inside = read_ratio(wider, spectrum.abundances).passes
        limit += f"; {'inside' if inside else 'outside'} the advisory {wider.words()}"
    if percent is None:
        message = f"m/z {of} is absent, so m/z {mz} has no ratio to it ({limit})"
    elif of == mz:
        message = f"m/z {mz} is the base peak"
    else:
        message = f"m/z {mz} is {percent:.{criterion.decimals}f}% of m/z {of} ({limit})"
    first, *_, last = spectrum.averaged_scans
    return Finding(
        Check.TUNE,
        Status.PASS if passes else Status.FAIL,
        cited,
        f"{message}; scans {first} to {last} less scan {spectrum.background_scan}",
        "" if passes else f"Retune, then inject {compound} again before any standard or sample.",
        subject=str(mz),
        value=percent,
        low=100 if criterion.base_peak else criterion.lower,
        high=criterion.upper,
        unit="%",
        details={
            "of": of,
            "scans": list(spectrum.averaged_scans),
            "background_scan": spectrum.background_scan,
            "rt_min": round(spectrum.rt_s / 60, 3),
        },
    )


def _base_peak(abundances: Spectrum, criterion: TuneCriterion) -> int:
    """The most abundant ion, apart from those that the method lets exceed the nominal base peak."""
    rivals = [ion for ion in abundances if ion not in criterion.apart_from]
    return max([criterion.mz, *rivals], key=lambda ion: abundances.get(ion, 0.0))
