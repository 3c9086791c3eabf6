"""What `check` and `status` print as JSON: the runs of one or more sequences, and where each sequence stands."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

Json = dict[str, Any]
SCHEMA = 1


def report(sequences: Sequence[Json], runs: Iterable[Json]) -> Json:
    """The keys at the top are those of the first sequence."""
    return {
        "schema": SCHEMA,
        **(sequences[0] if sequences else {"method": None}),
        "runs": in_order(runs),
        "sequences": list(sequences),
    }


def in_order(runs: Iterable[Json]) -> list[Json]:
    def place(run: Json) -> tuple[datetime, bool, str]:
        injected = datetime.fromisoformat(run["injected"]) if run["injected"] else datetime.max.replace(tzinfo=UTC)
        return injected, run["state"] != "complete", run["path"]

    return sorted(runs, key=place)
