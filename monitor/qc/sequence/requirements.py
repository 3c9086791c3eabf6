"""What each role requires, and whether a QC run counts. A pass is earned: nothing is met that was not evaluated."""

from collections.abc import Collection

from monitor.core.findings import Check, Finding, Status, acceptable, not_evaluated
from monitor.core.roles import NAMES, Role
from monitor.methods.model import Method
from monitor.qc.rules.order import Step
from monitor.qc.verdicts import JudgedRun

_OF_ANY_WATER = (Check.CLOCK, Check.SEQUENCE, Check.IS_AREA, Check.IS_RT, Check.SURROGATE, Check.SATURATION)
_OF_A_STANDARD = (Check.IS_AREA, Check.IS_RT, Check.SATURATION)
_REQUIREMENTS: dict[Role, tuple[Check, ...]] = {
    Role.TUNE: (Check.TUNE, Check.SATURATION),
    Role.ICAL: (Check.ICAL, Check.SATURATION),
    Role.ICV: (Check.ICV, *_OF_A_STANDARD),
    Role.LLOQ: (Check.LLOQ, *_OF_A_STANDARD),
    Role.CCV: (Check.CCV, Check.SATURATION),
    Role.METHOD_BLANK: (Check.BLANK, Check.CLOSING_CCV, *_OF_ANY_WATER),
    Role.STORAGE_BLANK: (Check.BLANK, Check.CLOSING_CCV, *_OF_ANY_WATER),
    Role.INSTRUMENT_BLANK: (Check.BLANK, *_OF_ANY_WATER),
    Role.LCS: (Check.LCS, Check.OVER_RANGE, *_OF_ANY_WATER),
    Role.LCSD: (Check.LCS, Check.OVER_RANGE, *_OF_ANY_WATER),
    Role.MS: (Check.MATRIX_SPIKE, Check.OVER_RANGE, Check.CLOSING_CCV, *_OF_ANY_WATER),
    Role.MSD: (Check.MATRIX_SPIKE, Check.OVER_RANGE, Check.CLOSING_CCV, *_OF_ANY_WATER),
    Role.SAMPLE: (Check.OVER_RANGE, Check.CLOSING_CCV, *_OF_ANY_WATER),
    Role.IGNORED: (),
}
_OF_A_STARTUP_RINSE = (Check.BLANK, Check.SATURATION)
# A run that serves as a tune, or carries the findings on a whole calibration, answers in that role for these alone.
_IN_ROLE = {Role.TUNE: {Check.TUNE, Check.FILE}, Role.ICAL: {Check.ICAL}}


def _applies(method: Method, check: Check) -> bool:
    """Whether the method asks for a check. A standard or a spike is always asked for its recoveries."""
    sections = {
        Check.TUNE: method.tune,
        Check.CLOCK: method.clock,
        Check.SEQUENCE: method.sequence,
        Check.CLOSING_CCV: method.closing_ccv,
        Check.IS_AREA: method.is_area,
        Check.IS_RT: method.is_rt,
        Check.SURROGATE: method.surrogates,
        Check.BLANK: method.blank,
        Check.OVER_RANGE: method.over_range,
        Check.SATURATION: method.saturation,
    }
    return bool(sections.get(check, method.calibration))


def unevaluated(judged: JudgedRun) -> list[Finding]:
    """A finding for each requirement of the run's role that has none."""
    method, evaluated = judged.method, {finding.id for finding in judged.findings}
    required = _OF_A_STARTUP_RINSE if judged.is_startup else _REQUIREMENTS[judged.role]
    return [
        not_evaluated(
            check,
            method.rule(""),
            f"every {NAMES[judged.role]} needs the {check} check, and {method.name} gives nothing to judge it by",
            "State the limits in a profile, or correct the run's role.",
        )
        for check in required
        if check not in evaluated and _applies(method, check)
    ]


def hold_to_requirements(judged: JudgedRun) -> None:
    """Keeps a run from passing on what was never evaluated. One that does not pass anyway is told nothing more."""
    if acceptable(judged.findings):
        judged.add(*unevaluated(judged))


def faults(qc: JudgedRun, role: Role | None = None, apart_from: Collection[Check] = ()) -> list[Finding]:
    """What keeps a QC run from counting, in its own role or in another that it plays."""
    findings = [*qc.findings, *unevaluated(qc)]
    if role in _IN_ROLE and not (role is qc.role is Role.TUNE and qc.run.is_complete):
        findings = [each for each in findings if each.id in _IN_ROLE[role] and not (each.pending and qc.of(Check.TUNE))]
    return [each for each in findings if not acceptable([each]) and each.id not in apart_from]


def counts(qc: JudgedRun, role: Role | None = None, apart_from: Collection[Check] = ()) -> bool:
    """Whether a QC run serves other runs. This is the only place that says so, for every role."""
    if qc.is_startup and role is not Role.TUNE:
        return False
    return not faults(qc, role, apart_from)


def step_of(qc: JudgedRun, role: Role | None = None) -> Step:
    """A QC run as the runs after it see it."""
    found = faults(qc, role)
    in_doubt = bool(found) and all(each.status is Status.NOT_EVALUATED for each in found) and not qc.of(Check.FILE)
    return Step(qc.run.name, counts(qc, role), in_doubt=in_doubt)
