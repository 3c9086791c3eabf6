"""Puts into words the rules on identification, internal standards and surrogates."""

from monitor.core.roles import Role
from monitor.methods import rules
from monitor.methods.model import Method
from monitor.views.requirements.clauses import Clauses, Rules, role_names


def rules_for_each_run(method: Method) -> Rules:
    """Yield each of these rules that the method has."""
    if method.targets:
        yield "Identification", method.identification.section, _identification(method.identification)
    if non_targets := method.non_targets:
        yield "Non-targets", non_targets.section, [f"named from a library match of {non_targets.match:g}"]
    if method.is_area:
        yield "IS area", method.is_area.section, _is_area(method.is_area, has_ccv=method.ccv is not None)
    if is_rt := method.is_rt:
        clauses = [f"within {is_rt.within_s:g} s"]
        if is_rt.binding_for != set(Role):
            clauses.append(f"required only for {role_names(is_rt.binding_for)}")
        yield "IS time", is_rt.section, clauses
    if method.surrogate_recovery:
        yield "Surrogates", method.surrogate_recovery.section, _surrogates(method, method.surrogate_recovery)


def _identification(rule: rules.IdentificationRule) -> Clauses:
    yield f"within {rule.window_s:g} s" if rule.window_s else f"RRT within {rule.rrt_window:g}"
    if rule.ion_factor:
        yield f"ions within a factor of {rule.ion_factor:g}"
    else:
        yield f"ions within {rule.ion_tolerance:g} points"


def _is_area(rule: rules.AreaRule, *, has_ccv: bool) -> Clauses:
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
        yield f"advisory for {role_names(rule.advisory_for)}"
    if rule.one_may_be_out_if_clean:
        yield "one may be outside limits in a sample with no targets"


def _surrogates(method: Method, rule: rules.SurrogateRule) -> Clauses:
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
        yield f"advisory for {role_names(rule.advisory_for)}"
