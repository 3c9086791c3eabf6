"""Tells the rows of a queue that are no injections: empty rows, remarks, and commands to the instrument."""

import re

from ions.run import Header
from monitor.core.roles import Role
from monitor.planning.list_table import Row, is_row_number
from monitor.samples.names import read_label

_FILLED_IN_ADVANCE = {"vial", "dilution", "method", "injections", "completed"}  # in a form, or by the data system
# "Shutdown", "GC standby", "Pause". Not "Standby well 2".
_COMMAND = re.compile(
    r"(?:(?:GC|MS|GC/?MS|instrument|system)[ _-]*)?(?:shut[ _-]?down|stand[ _-]?by|sleep|pause|stop|end)(?:\.M)?", re.I
)
# "Analyst: JS", "Reviewed by: JS". Not "MW-1 1:10", "Method blank: 2".
_REMARK = re.compile(
    r"(?:analyst|operator|date|instrument|method|column|trap|sequence|batch|SDG|project|client|notes?|comments?|\w+ by)"
    r"(?: ?(?:name|ID|no\.?|number|file|#))? ?[:=]",
    re.I,
)
# "VOA run log", "Monday night", "Sequence 0302". Not "Bull Run 2", "Monday Creek".
_TITLE = re.compile(
    r"\b(?:sequence|queue|(?:run|work|sample|vial|injection) ?(?:log|list|order|sheet)|tonight|overnight"
    r"|(?:mon|tues|wednes|thurs|fri|satur|sun)day(?! (?!night|morning|evening|run)[a-z]))\b",
    re.I,
)
_FEWEST_WORDS_IN_TITLE = 3


def is_empty(row: Row) -> bool:
    """Whether a row has only what a form or a data system fills in before a sample is entered."""
    filled = {column for column, text in row.cells.items() if (column, text.lower()) != ("type", "sample")}
    return filled <= _FILLED_IN_ADVANCE and all(is_row_number(text) for _, text in row.others)


def command_in(row: Row) -> str:
    """The keyword or the name of a row that tells the instrument to do something else than inject, or else ""."""
    cells = row.cells
    if cells.get("type", "").lower() == "keyword":
        return cells.get("keyword") or cells.get("name", "Keyword")
    return cells["name"] if _COMMAND.fullmatch(cells.get("name", "")) else ""


def remark_in(rows: list[Row], at: int) -> str:
    """The text of a row that has nothing but a remark or the list's title, or else ""."""
    row = rows[at]
    text, *more = [*row.cells.values(), *(text for _, text in row.others)]
    if more:
        return ""
    if _REMARK.match(text):
        return text
    if at or not rows[1:]:
        return ""
    label = read_label(Header(text), "")
    if label.role is not Role.SAMPLE or label.field_blank:
        return ""
    is_before_tune = read_label(Header(rows[1].cells.get("name", "")), "").role is Role.TUNE
    return text if _TITLE.search(text) or (is_before_tune and len(text.split()) >= _FEWEST_WORDS_IN_TITLE) else ""
