"""Finds the places to which a sample might be moved, so that it is injected within its holding time."""

from collections.abc import Iterator

from monitor.core.findings import Check
from monitor.core.roles import Role
from monitor.planning.faults import Fault, deadline_of
from monitor.planning.forecast import Forecast
from monitor.planning.queue import Vial


def sooner(fault: Fault, forecast: Forecast) -> Iterator[tuple[list[Vial], dict[Vial, Role]]]:
    """Moves a sample to a sample's place that is in time, or lets it change places with one that can wait.

    Yields each new order, with the vials that were moved and their roles.
    """
    late = fault.vial
    deadline = deadline_of(fault.finding)
    if late is None or deadline is None:
        return
    last_slot = min(forecast.pace.last_slot_by(deadline), fault.slot - 1)
    sample_slots = [slot for slot, vial in enumerate(forecast.vials) if forecast.role_of(vial) is Role.SAMPLE]
    in_time = [slot for slot in sample_slots if slot <= last_slot]
    left_free = _places_left_free(forecast, late, sample_slots)
    others = [vial for vial in forecast.vials if vial is not late]
    for slot in dict.fromkeys([*[slot for slot in in_time if slot in left_free][-1:], *in_time[-1:]]):
        yield [*others[:slot], late, *others[slot:]], {late: fault.judged.role}
    its_turn = forecast.pace.time_of(fault.slot)
    for slot in reversed(in_time):
        vial = forecast.vials[slot]
        deadlines = filter(None, map(deadline_of, forecast.judged[vial].of(Check.HOLDING_TIME)))
        if not any(forecast.pace.time_of(slot) <= each < its_turn for each in deadlines):
            swapped = list(forecast.vials)
            swapped[slot] = late
            swapped[fault.slot] = vial
            yield swapped, {late: fault.judged.role, vial: Role.SAMPLE}
            return


def _places_left_free(forecast: Forecast, late: Vial, sample_slots: list[int]) -> set[int]:
    """The samples' places that are left once each other late sample has the last one that is in time for it."""
    free = set(sample_slots)
    for vial, judged in forecast.judged.items():
        deadline = min(filter(None, map(deadline_of, judged.failed(Check.HOLDING_TIME))), default=None)
        if deadline and vial is not late:
            last_slot = forecast.pace.last_slot_by(deadline)
            free.discard(max((slot for slot in free if slot <= last_slot), default=-1))
    return free
