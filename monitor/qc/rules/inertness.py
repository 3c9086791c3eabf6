"""The tune solution's probes must show an inert inlet and column: little tailing, and little breakdown."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ions.identification.eluted import is_whole
from ions.integration.chromatogram import Chromatogram
from ions.integration.peak_shape import measure_tailing
from ions.integration.peaks import Peak
from ions.location.by_ions import has_ion, peaks_with
from ions.location.candidates import are_together
from monitor.core.findings import Check, Finding, Status, figures, not_evaluated, waiting
from monitor.core.report.details import PeakTrace
from monitor.measurement import Measurement
from monitor.methods.chromatography import BreakdownRule, LabileProbe, TailingRule
from monitor.methods.model import Method

# These are the monitor's own choices. No method states them.
_LEAST_HEIGHT = 4  # times the faintest abundance that means anything; a lower peak is a trace from an earlier run
_OWN_ION_SHARE = 0.01  # of the first ion's area
_LONGEST_WAIT_S = 20.0  # in a run that was cut short, how long after a peak its other ions may take to come down

_CURE_TAILING = "Cut 15 to 30 cm from the head of the column and change the liner, then inject the tune solution again."
_CURE_BREAKDOWN = "Change the liner, and cut the head of the column if that fails. Then inject the tune solution again."


@dataclass(frozen=True)
class _Probed:
    """What a tune shows of one probe."""

    check: Check
    cited: str
    name: str
    finding: Finding | None
    """It is None if the probe has not been found."""
    if_missing: Status | None


def check_inertness(method: Method, run: Measurement) -> Iterator[Finding]:
    """Gives a finding for each probe of a tune, as soon as its peaks are over.

    A missing probe fails if the method requires it. One that is only expected warns, unless the solution has no probes.
    """
    probes = [*_tailing_probes(method, run), *_breakdown_probes(method, run)]
    has_probes = any(probe.finding for probe in probes)
    for probe in probes:
        name = probe.name
        if probe.finding:
            yield probe.finding
        elif run.is_acquiring:
            yield waiting(probe.check, probe.cited, f"{name} has not eluted yet", name)
        elif not run.is_complete:
            why = f"the run ended before {name} eluted"
            yield not_evaluated(probe.check, probe.cited, why, "Inject the tune solution again.", name)
        elif probe.if_missing and (probe.if_missing is Status.FAIL or has_probes):
            message = f"{name} was not found: the solution lacks it, or an active liner or column has taken it all"
            action = f"If the solution has {name}, change the liner and cut the head of the column. If not, add it."
            yield Finding(probe.check, probe.if_missing, probe.cited, message, action, subject=name)


def check_probes_present(method: Method, run: Measurement) -> list[Finding]:
    """Judges whichever probes a solution has. One with none at all has shown nothing."""
    probes = [*_tailing_probes(method, run), *_breakdown_probes(method, run)]
    if findings := [probe.finding for probe in probes if probe.finding]:
        return findings
    if run.is_acquiring:
        return [waiting(Check.BREAKDOWN, method.rule(""), "No compound for tailing or breakdown has eluted yet")]
    why = "no compound for tailing or breakdown was found"
    return [not_evaluated(Check.BREAKDOWN, method.rule(""), why, "Check the solution, or correct the run's role.")]


def _tailing_probes(method: Method, run: Measurement) -> Iterator[_Probed]:
    if rule := method.tailing:
        cited = method.rule(rule.section)
        for name, probe in rule.compounds.items():
            peaks = _sizeable_peaks(run.chromatogram, probe.found_by)
            finding = check_tailing(rule, cited, name, run.chromatogram, peaks[0]) if peaks else None
            yield _Probed(Check.TAILING, cited, name, finding, Status.FAIL if rule.required else Status.WARN)


def _breakdown_probes(method: Method, run: Measurement) -> Iterator[_Probed]:
    if rule := method.breakdown:
        cited = method.rule(rule.section)
        unless_a_target = Status.WARN if rule.expected else None
        for name, probe in rule.compounds.items():
            peaks = _peaks_of_breakdown(run, name, probe)
            finding = _check_breakdown(rule, cited, name, run.chromatogram, peaks) if peaks else None
            if_missing = Status.FAIL if name in method.targets else unless_a_target
            yield _Probed(Check.BREAKDOWN, cited, name, finding, if_missing)


def _peaks_led_by_first(chromatogram: Chromatogram, ions: Sequence[int]) -> list[Peak]:
    """The peaks that have these ions, the first being the strongest. In a standard, other compounds have them too."""
    peaks = peaks_with(chromatogram, ions)
    return [peak for peak in peaks if not any(has_ion(chromatogram, peak, ion, least_share=1) for ion in ions[1:])]


def _sizeable_peaks(chromatogram: Chromatogram, ions: Sequence[int]) -> list[Peak]:
    peaks = _peaks_led_by_first(chromatogram, ions)
    return [peak for peak in peaks if peak.height >= _LEAST_HEIGHT * chromatogram.faintest(peak)]


def check_tailing(rule: TailingRule, cited: str, name: str, chromatogram: Chromatogram, peak: Peak) -> Finding:
    """Holds one peak to the limit on its tailing factor."""
    tailing = measure_tailing(chromatogram.times_s, peak)
    if tailing is None:
        why = f"{name} has too few scans, or does not come down to a tenth of its height"
        action = "Look at the peak. If it is narrow, scan faster. If it tails, cut the head of the column."
        return not_evaluated(Check.TAILING, cited, why, action, name)
    factor = round(tailing.factor, 2)
    passes = rule.max_factor.holds(factor)
    message = f"{name} has a tailing factor of {factor:.2f} (limit {rule.max_factor.words()})"
    return Finding(
        Check.TAILING,
        Status.PASS if passes else Status.FAIL,
        cited,
        message if passes else f"{message}; the likely cause is active sites at the head of the column or in the liner",
        "" if passes else _CURE_TAILING,
        subject=name,
        value=factor,
        high=rule.max_factor.value,
        details={
            "rt_min": _minutes(tailing.top_s),
            "front_min": _minutes(tailing.front_s),
            "back_min": _minutes(tailing.back_s),
            "peaks": [_trace(chromatogram, name, rule.compounds[name].found_by[0], peak, peak.area)],
        },
    )


def _peaks_of_breakdown(run: Measurement, name: str, probe: LabileProbe) -> dict[str, Peak]:
    """The peaks of a probe and of its products, by name. There are none until it is known that no more will come."""
    chromatogram = run.chromatogram
    alike = _sizeable_peaks(chromatogram, probe.found_by)
    own = next((peak for peak in alike if has_ion(chromatogram, peak, probe.own_ion, _OWN_ION_SHARE)), None)
    if own is None and len(alike) > 1 and run.is_complete:  # the two largest are then the probe and its product
        own = max(alike[:2], key=lambda peak: peak.apex_s)
    if not (run.is_complete or (own and _is_over(chromatogram, own))):
        return {}
    peaks = {name: own} if own else {}
    for product_name, product in probe.products.items():
        # Beside the probe, any amount of a product counts. Without it, a trace does not show that it was injected.
        candidates = (_peaks_led_by_first if own else _sizeable_peaks)(chromatogram, product.found_by)
        earlier = [peak for peak in candidates if not own or (peak.apex_s < own.apex_s and not are_together(peak, own))]
        if earlier:
            peaks[product_name] = earlier[0]
    return peaks


def _is_over(chromatogram: Chromatogram, peak: Peak) -> bool:
    """Whether the peaks of all the ions that rise with this one are over, so that its total ion area is known."""
    if chromatogram.open_peaks:
        return is_whole(chromatogram.open_peaks, peak)
    return chromatogram.last_s > peak.end_s + _LONGEST_WAIT_S


def _check_breakdown(
    rule: BreakdownRule, cited: str, name: str, chromatogram: Chromatogram, peaks: dict[str, Peak]
) -> Finding:
    """The products' share of the total ion area of all the peaks. No one ion would do, as their spectra differ."""
    probes = {name: rule.compounds[name], **rule.compounds[name].products}
    areas = {each: sum(ion.area for ion in chromatogram.rising_with(peak).values()) for each, peak in peaks.items()}
    percent = round(100 * (1 - areas.get(name, 0.0) / sum(areas.values())), 1)
    passes = rule.max_percent.holds(percent)
    products = " and ".join(rule.compounds[name].products)
    message = f"{percent:.1f}% of the {name} broke down to {products} (limit {rule.max_percent.words('%')})"
    traces = [_trace(chromatogram, each, probes[each].found_by[0], peak, areas[each]) for each, peak in peaks.items()]
    return Finding(
        Check.BREAKDOWN,
        Status.PASS if passes else Status.FAIL,
        cited,
        message if passes else f"{message}; the likely cause is a dirty or active liner",
        "" if passes else _CURE_BREAKDOWN,
        subject=name,
        value=percent,
        high=rule.max_percent.value,
        unit="%",
        details={"peaks": sorted(traces, key=lambda trace: trace["times_min"][0])},
    )


def _trace(chromatogram: Chromatogram, name: str, ion: int, peak: Peak, area: float) -> PeakTrace:
    times_s = chromatogram.times_s[peak.first : peak.last + 1].tolist()
    return {
        "name": name,
        "ion": ion,
        "area": figures(area),
        "times_min": [_minutes(time_s) for time_s in times_s],
        "heights": [round(height) for height in peak.net.tolist()],
    }


def _minutes(time_s: float) -> float:
    return round(time_s / 60, 4)
