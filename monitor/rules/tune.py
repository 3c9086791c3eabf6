"""The tune compound's ion abundances."""

from collections.abc import Iterator

from ions.scans import Spectrum
from ions.spectra import ApexSpectrum
from monitor.findings import Finding, Status, not_evaluated, waiting
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.methods.rules import TuneCriterion, TuneRule


def check_tune(method: Method, rule: TuneRule, run: Measurement) -> Iterator[Finding]:
    cited, compound = method.rule(rule.section), rule.short_name
    if run.tune is not None:
        yield from (_judge(criterion, run.tune, cited, compound) for criterion in rule.criteria)
    elif run.is_acquiring:
        yield waiting("tune", cited, f"{compound} has not eluted yet")
    elif not run.is_complete:
        yield not_evaluated("tune", cited, f"the run ends before {compound} has eluted", f"Inject {compound} again.")
    else:
        ions = ", ".join(map(str, rule.found_by))
        action = f"Check the {compound} solution, the scan range and the mass axis, then inject {compound} again."
        yield Finding("tune", Status.FAIL, cited, f"No {compound} was found: no peak has m/z {ions} together", action)


def _judge(criterion: TuneCriterion, spectrum: ApexSpectrum, cited: str, compound: str) -> Finding:
    abundances, mz = spectrum.abundances, criterion.mz
    if criterion.base_peak:
        of = _base_peak(abundances, criterion)
        passes, limit = of == mz, "must be the base peak"
    else:
        of = criterion.of or mz
        limit = f"limit {criterion.words()}"
    percent = round(100 * abundances.get(mz, 0.0) / abundances[of], 1) if of in abundances else None
    if not criterion.base_peak:
        passes = percent is not None and criterion.hold(percent)
    if percent is None:
        message = f"m/z {of} is absent, so m/z {mz} has no ratio to it ({limit})"
    else:
        message = f"m/z {mz} is the base peak" if of == mz else f"m/z {mz} is {percent:.1f}% of m/z {of} ({limit})"
    first, *_, last = spectrum.averaged_scans
    return Finding(
        "tune",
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
