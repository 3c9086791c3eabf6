"""A method's rules in words."""

from collections.abc import Iterator

from monitor.core.roles import NAMES, Role
from monitor.methods.batches import HoldingLimit, SpikeRule
from monitor.methods.calibration import CalibrationRule, CcvRule, CurveRule, Exceptions
from monitor.methods.model import Method

_Row = tuple[str, str, str]  # the check, the section, the rule


def requirements(method: Method) -> Iterator[_Row]:
    for part in (_period, _calibration, _each_run, _contamination, _batches):
        yield from part(method)


def _say(*clauses: object) -> str:
    """Those of the clauses that are text."""
    return "; ".join(clause for clause in clauses if clause and isinstance(clause, str))


def _period(method: Method) -> Iterator[_Row]:
    if tune := method.tune:
        within = f"{tune.background_within_scans} scans" + (f" and {s:g} s" if (s := tune.background_within_s) else "")
        yield (
            "Tune",
            tune.source or tune.section,
            f"{tune.short_name}: three scans at the apex, less one at most {within} before the peak",
        )
    if clock := method.clock:
        start = (
            "the tune"
            if clock.opened_by == "tune"
            else f"a passing CCV, or a calibration's {clock.calibration_opens_at} standard"
        )
        if clock.hours_in_all:
            start = f"the end of the method blank, and {clock.hours_in_all:g} h from the tune"
        yield "Clock", clock.section, f"inject within {clock.hours:g} h of {start}"
    if method.sequence:
        verification = "LCS" if method.ccv and method.ccv.by_lcs else "CCV (or the calibration, in its own period)"
        yield (
            "Order",
            method.sequence.section,
            f"a passing calibration, {verification} and method blank before any sample",
        )


def _calibration(method: Method) -> Iterator[_Row]:
    if rule := method.calibration:
        yield "Calibration", rule.section, _ical(rule)
        if rule.curves:
            yield "Curves", rule.section, _curves(rule.curves)
    if method.icv:
        yield (
            "ICV",
            method.icv.section,
            _say(_spike(method.icv, "the CCV's"), method.icv.expected and "samples warn without one"),
        )
    if method.lloq:
        yield "LLOQ check", method.lloq.section, _spike(method.lloq, "the lowest standard's")
    if method.ccv:
        yield "CCV", method.ccv.section, _ccv(method.ccv)
    if closing := method.closing_ccv:
        opens = closing.opens_next_period and "opens the next period if it meets the opening limits"
        yield (
            "Closing CCV",
            closing.section,
            _say(f"%D {closing.max_drift.words()}", f"RRF {closing.min_rrf.words()}", opens),
        )
    if method.reference:
        yield (
            "Reference",
            method.reference.section,
            f"internal standards are compared with this run: {method.reference.run}",
        )


def _ical(rule: CalibrationRule) -> str:
    return _say(
        f"at least {rule.fewest_levels} levels"
        + (f" ({', '.join(f'{x:g}' for x in rule.levels)})" if rule.levels else ""),
        "the lab chooses its compounds" if rule.open_list else "every compound",
        rule.fewest_points and f"a compound may keep as few as {rule.fewest_points}",
        f"each compound's own limits, on the {'mean RRF' if rule.min_rrf_of == 'mean' else 'RRF at each level'}",
        rule.max_rsd and f"%RSD {rule.max_rsd.words()}, or a curve",
        rule.advised.max_rsd and f"advised: %RSD {rule.advised.max_rsd.words()}, or a curve",
        rule.advised.min_rrf and f"advised: RRF {rule.advised.min_rrf.words()}",
        _exceptions(rule.exceptions),
        rule.quantify_with == "ccv" and "samples are quantified with the day's RRF",
    )


def _curves(rule: CurveRule) -> str:
    return _say(
        f"linear, or quadratic from {rule.fewest_quadratic} points, weighted {' or '.join(rule.weightings)}",
        "the one with the least error" if rule.least_error else "the simplest that passes",
        rule.min_r and f"r {rule.min_r.words()}",
        rule.min_r2 and f"r2 {rule.min_r2.words()}",
        rule.refit_lowest and f"the lowest standard reads back within {rule.refit_lowest:g}%",
        rule.refit_others and f"the others within {rule.refit_others:g}%",
        rule.max_rse and f"{'or ' * bool(rule.min_r or rule.min_r2)}RSE {rule.max_rse.words('%')}",
    )


def _ccv(rule: CcvRule) -> str:
    against = {"previous": "the last CCV that passed", "calibration": "the middle standard"}
    if rule.by_lcs:
        return "the LCS serves; of two in a row, the second counts only for what failed the first"
    return _say(
        f"at {rule.level:g}" if rule.level else "at a level inside the calibration",
        f"%D {rule.max_drift.words()}" if rule.max_drift else "each compound's own limits",
        rule.advised.max_drift and f"advised: %D {rule.advised.max_drift.words()}",
        rule.advice_binds_without_cccs and "which binds if no CCC is calibrated",
        rule.advised.min_rrf and f"advised: RRF {rule.advised.min_rrf.words()}",
        _exceptions(rule.exceptions),
        rule.internal_standards and f"its internal standards are compared with {against[rule.internal_standards]}",
        rule.advised.is_area and f"advised: internal standards {rule.advised.is_area.words()} of the middle standard's",
        rule.lost_below and f"a compound under {rule.lost_below:g}% warns the samples",
        f"after a failure, {f'{rule.retries} more may be tried' if rule.retries else 'a new calibration'}",
    )


def _exceptions(allowed: Exceptions) -> str:
    if allowed.percent:
        return f"up to {allowed.percent:g}% of the targets may miss"
    looser = (
        f", if within {allowed.max_percent:g}% and with an RRF of at least {allowed.min_rrf:g}"
        if allowed.max_percent
        else ""
    )
    return f"up to {allowed.count} may miss{looser}" if allowed.count else ""


def _each_run(method: Method) -> Iterator[_Row]:
    rule = method.identification
    if method.targets:
        time = f"within {rule.window_s:g} s" if rule.window_s else f"RRT within {rule.rrt_window:g}"
        ions = f"a factor of {rule.ion_factor:g}" if rule.ion_factor else f"{rule.ion_tolerance:g} points"
        yield "Identification", rule.section, f"{time}; ions within {ions}"
    if method.non_targets:
        yield "Non-targets", method.non_targets.section, f"named from a library match of {method.non_targets.match:g}"
    if area := method.is_area:
        against = "the reference" if not method.ccv else "the CCV" if area.against == "ccv" else "the middle standard"
        advisory = _advisory_for(area.advisory_for)
        one = area.one_may_be_out_if_clean and "one may be out in a sample with no targets"
        yield "IS area", area.section, _say(f"{area.words()} of {against}", advisory, one)
    if time_rule := method.is_rt:
        only = (
            time_rule.binding_for != set(Role)
            and f"binding only for {', '.join(NAMES[r] for r in sorted(time_rule.binding_for))}"
        )
        yield "IS time", time_rule.section, _say(f"within {time_rule.within_s:g} s", only)
    if recovery := method.surrogate_recovery:
        out = f"{recovery.may_be_out_percent:g}%" if recovery.may_be_out_percent else recovery.may_be_out or "none"
        in_blanks = recovery.may_be_out and f"in a blank, {recovery.may_be_out_in_blanks or 'none'}"
        yield "Surrogates", recovery.section, _say(f"{out} may be out", in_blanks, _advisory_for(recovery.advisory_for))


def _advisory_for(roles: frozenset[Role]) -> str:
    return f"advisory for {', '.join(NAMES[role] for role in sorted(roles))}" if roles else ""


def _contamination(method: Method) -> Iterator[_Row]:
    if blank := method.blank:
        limit = f"{blank.share:g} x " * (blank.share != 1) + "the quantitation limit"
        if blank.limit == "mdl":
            limit = f"the MDL (with none stated, {blank.share:.2g} x the lowest standard)"
        yield (
            "Blanks",
            blank.section,
            _say(
                f"{'at most' if blank.includes_limit else 'below'} {limit}",
                *(f"{name} {times:g} x that" for name, times in blank.multiples.items()),
                blank.non_target_below and f"non-targets below {blank.non_target_below:g}",
                (x := blank.spares_samples_above) and f"a sample with none of it, or over {x:g} x as much, is spared",
            ),
        )
    if over := method.over_range:
        yield (
            "Range",
            over.section,
            _say(
                "up to the top standard",
                over.upper_half and "a dilution lands in the upper half",
                over.undiluted_first and "each sample is run undiluted too",
            ),
        )
    if method.saturation:
        yield "Saturation", method.saturation.section, "no ion, outside the solvent front"
    if rule := method.carryover:
        yield (
            "Carryover",
            rule.section,
            _say(
                "after saturation or a target over range"
                + (f", or a non-target above {x:g}" if (x := rule.non_target_above) else ""),
                "cleared by a blank" + ", or a clean next sample" * rule.cleared_by_clean_sample,
                rule.same_inlet and "and on the same purge inlet",
                rule.failed_blank_fails_detects and "after a failed instrument blank, any target found fails a sample",
            ),
        )


def _batches(method: Method) -> Iterator[_Row]:
    for check, spike, like in (("LCS", method.lcs, "the CCV's"), ("MS and MSD", method.matrix_spike, "the LCS's")):
        if spike:
            yield check, spike.section, _spike(spike, like)
    for role, rule in method.frequency.items():
        often = f"every {rule.every} samples" if rule.every else "each batch of the sample sheet"
        also = [f"a passing {NAMES[other]} serves" for other in sorted(rule.also)]
        yield (
            "Frequency",
            rule.section,
            _say(
                f"one {NAMES[role]} for {often}",
                rule.after and "after its samples",
                *also,
                rule.advisory and "advisory",
            ),
        )
    if method.holding_time:
        yield "Holding time", method.holding_time.section, _say(*map(_holding, method.holding_time.limits))
    if soil := method.soil:
        yield (
            "Soils",
            soil.section,
            f"purged in {soil.purge_ml:g} mL, or {soil.aliquot_ul:g} uL of a {soil.extract_ml:g} mL extract",
        )
    if study := method.demonstration:
        others = study.others and f"mean {study.others.words()}, s at most {study.others.max_sd:g}"
        yield (
            "Demonstration",
            study.section,
            _say(f"{study.replicates} replicates", study.level and f"at {study.level:g}", others),
        )
    if limits := method.control_limits:
        inside = limits.within_method_limits and "inside the method's"
        yield (
            "Own limits",
            limits.section,
            _say(f"for surrogates, mean +/- 3 s of at least {limits.fewest_runs} runs", inside),
        )
    if method.mdl:
        yield "MDL", method.mdl.section, "below the quantitation limit"


def _spike(rule: SpikeRule, like: str) -> str:
    """`like` says whose level it has by default."""
    return _say(
        f"at {rule.level:g}" if rule.level else f"at {like} level",
        rule.spiked and f"of {len(rule.spiked)} compounds",
        rule.compounds and "limits by compound",
        rule.recovery and f"{'others ' * bool(rule.compounds)}{rule.recovery.words()}",
        rule.may_be_out_percent and f"of which {rule.may_be_out_percent:g}% may miss",
        rule.max_rpd and f"RPD at most {rule.max_rpd:g}",
        rule.advisory and "advisory",
    )


def _holding(limit: HoldingLimit) -> str:
    unless = f", unless the pH is {limit.unless_ph.words('')}" if limit.unless_ph else ""
    return (
        f"{limit.days:g} days from when it was {limit.since}" + (f" for {limit.label}" if limit.label else "") + unless
    )
