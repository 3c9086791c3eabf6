"""The daemon's notices as the events of `watch --jsonl`: only what is new or has changed."""

from collections.abc import Iterator

from monitor.views.feed import AlertChanged, BoardChanged, Json, Notice, RunChanged


class Events:
    def __init__(self) -> None:
        self._troubles: dict[tuple[str, str], str] = {}

    def of(self, notice: Notice) -> Iterator[Json]:
        if isinstance(notice, RunChanged):
            yield from (event | {"instrument": notice.instrument} for event in _of_run(notice.before, notice.after))
        elif isinstance(notice, BoardChanged):
            instrument = notice.board["instrument"]
            for event, trouble in (("folder", notice.board["trouble"]), ("sheet", notice.board["sheet_trouble"])):
                if trouble != self._troubles.get((instrument, event), ""):
                    self._troubles[instrument, event] = trouble
                    yield {
                        "event": event,
                        "readable": not trouble,
                        "message": trouble or None,
                        "instrument": instrument,
                    }
        elif isinstance(notice, AlertChanged):
            yield from [{"event": "alert", **notice.alert}] * notice.is_news
        else:
            yield {"event": "ready"}


def _of_run(before: Json | None, after: Json | None) -> Iterator[Json]:
    if after is None:
        yield {"event": "removed", "path": before and before["path"]}
        return
    old, new = ({key: value for key, value in (run or {}).items() if key != "checks"} for run in (before, after))
    run_event, is_live = [{"event": "run", **new}] * (old != new), after["state"] == "acquiring"
    # A run's start comes before its checks, and its end after them: who sees "complete" has seen them all.
    yield from run_event * is_live
    was, now = _decided(before), _decided(after)
    for key, check in now.items():
        # A value changes without its status when a late file changes the reference. That is news as well.
        if key not in was or any(was[key][part] != check[part] for part in ("status", "value")):
            yield {"event": "check", "path": after["path"], "provisional": is_live} | check
    for check_id, subject in sorted(was.keys() - now.keys(), key=str):
        yield {"event": "withdrawn", "path": after["path"], "id": check_id, "subject": subject}
    yield from run_event * (not is_live)


def _decided(run: Json | None) -> dict[tuple[str, str | None], Json]:
    return {
        (check["id"], check["subject"]): check for check in (run["checks"] if run else ()) if not check.get("pending")
    }
