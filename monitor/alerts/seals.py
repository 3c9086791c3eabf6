"""Lets the lab's command run only on alerts that the daemon itself has raised.

Alerts wait in the database, which a wrong set-up lets others write. Each therefore carries an HMAC, whose key is in
the daemon's own account and not in the state folder.
"""

import contextlib
import hmac
import json
import logging
import re
import secrets
import tempfile
from datetime import datetime
from pathlib import Path
from typing import cast

from monitor.core.report.daemon import AlertMessage
from monitor.state.store import Store

KEY_FILE = "alerts.key"
_KEY_BYTES = 32
_ALERT_ID = re.compile(r"[0-9a-f]{8}")
_log = logging.getLogger(__name__)


class Seals:
    """Seals what is stored for the command, and checks it when it is read back."""

    def __init__(self, store: Store, account: Path | None) -> None:
        self._store = store
        self._key = _load_key(account) if account else secrets.token_bytes(_KEY_BYTES)

    def seal(self, place: str, facts: object) -> str:
        """The seal of these facts at this key of the database."""
        return hmac.new(self._key, json.dumps([place, facts], sort_keys=True).encode(), "sha256").hexdigest()

    def is_genuine(self, place: str, facts: object, seal: object) -> bool:
        """Whether a seal that was read back is the one that `seal` gave."""
        return hmac.compare_digest(ascii(seal), ascii(self.seal(place, facts)))

    def for_command(self, alert: AlertMessage) -> AlertMessage:
        """What the command is told. A cleared alert has been in the database, so its sealed copy is used instead."""
        place = f"raised {alert['id']}"
        if alert["event"] != "cleared":
            facts = cast(AlertMessage, {key: value for key, value in alert.items() if key != "traceback"})
            if alert["state"] == "open":
                self._store.put("meta", "", place, [facts, self.seal(place, facts)])
            return facts
        match self._store.get("meta", "", place):
            case [stored, seal] if self.is_genuine(place, stored, seal):
                raised = stored
            case _:
                raised = _without_free_text(alert)
        self._store.delete("meta", "", place)
        own_keys = ("instrument", "method", "kind", "state", "event", "message", "cleared_at", "closing_message")
        return cast(AlertMessage, raised | {key: value for key, value in alert.items() if key in own_keys})


def _without_free_text(alert: AlertMessage) -> dict[str, object]:
    """What can be passed on of a stored alert that has no sealed copy, as one that an earlier release raised."""
    try:
        raised_at = datetime.fromisoformat(alert["raised_at"]).isoformat()
    except (KeyError, TypeError, ValueError):
        raised_at = alert["cleared_at"]
    return {
        "id": alert["id"] if _ALERT_ID.fullmatch(str(alert["id"])) else "unknown",
        "number": alert["number"] if isinstance(alert.get("number"), int) else 0,
        "raised_at": raised_at,
    }


def _load_key(account: Path) -> bytes:
    file = account / KEY_FILE
    with contextlib.suppress(OSError):
        if len(key := file.read_bytes()) == _KEY_BYTES:
            return key
    key = secrets.token_bytes(_KEY_BYTES)
    try:
        account.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=account, delete=False) as part:  # Only its owner may read such a file.
            part.write(key)
        Path(part.name).replace(file)
    except OSError as error:
        _log.warning("%s cannot be written, so a restart drops the alerts that wait for the command: %s", file, error)
    return key
