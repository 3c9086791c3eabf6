"""Puts into words the rules on the tune, the clock and the order of runs."""

from monitor.core.roles import Role
from monitor.methods import rules
from monitor.methods.model import Method
from monitor.views.requirements.clauses import Clauses, Rules, role_names


def period_rules(method: Method) -> Rules:
    """Yield each of these rules that the method has."""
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


def _tune(rule: rules.TuneRule) -> Clauses:
    within = f"{rule.background_within_scans} scans"
    if rule.background_within_s:
        within += f" and {rule.background_within_s:g} s"
    yield f"{rule.short_name}: three scans at the apex, less one at most {within} before the peak"


def _clock(rule: rules.ClockRule) -> Clauses:
    if rule.hours_in_all:
        last = "QC run before the samples" if len(rule.counted_from) > 1 else role_names(rule.counted_from)
        start = f"the end of the {last}, and {rule.hours_in_all:g} h from the tune"
    elif rule.opened_by == "tune":
        start = "the tune"
    else:
        start = f"a passing CCV, or a calibration's {rule.calibration_opens_at} standard"
    yield f"inject within {rule.hours:g} h of {start}"
