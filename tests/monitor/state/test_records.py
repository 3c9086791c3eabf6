import json
import math
import sys
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, timezone
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pydantic import BaseModel

from monitor.state.records import UnloadableError, UnstorableError, classes_named_by, from_records, to_records


class Colour(StrEnum):
    RED = "red"


class Limits(BaseModel):
    low: float = 0
    high: float = 1


@dataclass(frozen=True, slots=True)
class Point:
    colour: Colour
    limits: Limits | None = None


@dataclass(eq=False)
class Node:
    next: "Node | None" = None
    points: dict[str, tuple[Point, ...]] = field(default_factory=dict)

    @cached_property
    def cached(self):
        return Path()


@dataclass
class Unnamed:
    pass


CLASSES = classes_named_by([Node])


def stored_and_loaded(value):
    text = json.dumps(to_records(value, CLASSES, lambda _: None), allow_nan=False)
    return from_records(json.loads(text), CLASSES, {})


def test_the_allowed_classes_are_those_that_annotations_lead_to():
    assert classes_named_by([Node]) == {Node, Point, Colour, Limits}
    assert classes_named_by([Node], leaving_out=[Point]) == {Node}


@pytest.mark.parametrize(
    "value",
    [
        [None, True, 1, 1.0, -0.0, 0.1 + 0.2, math.inf, math.nan, "Größe \udcff"],
        ["record", 0],
        {(Colour.RED, "red"): {1}, 2: frozenset({(1, 2)}), "b": (), "a": {}},
        [date(2026, 3, 2), datetime(2026, 3, 2, 7, tzinfo=timezone(timedelta(hours=-5))), timedelta(1, 2, 3)],
        [np.float64(0.1), np.int16(3), np.True_, np.empty(0), np.arange(6, dtype=np.int16).reshape(2, 3).T],
        Point(Colour.RED, Limits(high=2)),
    ],
)
def test_values_come_back_with_their_types_and_their_order(value):
    assert repr(stored_and_loaded(value)) == repr(value)


def test_a_model_remembers_which_fields_were_given():
    assert stored_and_loaded(Limits(high=2)).model_dump(exclude_unset=True) == {"high": 2}


def test_a_shared_object_is_shared_again_even_in_a_cycle_or_as_a_key():
    node = Node()
    node.next = node
    first, by_node = stored_and_loaded((node, {node: 1}))
    assert first.next is first
    assert by_node == {first: 1}


def test_a_chain_may_be_longer_than_the_recursion_limit():
    length = 5 * sys.getrecursionlimit()
    node = None
    for _ in range(length):
        node = Node(node)
    node = stored_and_loaded(node)
    for _ in range(length):
        node = node.next
    assert node is None


def test_a_cached_property_is_left_out():
    node = Node()
    assert node.cached
    assert "cached" not in vars(stored_and_loaded(node))


def test_an_external_object_is_supplied_on_loading():
    document = to_records([Path("old")], CLASSES, lambda _: "folder")
    assert from_records(document, CLASSES, {"folder": Path("new")}) == [Path("new")]


@pytest.mark.parametrize(
    ("value", "named"),
    [
        (Unnamed(), "Unnamed"),
        (Path(), "Path"),
        (np.array([Node()]), "ndarray"),
        (datetime.now(UTC).astimezone(ZoneInfo("America/New_York")), "datetime"),
        ({(Point(Colour.RED),): 1}, "Point is hashed by its fields"),
    ],
)
def test_what_would_not_come_back_exactly_is_rejected_by_name(value, named):
    with pytest.raises(UnstorableError, match=named):
        stored_and_loaded(value)


@pytest.mark.parametrize(
    ("root", "records"),
    [
        (None, [[f"{__name__}.Unnamed"]]),
        (None, [[f"{__name__}.Node", None]]),
        (["record", 3], []),
        (["enum", f"{__name__}.Colour", "BLUE"], []),
        (["numpy", "|O", [1], "AAAAAAAAAAA="], []),
        (["no such tag"], []),
    ],
)
def test_malformed_records_are_rejected(root, records):
    with pytest.raises(UnloadableError):
        from_records({"root": root, "records": records}, CLASSES, {})
