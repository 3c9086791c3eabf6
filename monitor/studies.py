"""What takes many runs to show: an initial demonstration, detection limits, and a lab's own surrogate limits."""

import fnmatch
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scipy.special import stdtrit

from monitor.calibration import quantitation_limit
from monitor.findings import Finding, Status, figures, not_evaluated
from monitor.methods.base import Limits, Rule
from monitor.methods.batches import ControlLimitRule, DemonstrationRule
from monitor.methods.model import Method
from monitor.quantify import Kind
from monitor.roles import FIELD_SAMPLES
from monitor.verdicts import Evaluation, JudgedRun

_FEWEST_FOR_MDL = 7  # 40 CFR Part 136, Appendix B
_OUT_OF_CONTROL = ("clock", "sequence", "closing-ccv", "is-area", "carryover", "saturation")


@dataclass(frozen=True)
class Study:
    title: str
    runs: list[JudgedRun]
    left_out: list[tuple[JudgedRun, str]]
    findings: list[Finding]


def select(evaluation: Evaluation, pattern: str | None) -> tuple[list[JudgedRun], list[tuple[JudgedRun, str]]]:
    """The runs whose name or file fits the pattern (without one, the samples), and those of them that cannot count.

    A run is never left out for the value under study: that would flatter it.
    """
    used, left_out = [], []
    for judged in evaluation.runs:
        names = (judged.run.name.lower(), judged.run.path.lower())
        if (
            any(fnmatch.fnmatchcase(name, pattern.lower()) for name in names)
            if pattern
            else judged.role in FIELD_SAMPLES
        ):
            faults = [*judged.of("file"), *judged.failed(*_OUT_OF_CONTROL)]
            if faults or judged.basis.calibration is None:
                left_out.append((judged, faults[0].message if faults else "It has no concentrations"))
            else:
                used.append(judged)
    return used, left_out


def _amounts(runs: Sequence[JudgedRun]) -> dict[str, list[float]]:
    """By target, on the column, with 0 where it was not found."""
    amounts: dict[str, list[float]] = {}
    for result in (result for judged in runs for result in judged.results):
        if result.kind is Kind.TARGET and result.measurable:
            amounts.setdefault(result.name, []).append(result.on_column or 0.0)
    return amounts


def _too_few(check: str, cited: str, count: int, fewest: int, subject: str | None = None) -> Finding:
    return not_evaluated(check, cited, f"{count} usable runs of the {fewest} that it takes", "Run more.", subject)


def demonstration(
    method: Method, rule: DemonstrationRule, runs: Sequence[JudgedRun], level: float
) -> Iterator[Finding]:
    """The mean and the standard deviation of replicates."""
    cited = method.rule(rule.section)
    if len(runs) < rule.replicates:
        yield _too_few("demonstration", cited, len(runs), rule.replicates)
        return
    for name, amounts in _amounts(runs).items():
        if (limits := rule.compounds.get(name) or rule.others) is None:
            continue
        if len(amounts) < rule.replicates:
            yield _too_few("demonstration", cited, len(amounts), rule.replicates, name)
            continue
        # Limits in concentrations hold for the method's own level, so results at another are scaled to that.
        scale = (100 if rule.in_percent else rule.level or level) / method.amount_at(name, level)
        mean, sd = (round(scale * figure(amounts), 1) for figure in (statistics.fmean, statistics.stdev))
        unit, passes = "%" if rule.in_percent else f" {method.units}", limits.hold(mean) and sd <= limits.max_sd
        message = f"{name}: mean {mean:g}{unit} ({limits.words(unit)}), s {sd:g} (at most {limits.max_sd:g})"
        status, action = (Status.PASS, "") if passes else (Status.FAIL, "Repeat the test for this compound.")
        yield Finding(
            "demonstration",
            status,
            cited,
            message,
            action,
            name,
            mean,
            limits.lower,
            limits.upper,
            unit.strip(),
            {"sd": sd},
        )


def detection_limits(method: Method, rule: Rule, runs: Sequence[JudgedRun]) -> Iterator[Finding]:
    """MDL = Student's t (99%, one-sided) x the standard deviation of low spikes. It must be below the CRQL."""
    cited, calibration = method.rule(rule.section), runs[-1].basis.calibration if runs else None
    if len(runs) < _FEWEST_FOR_MDL or calibration is None:
        yield _too_few("mdl", cited, len(runs), _FEWEST_FOR_MDL)
        return
    for name, amounts in _amounts(runs).items():
        if len(amounts) < _FEWEST_FOR_MDL or name not in calibration.curves:
            yield _too_few("mdl", cited, len(amounts), _FEWEST_FOR_MDL, name)
            continue
        limit = quantitation_limit(runs[-1].method, calibration, name)
        if missed := amounts.count(0.0):
            message = f"{name} was not found in {missed} of {len(amounts)} runs"
            yield Finding("mdl", Status.FAIL, cited, message, "Repeat the study with a higher spike.", name, high=limit)
            continue
        mean, sd = statistics.fmean(amounts), statistics.stdev(amounts)
        mdl = figures(float(stdtrit(len(amounts) - 1, 0.99)) * sd)
        message = f"{name}: MDL {mdl:.3g} {method.units} (must be below {limit:g}), from a mean of {mean:.3g}"
        status, action = (Status.PASS, "") if mdl < limit else (Status.FAIL, "Find the scatter's cause, and repeat it.")
        details = {"mean": figures(mean), "sd": figures(sd)}
        yield Finding("mdl", status, cited, message, action, name, mdl, None, limit, method.units, details)


def surrogate_limits(method: Method, rule: ControlLimitRule, runs: Sequence[JudgedRun]) -> Iterator[Finding]:
    """The mean recovery, plus and minus three standard deviations, for each matrix."""
    cited = method.rule(rule.section)
    recoveries: dict[tuple[str, bool], list[float]] = {}
    for judged in runs:
        for finding in judged.of("surrogate"):
            if finding.subject and finding.value is not None:
                recoveries.setdefault((finding.subject, judged.entry.info.is_soil), []).append(finding.value)
    if not recoveries:
        yield _too_few("control-limits", cited, 0, rule.fewest_runs)
    for (name, is_soil), values in recoveries.items():
        subject, surrogate = f"{name} in {'soil' if is_soil else 'water'}", method.surrogates[name]
        if len(values) < rule.fewest_runs:
            yield _too_few("control-limits", cited, len(values), rule.fewest_runs, subject)
            continue
        mean, sd = statistics.fmean(values), statistics.stdev(values)
        own = Limits(low=max(round(mean - 3 * sd, 1), 0), high=round(mean + 3 * sd, 1))
        outer = (surrogate.soil_recovery if is_soil else None) or surrogate.recovery
        message = f"{subject}: {own.words()}, from {len(values)} runs"
        status, action = Status.PASS, ""
        if rule.within_method_limits and not (outer.hold(own.low or 0.0) and outer.hold(own.high or 0.0)):
            status, action = Status.FAIL, "Keep the method's limits, and look for the cause of the scatter or the bias."
            message += f"; that is not inside the method's {outer.words()}"
        key = f'surrogates."{name}".{"soil_" * is_soil}recovery'
        details = {"sd": round(sd, 2), "profile": f"{key} = {{ low = {own.low:g}, high = {own.high:g} }}"}
        yield Finding(
            "control-limits", status, cited, message, action, subject, round(mean, 1), own.low, own.high, "%", details
        )
