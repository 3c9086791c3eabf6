"""The tune compound's ion abundances."""

from collections.abc import Iterator

from ions.identification.identify import Identification
from ions.integration.spectra import ApexSpectrum
from ions.scans import Spectrum
from monitor.core.findings import Check, Finding, Status, not_evaluated, waiting
from monitor.measurement import Measurement, tune_peak
from monitor.methods.model import Method
from monitor.methods.rules import TuneCriterion, TuneRule


def check_tune(method: Method, rule: TuneRule, run: Measurement) -> Iterator[Finding]:
    cited, compound = rule.source or method.rule(rule.section), rule.short_name
    if run.tune is not None:
        yield from (_judge(rule, criterion, run.tune, cited) for criterion in rule.criteria)
    elif run.is_acquiring:
        yield waiting(Check.TUNE, cited, f"{compound} has not eluted yet")
    elif not run.is_complete:
        yield not_evaluated(
            Check.TUNE, cited, f"the run ends before {compound} has eluted", f"Inject {compound} again."
        )
    else:
        ions = ", ".join(map(str, rule.found_by))
        action = f"Check the {compound} solution, the scan range and the mass axis, then inject {compound} again."
        yield Finding(
            Check.TUNE, Status.FAIL, cited, f"No {compound} was found: no peak has m/z {ions} together", action
        )


def carries_tune(method: Method, rule: TuneRule, run: Measurement, found: Identification) -> bool:
    """Whether the tune compound was added to a standard. A trace that the last tune left behind is no tune."""
    peak = tune_peak(run.chromatogram, rule) if run.tune else None
    areas = [found.hits[name].area for name in method.internal_standards if name in found.hits]
    return peak is not None and 100 * peak.area >= rule.carried_from * max(areas, default=0.0)


def read_ratio(criterion: TuneCriterion, abundances: Spectrum) -> tuple[int, float | None, bool]:
    """The ion that it is compared with, the percentage as a form would print it, and whether that passes."""
    mz = criterion.mz
    of = _base_peak(abundances, criterion) if criterion.base_peak else criterion.of or mz
    percent = round(100 * abundances.get(mz, 0.0) / abundances[of], criterion.decimals) if of in abundances else None
    return of, percent, percent is not None and (of == mz if criterion.base_peak else criterion.hold(percent))


def _judge(rule: TuneRule, criterion: TuneCriterion, spectrum: ApexSpectrum, cited: str) -> Finding:
    mz, compound = criterion.mz, rule.short_name
    of, percent, passes = read_ratio(criterion, spectrum.abundances)
    limit = "must be the base peak" if criterion.base_peak else f"limit {criterion.words()}"
    if not passes and (wider := next((each for each in rule.expanded if each.mz == mz), None)):
        inside = read_ratio(wider, spectrum.abundances)[2]
        limit += f"; {'inside' if inside else 'outside'} the advisory {wider.words()}"
    if percent is None:
        message = f"m/z {of} is absent, so m/z {mz} has no ratio to it ({limit})"
    else:
        message = (
            f"m/z {mz} is the base peak"
            if of == mz
            else f"m/z {mz} is {percent:.{criterion.decimals}f}% of m/z {of} ({limit})"
        )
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
    rivals = [ion for ion in abundances if ion not in criterion.apart_from]
    return max([criterion.mz, *rivals], key=lambda ion: abundances.get(ion, 0.0))
