"""The daemon's notices as plain lines, for a log or a pipe."""

from collections.abc import Iterator

from monitor.core.findings import Status
from monitor.core.report.display import Board
from monitor.core.report.runs import RunWithChecks
from monitor.views.feed import AlertChanged, BoardChanged, Notice, RunChanged
from monitor.views.text import WORDS, alert_words, headline, notable, printable, role_words, verdict_words

_Lines = dict[tuple[object, ...], str]  # each line that is true now, under a key by which to know it again


class Lines:
    def __init__(self, *, with_instrument: bool) -> None:
        self._with_instrument = with_instrument
        self._boards: dict[tuple[str, str], _Lines] = {}

    def of(self, notice: Notice) -> Iterator[str]:
        if isinstance(notice, RunChanged):
            yield from self._new(notice.instrument, _of_run(notice.before), _of_run(notice.after))
        elif isinstance(notice, BoardChanged):
            key = notice.board["instrument"], notice.board["method"]
            before, self._boards[key] = self._boards.get(key, {}), _of_board(notice.board)
            yield from self._new(key[0], before, self._boards[key])
        elif isinstance(notice, AlertChanged):
            if notice.is_news:
                words = alert_words(notice.alert, with_instrument=self._with_instrument)
                yield "ALERT " * (notice.alert["state"] != "cleared") + words
        else:
            yield "Watching."

    def _new(self, instrument: str, before: _Lines, after: _Lines) -> Iterator[str]:
        return (
            printable(f"{instrument}: " * self._with_instrument + line)
            for key, line in after.items()
            if key not in before
        )


def _of_board(board: Board) -> _Lines:
    lines: _Lines = {}
    if trouble := board["trouble"]:
        lines["trouble", trouble] = f"NOT WATCHING: {trouble}"
    if trouble := board["sheet_trouble"]:
        lines["sheet", trouble] = f"The last good sample sheet stays in use: {trouble}"
    need = board["next"]
    if (need["urgent"] or not board["running"]) and not board["trouble"]:
        lines["next", need["what"]] = f"Inject next: {need['what']}" + (f" ({need['why']})" if need["why"] else "")
    return lines


def _of_run(run: RunWithChecks | None) -> _Lines:
    if run is None:
        return {}
    lines: _Lines = {}
    name, is_live, groups = run["name"], run["state"] == "acquiring", notable(run)
    if is_live and run["injected"]:
        lines["start",] = f"{name}: acquiring ({run['path']})"
    for group in groups:
        first = group[0]
        if "awaited" not in first and (first["id"], first["status"]) != ("ical", Status.NOT_EVALUATED):
            what = f"{WORDS[first['status']]} {first['id']}{' while it runs' * is_live}"
            lines[first["id"], first["status"]] = (
                f"{name}: {what}: {headline(group)} [{first['rule']}]. {first['action']}"
            )
    if run["cause"]:
        lines["cause",] = f"{name}: likely cause: {run['cause']}"
    if not is_live:
        verdict = verdict_words(run)[0]
        if groups and all("awaited" in group[0] for group in groups):
            verdict = f"pass so far ({'; '.join(check['message'] for group in groups for check in group)})"
        elif run["verdict"] == Status.FAIL and run["cost"]:
            verdict += f"; validation would give {run['cost']}"
        elif [(group[0]["id"], group[0]["status"]) for group in groups] == [("ical", Status.NOT_EVALUATED)]:
            verdict = groups[0][0]["message"]
        lines[run["state"], run["verdict"] == Status.FAIL] = f"{name}: {role_words(run)}, {verdict}"
    return lines
