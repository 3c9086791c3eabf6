"""Proposes changes to a queue that might mend one fault. None is trusted until the changed queue has been judged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from monitor.core.findings import Check
from monitor.core.roles import FIELD_SAMPLES, MATRIX_SPIKES, NAMES, Role
from monitor.planning.faults import EXTRACTED, Fault
from monitor.planning.forecast import Forecast
from monitor.planning.holding_moves import sooner
from monitor.planning.naming import Naming
from monitor.planning.queue import Vial
from monitor.qc.rules.order import ICAL

_ROLES_BY_NAME = {name: role for role, name in NAMES.items()}


@dataclass(frozen=True)
class Proposal:
    """A changed queue."""

    vials: list[Vial]
    placed: dict[Vial, Role]
    """The vials that were added or moved, each with the role that it must then have."""


def proposals_for(fault: Fault, forecast: Forecast, naming: Naming) -> Iterator[Proposal]:
    """The changes that are worth trying for a fault. There are none for one that needs an answer from the analyst."""
    check = fault.finding.id
    if role := fault.extract_wanted:
        yield from _extract_first(fault, forecast, role)
    elif check is Check.OVER_RANGE:
        yield from _more_dilute(fault, forecast, naming)
    elif check is Check.CLOSING_CCV:
        yield from _place(forecast, naming, [Role.CCV], fault.slot)
    elif check is Check.CARRYOVER:
        yield from _place(forecast, naming, [Role.INSTRUMENT_BLANK], fault.slot)
    elif check is Check.ASSOCIATED_QC:
        yield from _place(forecast, naming, [Role.LCS], fault.slot)
    elif check is Check.FREQUENCY:
        yield from _periodic_qc(fault, forecast, naming)
    elif check is Check.HOLDING_TIME:
        yield from (Proposal(*each) for each in sooner(fault, forecast))
    elif check is Check.ICAL:
        yield from _complete_ical(fault, forecast, naming)
    elif fault.finding.subject == ICAL or (check is Check.CCV and fault.finding.value is None):
        yield from _new_ical(fault, forecast, naming)
    elif check is Check.CCV:  # it is at the wrong level
        others = [vial for vial in forecast.vials if vial is not fault.vial]
        yield _with(others, {naming.qc(Role.CCV): Role.CCV}, fault.slot)
    elif check in (Check.CLOCK, Check.SEQUENCE):
        yield from _opening_qc(fault, forecast, naming)


def _with(vials: Sequence[Vial], placed: dict[Vial, Role], slot: int) -> Proposal:
    """Puts vials before the one that is now in `slot`, and takes them from wherever else they were."""
    before = [vial for vial in vials[:slot] if vial not in placed]
    after = [vial for vial in vials[slot:] if vial not in placed]
    return Proposal([*before, *placed, *after], placed)


def _place(forecast: Forecast, naming: Naming, roles: Sequence[Role], slot: int) -> Iterator[Proposal]:
    """Puts a vial of each role in a slot: new ones, the queue's next ones, or its previous ones. No extract is new."""
    if slot < 0:
        return
    extracted = EXTRACTED if forecast.evaluation.method.extraction else frozenset()
    new = {role: naming.qc(role) for role in roles if role not in extracted}
    if len(new) == len(roles):
        yield _with(forecast.vials, {vial: role for role, vial in new.items()}, slot)
    for others in (forecast.vials[slot:], forecast.vials[:slot][::-1]):
        # The lab's own rinse is where it is for a reason, such as a strong sample or the end of the night.
        movable = [vial for vial in others if vial.row is None or forecast.role_of(vial) is not Role.INSTRUMENT_BLANK]
        nearest = {forecast.role_of(vial): vial for vial in reversed(movable)}
        at_hand = new | nearest
        if nearest.keys() & roles and at_hand.keys() >= set(roles):
            yield _with(forecast.vials, {at_hand[role]: role for role in roles}, slot)


def _extract_first(fault: Fault, forecast: Forecast, role: Role) -> Iterator[Proposal]:
    """Moves a batch's blank or LCS before its samples. No place in the queue makes up for one that a batch lacks."""
    if fault.finding.id is Check.SEQUENCE:
        later = (vial for vial in forecast.vials[fault.slot :] if forecast.role_of(vial) is role)
        yield from (_with(forecast.vials, {vial: role}, fault.slot) for vial in later)


def _more_dilute(fault: Fault, forecast: Forecast, naming: Naming) -> Iterator[Proposal]:
    """Replaces a repeat that will be over range again by one at the dilution that is owed."""
    if dilution := fault.finding.details.get("dilution"):
        others = [vial for vial in forecast.vials if vial is not fault.vial]
        yield _with(others, {naming.repeat(fault.judged, dilution): fault.judged.role}, fault.slot)


def _start_of_qc_before(forecast: Forecast, slot: int) -> int:
    """The first slot of the unbroken run of QC that comes just before this one."""
    samples = [at for at, vial in enumerate(forecast.vials[:slot]) if forecast.role_of(vial) in FIELD_SAMPLES]
    return samples[-1] + 1 if samples else 0


def _opening_qc(fault: Fault, forecast: Forecast, naming: Naming) -> Iterator[Proposal]:
    """Any part of the QC that opens a period, in its order."""
    method = forecast.evaluation.method
    opening = [Role.TUNE] if method.tune else []
    if method.ccv:
        opening.append(Role.LCS if method.verifies_by_recovery(Role.LCS) else Role.CCV)
        if not (method.sequence and method.sequence.batch_qc_first):
            opening += [Role.METHOD_BLANK, Role.INSTRUMENT_BLANK] if method.extraction else [Role.METHOD_BLANK]
    for size in range(1, len(opening) + 1):
        for roles in combinations(opening, size):
            yield from _place(forecast, naming, roles, fault.slot)


def _complete_ical(fault: Fault, forecast: Forecast, naming: Naming) -> Iterator[Proposal]:
    """A tune before the queue's ICAL, or the method's levels that it lacks."""
    method = forecast.evaluation.method
    standards = [each for each in forecast.evaluation.runs if each.entry.ical == fault.judged.entry.ical]
    first = next(vial for vial, judged in forecast.judged.items() if judged in standards)
    if method.tune:
        yield from _place(forecast, naming, [Role.TUNE], forecast.vials.index(first))
    levels = {each.level for each in standards}
    if method.calibration and None not in levels:
        missing = {naming.standard(level): Role.ICAL for level in method.calibration.levels if level not in levels}
        if missing:
            yield _with(forecast.vials, missing, fault.slot + 1)


def _new_ical(fault: Fault, forecast: Forecast, naming: Naming) -> Iterator[Proposal]:
    """A whole ICAL, if the instrument has none that passed, and none that an answer may yet let pass."""
    method = forecast.evaluation.method
    bench = forecast.present.evaluation.bench
    is_queued = any(forecast.role_of(vial) is Role.ICAL for vial in forecast.vials[: fault.slot])
    if method.calibration is None or is_queued or (bench.calibration and bench.calibration.in_doubt):
        return
    last = bench.basis.ical.basis.calibration if bench.basis.ical else None
    levels = method.calibration.levels or (last.planned_levels if last else ())
    standards = {naming.standard(level): Role.ICAL for level in levels}
    if not standards:
        return
    if method.icv and method.icv.expected:
        standards[naming.qc(Role.ICV)] = Role.ICV
    yield _with(forecast.vials, standards, fault.slot)
    if method.tune:
        yield _with(forecast.vials, {naming.qc(Role.TUNE): Role.TUNE} | standards, fault.slot)


def _periodic_qc(fault: Fault, forecast: Forecast, naming: Naming) -> Iterator[Proposal]:
    """The QC run that a sample lacks, next to the first sample of the queue that it would cover."""
    role = _ROLES_BY_NAME[fault.finding.subject or ""]
    samples = (
        (slot, forecast.judged[vial])
        for slot, vial in enumerate(forecast.vials)
        if slot >= fault.slot and forecast.role_of(vial) is Role.SAMPLE
    )
    spiked = {each.entry.parent for each in forecast.judged.values() if each.role is role and role in MATRIX_SPIKES}
    suitable = ((slot, each) for slot, each in samples if not (each.is_travelling_blank or each.entry.parent in spiked))
    slot, parent = next(suitable, (fault.slot, fault.judged))
    after = slot + 1
    while after < len(forecast.vials) and forecast.role_of(forecast.vials[after]) in MATRIX_SPIKES:
        after += 1
    for place in (after, slot, _start_of_qc_before(forecast, slot)):
        if role in MATRIX_SPIKES:
            yield _with(forecast.vials, {naming.spike(role, parent): role}, place)
            later = [vial for vial in forecast.vials[after:] if forecast.role_of(vial) is role]
            yield from (_with(forecast.vials, {vial: role}, place) for vial in later[:1])
        else:
            yield from _place(forecast, naming, [role], place)
