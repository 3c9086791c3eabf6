"""What takes many runs to show: an initial demonstration, detection limits, and a lab's own surrogate limits."""

import fnmatch
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from scipy.special import stdtrit

from monitor.core.findings import Check, Finding, Status, figures, not_evaluated
from monitor.core.report.details import CheckDetails
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.methods.base import Limits, Rule
from monitor.methods.batches import ControlLimitRule, DemonstrationRule
from monitor.methods.model import Method
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.quant.calibration import quantitation_limit
from monitor.quant.results import Kind

_FEWEST_FOR_MDL = 7  # spikes, and as many blanks: 40 CFR Part 136, Appendix B, revision 2
_MOST_BLANKS_FOR_HIGHEST = 100  # with more, Appendix B takes their 99th percentile
_OUT_OF_CONTROL = (Check.CLOCK, Check.SEQUENCE, Check.CLOSING_CCV, Check.IS_AREA)
_CONTAMINATED = (Check.CARRYOVER, Check.SATURATION)

LeftOut = list[tuple[JudgedRun, str]]
"""The runs that cannot count in a study, each with the reason."""


@dataclass(frozen=True)
class Study:
    title: str
    runs: list[JudgedRun]
    left_out: LeftOut
    findings: list[Finding]
    blanks: list[JudgedRun] = field(default_factory=list)
    """The blanks of an MDL study."""


def select(evaluation: Evaluation, pattern: str | None) -> tuple[list[JudgedRun], LeftOut]:
    """The runs whose name or file fits the pattern (without one, the samples), and those of them that cannot count.

    A run is never left out for the value under study: that would flatter it.
    """
    return _usable(_named(evaluation, pattern, FIELD_SAMPLES), (*_OUT_OF_CONTROL, *_CONTAMINATED))


def select_for_mdl(
    evaluation: Evaluation, spike_pattern: str | None, blank_pattern: str | None
) -> tuple[list[JudgedRun], list[JudgedRun], LeftOut]:
    """The spikes, the blanks (without a pattern, the method blanks), and those of either that cannot count.

    A blank is no spike, even if it fits the spikes' pattern. A contaminated blank counts: it is what is under study.
    """
    named_blanks = _named(evaluation, blank_pattern, frozenset({Role.METHOD_BLANK}))
    blank_paths = {judged.run.path for judged in named_blanks}
    named_spikes = [
        judged for judged in _named(evaluation, spike_pattern, FIELD_SAMPLES) if judged.run.path not in blank_paths
    ]
    spikes, spikes_left_out = _usable(named_spikes, (*_OUT_OF_CONTROL, *_CONTAMINATED))
    blanks, blanks_left_out = _usable(named_blanks, _OUT_OF_CONTROL)
    return spikes, blanks, spikes_left_out + blanks_left_out


def _named(evaluation: Evaluation, pattern: str | None, roles: frozenset[Role]) -> list[JudgedRun]:
    """The runs whose name or file fits the pattern or, without one, the runs in these roles."""
    if not pattern:
        return [judged for judged in evaluation.runs if judged.role in roles]
    return [
        judged
        for judged in evaluation.runs
        if any(fnmatch.fnmatchcase(name.lower(), pattern.lower()) for name in (judged.run.name, judged.run.path))
    ]


def _usable(runs: Sequence[JudgedRun], checks: Sequence[Check]) -> tuple[list[JudgedRun], LeftOut]:
    """Separates the runs that are whole, are quantified and failed none of these checks from the rest."""
    used, left_out = [], []
    for judged in runs:
        faults = [*judged.of(Check.FILE), *judged.failed(*checks)]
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


def _too_few(check: Check, cited: str, count: int, fewest: int, subject: str | None = None) -> Finding:
    return not_evaluated(check, cited, f"{count} usable runs of the {fewest} that it takes", "Run more.", subject)


def demonstration(
    method: Method, rule: DemonstrationRule, runs: Sequence[JudgedRun], level: float
) -> Iterator[Finding]:
    """The mean and the standard deviation of replicates."""
    cited = method.rule(rule.section)
    if len(runs) < rule.replicates:
        yield _too_few(Check.DEMONSTRATION, cited, len(runs), rule.replicates)
        return
    for name, amounts in _amounts(runs).items():
        if (limits := rule.compounds.get(name) or rule.others) is None:
            continue
        if len(amounts) < rule.replicates:
            yield _too_few(Check.DEMONSTRATION, cited, len(amounts), rule.replicates, name)
            continue
        # Limits in concentrations hold for the method's own level, so results at another are scaled to that.
        scale = (100 if rule.in_percent else rule.level or level) / method.amount_at(name, level)
        mean, sd = (round(scale * figure(amounts), 1) for figure in (statistics.fmean, statistics.stdev))
        unit, passes = "%" if rule.in_percent else f" {method.units}", limits.hold(mean) and sd <= limits.max_sd
        message = f"{name}: mean {mean:g}{unit} ({limits.words(unit)}), s {sd:g} (at most {limits.max_sd:g})"
        status, action = (Status.PASS, "") if passes else (Status.FAIL, "Repeat the test for this compound.")
        yield Finding(
            Check.DEMONSTRATION,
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


def detection_limits(
    method: Method, rule: Rule, spikes: Sequence[JudgedRun], blanks: Sequence[JudgedRun]
) -> Iterator[Finding]:
    """Each target's MDL by 40 CFR Part 136, Appendix B, revision 2. It must be below the quantitation limit."""
    cited = method.rule(rule.section)
    calibration = spikes[-1].basis.calibration if spikes else None
    if len(spikes) < _FEWEST_FOR_MDL or calibration is None:
        yield _too_few(Check.MDL, cited, len(spikes), _FEWEST_FOR_MDL)
        return
    in_blanks = _blank_results(blanks)
    for name, amounts in _amounts(spikes).items():
        if len(amounts) < _FEWEST_FOR_MDL or name not in calibration.curves:
            yield _too_few(Check.MDL, cited, len(amounts), _FEWEST_FOR_MDL, name)
            continue
        limit = quantitation_limit(spikes[-1].method, calibration, name)
        if missed := amounts.count(0.0):
            message = f"{name} was not found in {missed} of {len(amounts)} runs"
            yield Finding(
                Check.MDL, Status.FAIL, cited, message, "Repeat the study with a higher spike.", name, high=limit
            )
            continue
        yield _detection_limit(method, cited, name, limit, amounts, in_blanks.get(name, []))


def _detection_limit(
    method: Method, cited: str, name: str, limit: float, spikes: Sequence[float], blanks: Sequence[float | None]
) -> Finding:
    """Judges one target's MDL, which is the greater of MDLs, from the spikes, and MDLb, from the blanks."""
    has_enough_blanks = len(blanks) >= _FEWEST_FOR_MDL
    from_spikes = figures(_t_times_sd(spikes))
    from_blanks = _mdl_from_blanks(blanks) if has_enough_blanks else None
    mdl = max(from_spikes, from_blanks or 0.0)
    mean = statistics.fmean(spikes)
    with_result = sum(amount is not None for amount in blanks)
    details: CheckDetails = {
        "mean": figures(mean),
        "sd": figures(statistics.stdev(spikes)),
        "mdl_spikes": from_spikes,
        "mdl_blanks": from_blanks,
        "blanks": len(blanks),
        "blanks_with_result": with_result,
    }
    of_spikes = f"MDLs is {from_spikes:.3g}, from a mean of {mean:.3g}"
    if not has_enough_blanks:
        of_blanks = f"MDLb takes {_FEWEST_FOR_MDL} usable blanks, not {len(blanks)}"
    elif from_blanks is None:
        of_blanks = f"MDLb does not apply, with a result in {with_result} of {len(blanks)} blanks"
    else:
        of_blanks = f"MDLb is {from_blanks:.3g}, with a result in {with_result} of {len(blanks)} blanks"

    if not has_enough_blanks and mdl < limit:  # More blanks could only raise the MDL, so a failure stands without them.
        action = "Run more method blanks, or name the blanks with --blanks."
        unknown = not_evaluated(Check.MDL, cited, f"{of_blanks}; {of_spikes}", action, name)
        return replace(unknown, high=limit, unit=method.units, details=details)

    message = f"{name}: MDL {mdl:.3g} {method.units} (must be below {limit:g}); {of_spikes}; {of_blanks}"
    stated = method.targets[name].mdl or method.targets[name].max_mdl
    status = Status.PASS
    action = ""
    if from_spikes >= limit:
        status = Status.FAIL
        action = "Find the scatter's cause, and repeat it."
    elif mdl >= limit:
        status = Status.FAIL
        action = "Find the source of the contamination in the blanks, and repeat the study."
    elif stated and mdl > stated:  # 624.1 8.2 allows this only where a third of the compliance limit is higher still.
        status = Status.WARN
        action = f"It is above the profile's MDL of {stated:g}. Check that the project allows that."
    return Finding(Check.MDL, status, cited, message, action, name, mdl, None, limit, method.units, details)


def _blank_results(blanks: Sequence[JudgedRun]) -> dict[str, list[float | None]]:
    """Each target's amounts on the column, with None where it was not found."""
    amounts: dict[str, list[float | None]] = {}
    for result in (result for judged in blanks for result in judged.results):
        if result.kind is Kind.TARGET and result.measurable:
            amounts.setdefault(result.name, []).append(result.on_column)
    return amounts


def _mdl_from_blanks(blanks: Sequence[float | None]) -> float | None:
    """MDLb, or None where it does not apply. A blank with no numerical result is None, and ranks below all others."""
    numbers = sorted(amount for amount in blanks if amount is not None)
    if len(numbers) == len(blanks):
        return figures(max(statistics.fmean(numbers), 0.0) + _t_times_sd(numbers))
    ranked: list[float | None] = [None] * (len(blanks) - len(numbers))
    ranked += numbers
    if len(ranked) <= _MOST_BLANKS_FOR_HIGHEST:
        return ranked[-1]
    rank = (99 * len(ranked) + 50) // 100  # 99% of their number, to the nearest whole rank
    return ranked[rank - 1]


def _t_times_sd(amounts: Sequence[float]) -> float:
    """Student's t (99%, one-sided) times the standard deviation."""
    return float(stdtrit(len(amounts) - 1, 0.99)) * statistics.stdev(amounts)


def surrogate_limits(method: Method, rule: ControlLimitRule, runs: Sequence[JudgedRun]) -> Iterator[Finding]:
    """The mean recovery, plus and minus three standard deviations, for each matrix."""
    cited = method.rule(rule.section)
    recoveries: dict[tuple[str, bool], list[float]] = {}
    for judged in runs:
        for finding in judged.of(Check.SURROGATE):
            if finding.subject and finding.value is not None:
                recoveries.setdefault((finding.subject, judged.entry.info.is_soil), []).append(finding.value)
    if not recoveries:
        yield _too_few(Check.CONTROL_LIMITS, cited, 0, rule.fewest_runs)
    for (name, is_soil), values in recoveries.items():
        subject, surrogate = f"{name} in {'soil' if is_soil else 'water'}", method.surrogates[name]
        if len(values) < rule.fewest_runs:
            yield _too_few(Check.CONTROL_LIMITS, cited, len(values), rule.fewest_runs, subject)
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
        details: CheckDetails = {"sd": round(sd, 2), "profile": f"{key} = {{ low = {own.low:g}, high = {own.high:g} }}"}
        yield Finding(
            Check.CONTROL_LIMITS,
            status,
            cited,
            message,
            action,
            subject,
            round(mean, 1),
            own.low,
            own.high,
            "%",
            details,
        )
