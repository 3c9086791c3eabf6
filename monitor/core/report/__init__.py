"""The types of all the data that is printed, stored or sent as JSON.

Each is a TypedDict, so its values are plain dicts and lists. Keys may be added, and are never renamed or removed.
Times are ISO 8601 with an offset. An enum is a plain string once it has been read back from JSON: compare it with
`==`, never with `is`.
"""

from collections.abc import Mapping
from typing import TypeVar, cast

SCHEMA = 1
"""The `schema` key of every report."""

_Part = TypeVar("_Part", bound=Mapping[str, object])


def only_keys_of(kind: type[_Part], whole: _Part) -> _Part:
    """Copy a dict without the keys that the TypedDict `kind` does not declare."""
    return cast(_Part, {key: value for key, value in whole.items() if key in kind.__annotations__})
