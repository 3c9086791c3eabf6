"""Studies over many runs: the initial demonstration of capability, MDLs, and a lab's own surrogate limits."""

import fnmatch
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from scipy.special import stdtrit

from monitor.core.findings import Check, Finding, Status, figures, not_evaluated
from monitor.core.report.details import CheckDetails
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.methods.base import Limits, Rule
from monitor.methods.batches import ControlLimitRule, DemonstrationLimits, DemonstrationRule
from monitor.methods.model import Method
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.quant.calibration import quantitation_limit
from monitor.quant.results import Kind

_FEWEST_FOR_MDL = 7  # spikes, and as many blanks: 40 CFR Part 136, Appendix B, revision 2
_MOST_BLANKS_FOR_HIGHEST = 100  # with more, Appendix B takes their 99th percentile
_MDL_CONFIDENCE = 0.99  # one-sided, in Appendix B
_CONTROL_SDS = 3  # control limits lie this many standard deviations from the mean (8000D 9.6)
_ML_PER_L = 1000
_OUT_OF_CONTROL = (Check.CLOCK, Check.SEQUENCE, Check.CLOSING_CCV, Check.IS_AREA)
_CONTAMINATED = (Check.CARRYOVER, Check.SATURATION)

LeftOut = list[tuple[JudgedRun, str]]
"""The runs that cannot count in a study, each with the reason."""


@dataclass(frozen=True)
class Study:
    """The findings of one study, with the runs that it used and those that it left out."""

    title: str
    runs: list[JudgedRun]
    left_out: LeftOut
    findings: list[Finding]
    blanks: list[JudgedRun] = field(default_factory=list)
    """The blanks of an MDL study."""


def select(evaluation: Evaluation, pattern: str | None) -> tuple[list[JudgedRun], LeftOut]:
    """Picks the runs of a study by name or file, or else all samples. Returns the usable ones, and the rest.

    A run is never left out because of the value under study, which would bias the result.
    """
    return _usable(_named(evaluation, pattern, FIELD_SAMPLES), (*_OUT_OF_CONTROL, *_CONTAMINATED))


def select_for_mdl(
    evaluation: Evaluation, spike_pattern: str | None, blank_pattern: str | None
) -> tuple[list[JudgedRun], list[JudgedRun], LeftOut]:
    """Picks the spikes and the blanks of an MDL study. Returns the usable ones of each, and the rest.

    The default blanks are the method blanks. A blank is never a spike, even if it fits the spikes' pattern. A
    contaminated blank stays in, because contamination is what the blanks measure.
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
    """Each target's concentrations on the column, with 0 where it was not found."""
    return {name: [amount or 0.0 for amount in amounts] for name, amounts in _amounts_or_none(runs).items()}


def _too_few(check: Check, cited: str, count: int, fewest: int, subject: str | None = None) -> Finding:
    why = f"{count} usable runs of the {fewest} that the study needs"
    return not_evaluated(check, cited, why, "Analyse more runs, and repeat the study.", subject)


def demonstration(
    method: Method, rule: DemonstrationRule, runs: Sequence[JudgedRun], level: float
) -> Iterator[Finding]:
    """Checks each target's mean and standard deviation over replicates that were spiked at this level."""
    cited = method.rule(rule.section)
    if len(runs) < rule.replicates:
        yield _too_few(Check.DEMONSTRATION, cited, len(runs), rule.replicates)
        return
    for name, amounts in _amounts(runs).items():
        limits = rule.compounds.get(name) or rule.others
        if limits is None:
            continue
        if len(amounts) < rule.replicates:
            yield _too_few(Check.DEMONSTRATION, cited, len(amounts), rule.replicates, name)
        else:
            yield _demonstration_of(method, rule, limits, name, amounts, level)


def _demonstration_of(
    method: Method, rule: DemonstrationRule, limits: DemonstrationLimits, name: str, amounts: list[float], level: float
) -> Finding:
    # Limits in concentrations hold for the method's own level, so results at another are scaled to that.
    scale = (100 if rule.in_percent else rule.level or level) / method.amount_at(name, level)
    mean = round(scale * statistics.fmean(amounts), 1)
    sd = round(scale * statistics.stdev(amounts), 1)
    unit = "%" if rule.in_percent else f" {method.units}"
    passes = limits.hold(mean) and sd <= limits.max_sd
    return Finding(
        Check.DEMONSTRATION,
        Status.PASS if passes else Status.FAIL,
        method.rule(rule.section),
        message=f"{name}: mean {mean:g}{unit} ({limits.words(unit)}), s {sd:g} (at most {limits.max_sd:g})",
        action="" if passes else "Repeat the test for this compound.",
        subject=name,
        value=mean,
        low=limits.lower,
        high=limits.upper,
        unit=unit.strip(),
        details={"sd": sd},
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
    in_blanks = _amounts_or_none(blanks)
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
    if usual := method.extraction:
        in_water = mdl * _ML_PER_L * usual.final_ml / usual.volume_ml
        message += f"; the MDL is {in_water:.3g} {usual.sample_units} in {usual.volume_ml:g} mL of water"
    stated = method.targets[name].mdl or method.targets[name].max_mdl
    status = Status.PASS
    action = ""
    if from_spikes >= limit:
        status = Status.FAIL
        action = "Find the cause of the scatter in the spikes, and repeat the study."
    elif mdl >= limit:
        status = Status.FAIL
        action = "Find the source of the contamination in the blanks, and repeat the study."
    elif stated and mdl > stated:  # 624.1 8.2 allows this only where a third of the compliance limit is higher still.
        status = Status.WARN
        action = f"It is above the profile's MDL of {stated:g}. Check that the project allows that."
    return Finding(Check.MDL, status, cited, message, action, name, mdl, None, limit, method.units, details)


def _amounts_or_none(runs: Sequence[JudgedRun]) -> dict[str, list[float | None]]:
    """Each target's concentrations on the column, with None where it was not found."""
    amounts: dict[str, list[float | None]] = {}
    for result in (result for judged in runs for result in judged.results):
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
    return float(stdtrit(len(amounts) - 1, _MDL_CONFIDENCE)) * statistics.stdev(amounts)


def surrogate_limits(method: Method, rule: ControlLimitRule, runs: Sequence[JudgedRun]) -> Iterator[Finding]:
    """Derives each surrogate's limits in each matrix: its mean recovery plus and minus three standard deviations."""
    recoveries: dict[tuple[str, bool], list[float]] = {}
    for judged in runs:
        for finding in judged.of(Check.SURROGATE):
            if finding.subject and finding.value is not None:
                recoveries.setdefault((finding.subject, judged.entry.info.is_soil), []).append(finding.value)
    if not recoveries:
        yield _too_few(Check.CONTROL_LIMITS, method.rule(rule.section), 0, rule.fewest_runs)
    for (name, is_soil), values in recoveries.items():
        yield _control_limits(method, rule, name, is_soil, values)


def _control_limits(
    method: Method, rule: ControlLimitRule, name: str, is_soil: bool, recoveries: list[float]
) -> Finding:
    cited = method.rule(rule.section)
    subject = f"{name} in {'soil' if is_soil else 'water'}"
    if len(recoveries) < rule.fewest_runs:
        return _too_few(Check.CONTROL_LIMITS, cited, len(recoveries), rule.fewest_runs, subject)
    mean = statistics.fmean(recoveries)
    sd = statistics.stdev(recoveries)
    own = Limits(low=max(round(mean - _CONTROL_SDS * sd, 1), 0), high=round(mean + _CONTROL_SDS * sd, 1))
    surrogate = method.surrogates[name]
    outer = (surrogate.soil_recovery if is_soil else None) or surrogate.recovery
    fails = rule.within_method_limits and not (outer.hold(own.low or 0.0) and outer.hold(own.high or 0.0))
    message = f"{subject}: {own.words()}, from {len(recoveries)} runs"
    if fails:
        message += f"; that is not inside the method's {outer.words()}"
    key = "soil_recovery" if is_soil else "recovery"
    profile_line = f'surrogates."{name}".{key} = {{ low = {own.low:g}, high = {own.high:g} }}'
    return Finding(
        Check.CONTROL_LIMITS,
        Status.FAIL if fails else Status.PASS,
        cited,
        message,
        action="Keep the method's limits, and look for the cause of the scatter or the bias." if fails else "",
        subject=subject,
        value=round(mean, 1),
        low=own.low,
        high=own.high,
        unit="%",
        details={"sd": round(sd, 2), "profile": profile_line},
    )
