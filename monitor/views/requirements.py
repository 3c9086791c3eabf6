"""Puts a method's rules into words, for `gcms-monitor methods NAME`.

Each rule has a function that yields its clauses, leaving out those that the method does not set.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from monitor.core.roles import NAMES, Role
from monitor.methods import batches, calibration, rules
from monitor.methods.model import Method

_Clauses = Iterator[str]


class Requirement(NamedTuple):
    """One rule of a method in words, with the section that it comes from."""

    check: str
    section: str
    words: str


def requirements(method: Method) -> Iterator[Requirement]:
    """Yield every rule that the method has, in the order of a day's work."""
    for part in (_period_rules, _calibration_rules, _rules_for_each_run, _contamination_rules, _batch_rules, _studies):
        for check, section, clauses in part(method):
            yield Requirement(check, section, "; ".join(clauses))


_Rules = Iterator[tuple[str, str, Iterable[str]]]
"""The name, the section and the clauses of each rule."""


def _period_rules(method: Method) -> _Rules:
    if method.tune:
        yield "Tune", method.tune.source or method.tune.section, _tune(method.tune)
    if tailing := method.tailing:
        clauses = [f"{' and '.join(tailing.compounds)}: a factor {tailing.max_factor.words()} at 10% of the height"]
        yield "Tailing", tailing.section, [*clauses, "required" if tailing.required else "if the tune has them"]
    if breakdown := method.breakdown:
        clause = f"{' and '.join(breakdown.compounds)}: {breakdown.max_percent.words('%')}, if the tune has it"
        yield "Breakdown", breakdown.section, [clause]
    if method.clock:
        yield "Clock", method.clock.section, _clock(method.clock)
    if method.sequence:
        yield "Order", method.sequence.section, [_order(method, method.sequence)]


def _order(method: Method, rule: rules.SequenceRule) -> str:
    verification = "CCV (or the calibration, in its own period)"
    if method.verifies_by_recovery(Role.CCV):
        verification = "LCS" if method.verifies_by_recovery(Role.LCS) else "CCV"
    blank = "the LCS and method blank of its batch" if rule.batch_qc_first else "method blank"
    return f"a passing calibration, {verification} and {blank} before any sample"


def _tune(rule: rules.TuneRule) -> _Clauses:
    within = f"{rule.background_within_scans} scans"
    if rule.background_within_s:
        within += f" and {rule.background_within_s:g} s"
    yield f"{rule.short_name}: three scans at the apex, less one at most {within} before the peak"


def _clock(rule: rules.ClockRule) -> _Clauses:
    if rule.hours_in_all:
        last = "QC run before the samples" if len(rule.counted_from) > 1 else _role_names(rule.counted_from)
        start = f"the end of the {last}, and {rule.hours_in_all:g} h from the tune"
    elif rule.opened_by == "tune":
        start = "the tune"
    else:
        start = f"a passing CCV, or a calibration's {rule.calibration_opens_at} standard"
    yield f"inject within {rule.hours:g} h of {start}"


def _calibration_rules(method: Method) -> _Rules:
    if ical := method.calibration:
        yield "Calibration", ical.section, _ical(ical)
        if ical.curves:
            yield "Curves", ical.section, _curves(ical.curves)
    if method.icv:
        clauses = list(_spike(method.icv, "the CCV's"))
        if method.icv.expected:
            clauses.append("samples warn without one")
        yield "ICV", method.icv.section, clauses
    if method.lloq:
        yield "LLOQ check", method.lloq.section, _spike(method.lloq, "the lowest standard's")
    if method.ccv:
        yield "CCV", method.ccv.section, _ccv(method.ccv)
    if resolution := method.resolution:
        clauses = [f"the valley between isomers {resolution.max_valley.words('%')}", "a pair that misses only warns"]
        yield "Resolution", resolution.section, [*clauses, *(" and ".join(pair) for pair in resolution.pairs)]
    if closing := method.closing_ccv:
        clauses = [f"%D {closing.max_drift.words()}", f"RRF {closing.min_rrf.words()}"]
        if closing.opens_next_period:
            clauses.append("opens the next period if it meets the opening limits")
        yield "Closing CCV", closing.section, clauses
    if reference := method.reference:
        yield "Reference", reference.section, [f"internal standards are compared with this run: {reference.run}"]


def _ical(rule: calibration.CalibrationRule) -> _Clauses:
    levels = f" ({', '.join(f'{level:g}' for level in rule.levels)})" if rule.levels else ""
    yield f"at least {rule.fewest_levels} levels{levels}"
    yield "the lab chooses its compounds" if rule.open_list else "every compound"
    if rule.fewest_points:
        yield f"a compound may keep as few as {rule.fewest_points}"
    yield f"each compound's own limits, on the {'mean RRF' if rule.min_rrf_of == 'mean' else 'RRF at each level'}"
    if rule.max_rsd:
        yield f"%RSD {rule.max_rsd.words()}, or a curve"
    if rule.advised.max_rsd:
        yield f"advised: %RSD {rule.advised.max_rsd.words()}, or a curve"
    if rule.advised.min_rrf:
        yield f"advised: RRF {rule.advised.min_rrf.words()}"
    yield from _exceptions(rule.exceptions)
    if rule.quantify_with == "ccv":
        yield "samples are quantified with the day's RRF"


def _curves(rule: calibration.CurveRule) -> _Clauses:
    yield f"linear, or quadratic from {rule.fewest_quadratic} points, weighted {' or '.join(rule.weightings)}"
    yield "the one with the least error" if rule.least_error else "the simplest that passes"
    if rule.min_r:
        yield f"r {rule.min_r.words()}"
    if rule.min_r2:
        yield f"r2 {rule.min_r2.words()}"
    if rule.refit_lowest:
        yield f"the lowest standard reads back within {rule.refit_lowest:g}%"
    if rule.refit_others:
        yield f"the others within {rule.refit_others:g}%"
    if rule.max_rse:
        rse = f"RSE {rule.max_rse.words('%')}"
        yield f"or {rse}" if rule.min_r or rule.min_r2 else rse


def _ccv(rule: calibration.CcvRule) -> _Clauses:
    if rule.by_lcs or rule.by_icv:
        yield "the LCS serves as the CCV" if rule.by_lcs else "it has the limits of the ICV, which serves as one too"
        yield "of two in a row, the second counts only for the compounds that failed the first"
        return
    yield f"at {rule.level:g}" if rule.level else "at a level inside the calibration"
    yield f"%D {rule.max_drift.words()}" if rule.max_drift else "each compound's own limits"
    if rule.advised.max_drift:
        yield f"advised: %D {rule.advised.max_drift.words()}"
    if rule.advice_binds_without_cccs:
        yield "which is required if no CCC is calibrated"
    if rule.advised.min_rrf:
        yield f"advised: RRF {rule.advised.min_rrf.words()}"
    yield from _exceptions(rule.exceptions)
    if rule.internal_standards:
        reference = "the last CCV that passed" if rule.internal_standards == "previous" else "the middle standard"
        yield f"its internal standards are compared with {reference}"
    if rule.advised.is_area:
        yield f"advised: internal standards {rule.advised.is_area.words()} of the middle standard's"
    if rule.lost_below:
        yield f"a compound under {rule.lost_below:g}% warns the samples"
    yield f"after a failure, {rule.retries} more may be tried" if rule.retries else "after a failure, a new calibration"


def _exceptions(allowed: calibration.Exceptions) -> _Clauses:
    if allowed.percent:
        yield f"up to {allowed.percent:g}% of the targets may be outside limits"
    elif allowed.count:
        words = f"up to {allowed.count} may be outside limits"
        if allowed.max_percent:
            words += f", if within {allowed.max_percent:g}% and with an RRF of at least {allowed.min_rrf:g}"
        yield words


def _rules_for_each_run(method: Method) -> _Rules:
    if method.targets:
        yield "Identification", method.identification.section, _identification(method.identification)
    if non_targets := method.non_targets:
        yield "Non-targets", non_targets.section, [f"named from a library match of {non_targets.match:g}"]
    if method.is_area:
        yield "IS area", method.is_area.section, _is_area(method.is_area, has_ccv=method.ccv is not None)
    if is_rt := method.is_rt:
        clauses = [f"within {is_rt.within_s:g} s"]
        if is_rt.binding_for != set(Role):
            clauses.append(f"required only for {_role_names(is_rt.binding_for)}")
        yield "IS time", is_rt.section, clauses
    if method.surrogate_recovery:
        yield "Surrogates", method.surrogate_recovery.section, _surrogates(method, method.surrogate_recovery)


def _identification(rule: rules.IdentificationRule) -> _Clauses:
    yield f"within {rule.window_s:g} s" if rule.window_s else f"RRT within {rule.rrt_window:g}"
    if rule.ion_factor:
        yield f"ions within a factor of {rule.ion_factor:g}"
    else:
        yield f"ions within {rule.ion_tolerance:g} points"


def _is_area(rule: rules.AreaRule, *, has_ccv: bool) -> _Clauses:
    if not has_ccv:
        reference = "the reference"
    elif rule.against == "ccv":
        reference = "the CCV"
    elif rule.against == "lcs":
        reference = "the last LCS since the CCV, or else the CCV"
    else:
        reference = "the middle standard"
    yield f"{rule.words()} of {reference}"
    if rule.advisory_for:
        yield f"advisory for {_role_names(rule.advisory_for)}"
    if rule.one_may_be_out_if_clean:
        yield "one may be outside limits in a sample with no targets"


def _surrogates(method: Method, rule: rules.SurrogateRule) -> _Clauses:
    if rule.may_be_out_percent:
        yield f"{rule.may_be_out_percent:g}% may be outside limits"
    else:
        of_each = " of each fraction" if any(each.fraction for each in method.surrogates.values()) else ""
        yield f"{rule.may_be_out}{of_each} may be outside limits" if rule.may_be_out else "none may be outside limits"
    if strict := [name for name, each in method.surrogates.items() if each.must_pass]:
        yield f"but not {' or '.join(strict)}"
    if rule.lost_below:
        yield f"none under {rule.lost_below:g}%"
    if rule.may_be_out:
        yield f"in a blank, {rule.may_be_out_in_blanks or 'none'}"
    if rule.advisory_for:
        yield f"advisory for {_role_names(rule.advisory_for)}"


def _role_names(roles: Iterable[Role]) -> str:
    return ", ".join(NAMES[role] for role in sorted(roles))


def _contamination_rules(method: Method) -> _Rules:
    if method.blank:
        yield "Blanks", method.blank.section, _blank(method.blank)
    if over_range := method.over_range:
        clauses = ["up to the top standard"]
        if over_range.upper_half:
            clauses.append("a dilution lands in the upper half")
        if over_range.undiluted_first:
            clauses.append("each sample is run undiluted too")
        yield "Range", over_range.section, clauses
    if method.saturation:
        yield "Saturation", method.saturation.section, ["no ion may saturate outside the solvent front"]
    if method.carryover:
        yield "Carryover", method.carryover.section, _carryover(method.carryover)


def _blank(rule: rules.BlankRule) -> _Clauses:
    if rule.limit == "mdl":
        limit = f"the MDL (with none stated, {rule.share:.2g} x the lowest standard)"
    elif rule.share == 1:
        limit = "the quantitation limit"
    else:
        limit = f"{rule.share:g} x the quantitation limit"
    yield f"at most {limit}" if rule.includes_limit else f"below {limit}"
    for name, times in rule.multiples.items():
        yield f"{name} {times:g} x that"
    if rule.non_target_below:
        yield f"non-targets below {rule.non_target_below:g}"
    if rule.spares_samples_above:
        yield f"a sample with none of it, or over {rule.spares_samples_above:g} x as much, is not affected"


def _carryover(rule: rules.CarryoverRule) -> _Clauses:
    non_target = f", or a non-target above {rule.non_target_above:g}" if rule.non_target_above else ""
    yield f"after saturation or a target over range{non_target}"
    yield "cleared by a blank, or a clean next sample" if rule.cleared_by_clean_sample else "cleared by a blank"
    if rule.same_inlet:
        yield "and on the same purge inlet"
    if rule.failed_blank_fails_detects:
        yield "after a failed instrument blank, any target found fails a sample"


def _batch_rules(method: Method) -> _Rules:
    if method.lcs:
        yield "LCS", method.lcs.section, _spike(method.lcs, "the CCV's")
    if method.matrix_spike:
        yield "MS and MSD", method.matrix_spike.section, _spike(method.matrix_spike, "the LCS's")
    for role, rule in method.frequency.items():
        yield "Frequency", rule.section, _frequency(role, rule)
    if method.holding_time:
        yield "Holding time", method.holding_time.section, map(_holding_limit, method.holding_time.limits)
    if extraction := method.extraction:
        volumes = f"{extraction.volume_ml:g} mL to {extraction.final_ml:g} mL, unless the sample sheet says otherwise"
        yield "Extraction", extraction.section, [volumes, f"results in {extraction.sample_units}"]
    if soil := method.soil:
        purge = f"purged in {soil.purge_ml:g} mL, or {soil.aliquot_ul:g} uL of a {soil.extract_ml:g} mL extract"
        yield "Soils", soil.section, [purge]


def _spike(rule: batches.SpikeRule, whose_level: str) -> _Clauses:
    """`whose_level` names the standard whose level the spike has unless the rule gives one."""
    yield f"at {rule.level:g}" if rule.level else f"at {whose_level} level"
    if rule.spiked:
        yield f"of {len(rule.spiked)} compounds"
    if rule.compounds:
        yield "limits by compound"
    if rule.recovery:
        yield f"others {rule.recovery.words()}" if rule.compounds else rule.recovery.words()
    if rule.may_be_out_percent:
        yield f"of which {rule.may_be_out_percent:g}% may be outside limits"
    if rule.max_rpd:
        yield f"RPD at most {rule.max_rpd:g}"
    if rule.retest:
        yield "of two in a row, the second counts only for the compounds that failed the first"
    if rule.advisory:
        yield "advisory"


def _frequency(role: Role, rule: batches.FrequencyRule) -> _Clauses:
    samples = f"every {rule.every} samples" if rule.every else "each batch of the sample sheet"
    yield f"one {NAMES[role]} for {samples}{' of a batch' if rule.every and rule.per_batch else ''}"
    if rule.after:
        yield "after its samples"
    for other in sorted(rule.also):
        yield f"a passing {NAMES[other]} counts as one"
    if rule.advisory:
        yield "advisory"


def _holding_limit(limit: batches.HoldingLimit) -> str:
    words = f"{limit.days:g} days from when it was {limit.since}"
    if limit.until == "extracted":
        words += " to its extraction"
    if limit.label or limit.matrix:
        words += f" for {limit.label or limit.matrix}"
    if limit.unless_ph:
        words += f", unless the pH is {limit.unless_ph.words('')}"
    return words


def _studies(method: Method) -> _Rules:
    if study := method.demonstration:
        clauses = [f"{study.replicates} replicates"]
        if study.level:
            clauses.append(f"at {study.level:g}")
        if study.others:
            clauses.append(f"mean {study.others.words()}, s at most {study.others.max_sd:g}")
        yield "Demonstration", study.section, clauses
    if limits := method.control_limits:
        clauses = [f"for surrogates, mean +/- 3 s of at least {limits.fewest_runs} runs"]
        if limits.within_method_limits:
            clauses.append("inside the method's")
        yield "In-house limits", limits.section, clauses
    if method.mdl:
        yield "MDL", method.mdl.section, ["below the quantitation limit"]
