"""Writes the lines under the banner, which say what needs the analyst now. None of them is ever cut short."""

from rich.text import Text

from monitor.console.banner import signal
from monitor.console.fitting import hanging
from monitor.console.source import Look
from monitor.core.report.display import Board, LiveFailure
from monitor.views.text import plain


def urgent_lines(look: Look, board: Board, width: int, most_alerts: int) -> list[Text]:
    """Write the acquiring run's failure or else the newest alerts, and then what is most urgent elsewhere."""
    failing = board.get("failing") if signal(look, board)[0] == "STOP" else None
    alerts = look.unacknowledged(board["instrument"])
    others = [_red(alert["message"]) for alert in alerts if not failing or alert.get("path") != failing["path"]]
    own = [_live_failure(board, failing), *others] if failing else others
    texts = [*own[:most_alerts], *_elsewhere(look, board)]
    return [line for text in texts for line in hanging(_red("! "), text, width)]


def _red(words: str) -> Text:
    return plain(words, "bold red")


def _live_failure(board: Board, failing: LiveFailure) -> Text:
    cause = plain(f"{failing['name']} is failing (provisional): {failing['message']}. ", "red")
    queue = board.get("queue")
    cost = _red(f" {queue['cost']['message']}.") if queue and queue["cost"] else ""
    return Text() + cause + plain(failing["action"], "bold") + cost


def _elsewhere(look: Look, shown: Board) -> list[Text]:
    """Of the other sequences that need the analyst, one is given in full, and the rest are counted."""
    if not look.daemon["watching"]:  # then all are out of date, and the banner says so
        return []
    boards = sorted((board for board in look.boards if board is not shown), key=lambda board: not board.get("failing"))
    found = [_red(f"{board['instrument']}: ") + text for board in boards if (text := _most_urgent(look, board, shown))]
    if len(found) > 1:
        return [found[0] + Text(f" ({len(found) - 1} more under 6 Instruments)", "not bold")]
    return found


def _most_urgent(look: Look, board: Board, shown: Board) -> Text | None:
    """An idle instrument whose period has ended is at STOP too, and is no news. So its alerts decide."""
    if failing := board.get("failing"):
        return _red("STOP. ") + _live_failure(board, failing)
    if board["instrument"] == shown["instrument"]:  # another method has the same folder and the same alerts
        return None
    if board["trouble"]:
        return _red(f"NOT WATCHING. {board['trouble']}")
    alerts = [alert for alert in look.unacknowledged(board["instrument"]) if alert["instrument"]]
    return _red(alerts[0]["message"]) if alerts else None
