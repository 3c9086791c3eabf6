"""Reads the files in limits/, which are model-transcribed from the methods' texts and never from the profiles.

A file has a profile's own keys, each with its section in a comment. `{}` is a section with no figures. A comment marks
what the text does not say outright: "reading" interprets it, "stand-in" borrows from another text, "ours" has no
source, and "DIFFERS" pins a profile's value where the text says otherwise.

There are three short forms:

- `[[each]]` gives the same keys to all the `names` in the table `of`.
- `[[table]]` has `rows` of a name and one cell for each of its `columns`, where `*` stands for the name. A cell of `-`
  states nothing. A `range` is `60-140`, `<2`, `>95 <101`, or `D-273` for anything detected up to 273.
- `[include]` puts another file under a key.
"""

import tomllib
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent / "limits"


@cache
def transcribed(name):
    """The limits in one file as nested dictionaries, with the short forms written out."""
    data = tomllib.loads((FOLDER / f"{name}.toml").read_text("utf-8"))
    groups = data.pop("each", [])
    tables = data.pop("table", [])
    included = data.pop("include", {})
    limits = {}
    _put(limits, [], data)
    for group in groups:
        parent = group.pop("of").split(".")
        for compound in group.pop("names"):
            _put(limits, [*parent, compound], group)
    for table in tables:
        for path, value in _cells(table):
            _put(limits, path, value)
    for key, other in included.items():
        _put(limits, key.split("."), transcribed(other))
    return limits


def _put(limits, path, value):
    """Adds a value under a path of keys. The members of a list of tables go under their positions."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = {str(position): member for position, member in enumerate(value)}
    parent = limits
    for key in path if isinstance(value, dict) else path[:-1]:
        parent = parent.setdefault(key, {})
    if isinstance(value, dict):
        for key, member in value.items():
            _put(parent, [key], member)
    else:
        assert path[-1] not in parent, f"{'.'.join(path)} is transcribed twice."
        parent[path[-1]] = value


def _cells(table):
    """The path and the value of every cell that states something. One column may list several keys."""
    for row in table["rows"].splitlines():
        name, *cells = (cell.strip() for cell in row.split("|"))
        for column, cell in zip(table["columns"], cells, strict=True):
            if cell == "-":
                continue
            for key in column.split():
                path = [name if part == "*" else part for part in key.split(".")]
                if path[-1] == "range":
                    yield path[:-1], _range(cell)
                else:
                    yield path, _number_or_text(cell)


def _range(cell):
    if cell[0] in "<>":
        return {"below" if end[0] == "<" else "above": float(end[1:]) for end in cell.split()}
    low, high = cell.split("-")
    if low == "D":
        return {"above": 0, "high": float(high)}
    return {"low": float(low), "high": float(high)}


def _number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell
