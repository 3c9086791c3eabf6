"""Says, once for each cause, what to change in a queue that is being run so that its vials do not fail."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from monitor.core.findings import Check, Status
from monitor.core.report.plans import ProblemReport
from monitor.core.report.queues import ForeseenFailure, QueueCause
from monitor.core.roles import FIELD_SAMPLES
from monitor.planning.forecast import Forecast
from monitor.planning.outlook import QueueOutlook
from monitor.planning.queue import Vial
from monitor.qc.rules.clock import Period, duration
from monitor.qc.wording import first_and_more
from monitor.review.clock_outlook import on_the_wall
from monitor.views.plan_problems import FIRST_OF_THESE, problems
from monitor.views.text import counted

_CAUSES: dict[str, QueueCause] = {Check.CLOCK: "clock", Check.CLOSING_CCV: "clock", Check.HOLDING_TIME: "holding"}
_FOLLOW_FROM_OTHERS = (Check.ASSOCIATED_QC,)
_NAMES_SHOWN = 2


def foreseen_failures(outlook: QueueOutlook) -> Iterator[ForeseenFailure]:
    """Word the failures of each method's forecast. A queue that ends with no closing CCV counts as one."""
    for forecast in outlook.forecasts.values():
        by_cause: dict[QueueCause, list[ProblemReport]] = {}
        for problem in problems(forecast):
            is_unclosed = problem["id"] == Check.CLOSING_CCV and outlook.reaches_the_end and _has_samples(forecast)
            if (problem["status"] is Status.FAIL or is_unclosed) and problem["id"] not in _FOLLOW_FROM_OTHERS:
                by_cause.setdefault(_CAUSES.get(problem["id"], "order"), []).append(problem)
        if own := by_cause.get("clock"):
            yield _clock_failure(forecast, own)
        if own := by_cause.get("order"):
            subjects = list(dict.fromkeys(f"{each['id']} {each['subject'] or ''}".strip() for each in own))
            yield {"cause": "order", "subjects": subjects, "message": _order_words(forecast, own)}
        if own := by_cause.get("holding"):
            names = list(dict.fromkeys(name for each in own for name in each["names"]))
            yield {"cause": "holding", "subjects": names, "message": _holding_words(forecast, names)}


def _has_samples(forecast: Forecast) -> bool:
    """Whether a sample is left waiting for a closing CCV. Blanks alone need none."""
    return any(judged.role in FIELD_SAMPLES for _, judged in forecast.evaluation.bench.unclosed)


def _named(vial: Vial) -> str:
    return f"{vial.name} (row {vial.row})"


def _clock_failure(forecast: Forecast, own: Sequence[ProblemReport]) -> ForeseenFailure:
    """Only the earliest change is asked for, since it moves every vial after it."""
    late = [vial for vial, judged in forecast.judged.items() if judged.failed(Check.CLOCK)]
    first_late_at = forecast.judged[late[0]].run.injected if late else None
    period = _first_unclosed(forecast)
    if period and not (first_late_at and first_late_at < period.start):
        subject = f"{Check.CLOSING_CCV} {period.opened_by}"
        return {"cause": "clock", "subjects": [subject], "message": _closing_words(forecast, period, _count_runs(own))}
    message = _new_period_words(forecast, late) if late else f"{own[0]['action']} {own[0]['message']}"
    return {"cause": "clock", "subjects": [Check.CLOCK], "message": message}


def _first_unclosed(forecast: Forecast) -> Period | None:
    """The first period in which runs will be left without a closing CCV."""
    earlier = (judged for judged, finding in forecast.at_stake if finding.id is Check.CLOSING_CCV)
    queued = (
        each for each in forecast.judged.values() if each.failed(Check.CLOSING_CCV) or each.warned(Check.CLOSING_CCV)
    )
    return next((judged.period for judged in (*earlier, *queued)), None)


def _closing_words(forecast: Forecast, period: Period, failing: int) -> str:
    end = f"{on_the_wall(forecast.evaluation, period.end):%H:%M}"
    last_slot = max(forecast.pace.last_slot_by(period.end), 0)
    if last_slot >= len(forecast.vials):
        return f"Add a closing CCV to the queue: the samples of {period.opened_by}'s period need one by {end}"
    why = f"at {duration(forecast.pace.cycle)} a vial, none comes by {end}, and {counted(failing, 'run')} will fail"
    return f"Put a closing CCV before {_named(forecast.vials[last_slot])}: {why}"


def _new_period_words(forecast: Forecast, late: Sequence[Vial]) -> str:
    method = forecast.evaluation.method
    opener = method.tune.short_name if method.tune and method.clock and method.clock.opened_by == "tune" else "a CCV"
    outside = f"{counted(len(late), 'vial')} will be outside a valid period"
    why = f"at {duration(forecast.pace.cycle)} a vial, {outside}, from {forecast.judged[late[0]].run.injected:%H:%M}"
    return f"Open a new period with {opener} before {_named(late[0])}: {why}"


def _count_runs(own: Sequence[ProblemReport]) -> int:
    return len({each for problem in own for each in (*problem["rows"], *problem["earlier"])})


def _order_words(forecast: Forecast, own: Sequence[ProblemReport]) -> str:
    first = min(own, key=lambda problem: min(problem["rows"], default=0))
    vial = next((vial for vial in forecast.vials if vial.row in first["rows"]), None)
    action = first["action"]
    if vial and first["id"] == Check.SEQUENCE:
        action = action.replace(FIRST_OF_THESE, _named(vial))
    elif vial and first["id"] == Check.CARRYOVER:
        action = f"Queue an instrument blank before {_named(vial)}."
    names = first_and_more([*first["earlier"], *first["names"]], _NAMES_SHOWN)
    others = f" (and {counted(len(own) - 1, 'more fault')})" if own[1:] else ""
    return f"{action} {names} will fail: {first['message']}{others}"


def _holding_words(forecast: Forecast, names: Sequence[str]) -> str:
    vial, judged = next((vial, each) for vial, each in forecast.judged.items() if each.failed(Check.HOLDING_TIME))
    deadline = min(datetime.fromisoformat(each.details["deadline"]) for each in judged.failed(Check.HOLDING_TIME))
    others = f" ({counted(len(names) - 1, 'more sample')} will be late too)" if names[1:] else ""
    if deadline < forecast.pace.start:
        late = f"its holding time is over {deadline:%a %H:%M}, before any free turn"
        return f"Tell the client, or take {_named(vial)} out of the queue: {late}{others}"
    late = f"its holding time runs out {deadline:%a %H:%M}, and its turn is {judged.run.injected:%a %H:%M}"
    return f"Move {_named(vial)} up the queue: {late}{others}"
