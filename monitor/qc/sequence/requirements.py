"""Lists the checks that each role requires, and says whether a QC run counts for the runs that depend on it.

A run passes only if every check that its role requires was evaluated.
"""

from collections.abc import Collection

from monitor.core.findings import TUNE_CHECKS, Check, Finding, Status, acceptable, not_evaluated
from monitor.core.roles import NAMES, Role
from monitor.methods.model import Method
from monitor.qc.rules.order import Step
from monitor.qc.verdicts import JudgedRun

_SAMPLE_CHECKS = (Check.CLOCK, Check.SEQUENCE, Check.IS_AREA, Check.IS_RT, Check.SURROGATE, Check.SATURATION)
_STANDARD_CHECKS = (Check.IS_AREA, Check.IS_RT, Check.SATURATION)
_REQUIREMENTS: dict[Role, tuple[Check, ...]] = {
    Role.TUNE: (Check.TUNE, Check.TAILING, Check.SATURATION),
    Role.ICAL: (Check.ICAL, Check.SATURATION),
    Role.ICV: (Check.ICV, *_STANDARD_CHECKS),
    Role.LLOQ: (Check.LLOQ, *_STANDARD_CHECKS),
    Role.CCV: (Check.CCV, Check.SATURATION),
    Role.METHOD_BLANK: (Check.BLANK, Check.CLOSING_CCV, *_SAMPLE_CHECKS),
    Role.STORAGE_BLANK: (Check.BLANK, Check.CLOSING_CCV, *_SAMPLE_CHECKS),
    Role.INSTRUMENT_BLANK: (Check.BLANK, *_SAMPLE_CHECKS),
    Role.LCS: (Check.LCS, Check.OVER_RANGE, *_SAMPLE_CHECKS),
    Role.LCSD: (Check.LCS, Check.OVER_RANGE, *_SAMPLE_CHECKS),
    Role.MS: (Check.MATRIX_SPIKE, Check.OVER_RANGE, Check.CLOSING_CCV, *_SAMPLE_CHECKS),
    Role.MSD: (Check.MATRIX_SPIKE, Check.OVER_RANGE, Check.CLOSING_CCV, *_SAMPLE_CHECKS),
    Role.SAMPLE: (Check.OVER_RANGE, Check.CLOSING_CCV, *_SAMPLE_CHECKS),
    Role.IGNORED: (),
}
_STARTUP_RINSE_CHECKS = (Check.BLANK, Check.SATURATION)
# When a run carries the tune, or the findings on a whole calibration, only these checks count in that role.
_CHECKS_OF_SECOND_ROLE = {Role.TUNE: {*TUNE_CHECKS, Check.FILE}, Role.ICAL: {Check.ICAL}}


def _applies(method: Method, role: Role, check: Check) -> bool:
    """Whether the method asks for a check in this role. A standard or a spike is always asked for its recoveries."""
    sections = {
        Check.TUNE: method.tune,
        Check.TAILING: method.tailing and method.tailing.required,
        Check.CLOCK: method.clock,
        Check.SEQUENCE: method.sequence,
        Check.CLOSING_CCV: method.closing_ccv,
        Check.IS_AREA: method.is_area,
        Check.IS_RT: method.is_rt,
        Check.SURROGATE: method.surrogates and method.has_surrogates_in(role),
        Check.BLANK: method.blank,
        Check.OVER_RANGE: method.over_range,
        Check.SATURATION: method.saturation,
    }
    return bool(sections.get(check, method.calibration))


def _required_of(judged: JudgedRun) -> tuple[Check, ...]:
    if judged.entry.checks_only_probes:
        return (Check.SATURATION,)
    return _STARTUP_RINSE_CHECKS if judged.is_startup else _REQUIREMENTS[judged.role]


def unevaluated(judged: JudgedRun) -> list[Finding]:
    """Gives a `not-evaluated` finding for each check that the run's role requires and that has no finding."""
    method = judged.method
    evaluated = {finding.id for finding in judged.findings}
    return [
        not_evaluated(
            check,
            method.rule(""),
            f"{method.name} has no limits for the {check} check, which every {NAMES[judged.role]} needs",
            "State the limits in a profile, or correct the run's role.",
        )
        for check in _required_of(judged)
        if check not in evaluated and _applies(method, judged.role, check)
    ]


def hold_to_requirements(judged: JudgedRun) -> None:
    """Keeps a run from passing on what was never evaluated. One that does not pass anyway is left as it is."""
    if acceptable(judged.findings):
        judged.add(*unevaluated(judged))


def faults(qc: JudgedRun, role: Role | None = None, apart_from: Collection[Check] = ()) -> list[Finding]:
    """The findings that keep a QC run from counting, in its own role or in a second `role` that it plays."""
    findings = [*qc.findings, *unevaluated(qc)]
    is_finished_tune_run = role is Role.TUNE and qc.role is Role.TUNE and qc.run.is_complete
    if role in _CHECKS_OF_SECOND_ROLE and not is_finished_tune_run:
        findings = [each for each in findings if each.id in _CHECKS_OF_SECOND_ROLE[role]]
        if qc.of(Check.TUNE):  # a tune counts as soon as its peak is down, while the run is still acquiring
            findings = [each for each in findings if not each.pending]
    return [each for each in findings if not acceptable([each]) and each.id not in apart_from]


def counts(qc: JudgedRun, role: Role | None = None, apart_from: Collection[Check] = ()) -> bool:
    """Whether other runs may rely on a QC run: none of its checks, `apart_from` these, failed or went unevaluated.

    This is the only function that decides it, for every role.
    """
    if qc.is_startup and role is not Role.TUNE:
        return False
    return not faults(qc, role, apart_from)


def step_of(qc: JudgedRun, role: Role | None = None) -> Step:
    """Sums up a QC run for the runs that depend on it."""
    found = faults(qc, role)
    in_doubt = bool(found) and all(each.status is Status.NOT_EVALUATED for each in found) and qc.is_whole
    return Step(qc.run.name, passed=counts(qc, role), in_doubt=in_doubt)
