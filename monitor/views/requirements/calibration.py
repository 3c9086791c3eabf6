"""Puts into words the rules on the calibration and the standards that verify it."""

from monitor.methods import calibration
from monitor.methods.model import Method
from monitor.views.requirements.clauses import Clauses, Rules, spike_clauses


def calibration_rules(method: Method) -> Rules:
    """Yield each of these rules that the method has."""
    if ical := method.calibration:
        yield "Calibration", ical.section, _ical(ical)
        if ical.curves:
            yield "Curves", ical.section, _curves(ical.curves)
    if method.icv:
        clauses = list(spike_clauses(method.icv, "the CCV's"))
        if method.icv.expected:
            clauses.append("samples warn without one")
        yield "ICV", method.icv.section, clauses
    if method.lloq:
        yield "LLOQ check", method.lloq.section, spike_clauses(method.lloq, "the lowest standard's")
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


def _ical(rule: calibration.CalibrationRule) -> Clauses:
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


def _curves(rule: calibration.CurveRule) -> Clauses:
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


def _ccv(rule: calibration.CcvRule) -> Clauses:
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


def _exceptions(allowed: calibration.Exceptions) -> Clauses:
    if allowed.percent:
        yield f"up to {allowed.percent:g}% of the targets may be outside limits"
    elif allowed.count:
        words = f"up to {allowed.count} may be outside limits"
        if allowed.max_percent:
            words += f", if within {allowed.max_percent:g}% and with an RRF of at least {allowed.min_rrf:g}"
        yield words
