"""Raises and clears the alerts on failures that are foreseen for the vials in the queue."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor.alerts.book import AlertBook
from monitor.core.report.queues import ForeseenFailure, QueueCause


@dataclass(frozen=True)
class _Cause:
    """A kind of alert that is open while failures of one cause are foreseen."""

    kind: str
    closing: str
    follows: tuple[str, ...] = ()
    """The kinds of alert that already ask for the same change. While one of them is open, this one is not raised."""
    comes_true_as: str = ""
    """The kind of alert that takes its place once a run has failed as foreseen."""


_REPLACED = "A newer alert replaces this one"
_CAUSES: dict[QueueCause, _Cause] = {
    "clock": _Cause(
        "queue-clock", "No vial to come will miss the clock", follows=("tune", "ccv"), comes_true_as="clock"
    ),
    "order": _Cause(
        "queue-order",
        "The vials to come have the QC that they need",
        follows=("tune", "calibration", "icv", "ccv", "lcs", "method-blank", "carryover", "qc-due"),
        comes_true_as="sequence",
    ),
    "holding": _Cause("queue-holding", "No vial to come will be past its holding time"),
}


def alert_on_queue(
    book: AlertBook, foreseen: Sequence[ForeseenFailure], methods: Sequence[str], *, may_raise: bool
) -> None:
    """Keep one alert open for each cause. Its words follow the forecast, and only a new subject sends it again."""
    for name, cause in _CAUSES.items():
        own = [each for each in foreseen if each["cause"] == name]
        if not own:
            book.clear(cause.kind, cause.closing)
            continue
        successors = [cause.comes_true_as]
        if name == "clock" and not may_raise:
            # Once the queue has ended or stopped, the last warning of the period's end is the one to act on.
            successors.append("clock-soon")
        if _is_any_open(book, successors, methods):
            book.clear(cause.kind, _REPLACED)
            continue
        message = own[0]["message"]
        subjects = [subject for each in own for subject in each["subjects"]]
        alert = book.open(cause.kind)
        is_news = alert is None or not set(subjects) <= set(alert["subjects"])
        if is_news and may_raise and not _is_any_open(book, cause.follows, methods):
            with book.together:
                book.clear(cause.kind, _REPLACED)
                book.raise_(cause.kind, message, subjects=subjects)
        elif alert and alert["message"] != message:
            book.amend(alert, message)


def _is_any_open(book: AlertBook, kinds: Sequence[str], methods: Sequence[str]) -> bool:
    return any(book.open(kind, method) for kind in kinds for method in methods)
