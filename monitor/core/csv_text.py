"""Keeps a spreadsheet from taking the text in a CSV file for a formula, a number or a date."""

import re

_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_CHANGED_BY_EXCEL = re.compile(
    rf"""
      \s*[=+\-@].*                                              # a formula
    | [\s\d.,:/%$()-]*\d[\s\d.,:/%$()-]*(e[+-]?\d+|[ap]m?)?     # a number, a date or a time
    | true|false
    | \#.*[!?] | \#n/a                                          # an error value
    | [\d\s/-]*\d[\s/-]*({_MONTH})[a-z]*[\d\s/-]*               # a date such as 1-MAR
    | ({_MONTH})[a-z]*[\s/.-]*\d[\d\s,/-]*                      # a date such as MAR-1
    """,
    re.IGNORECASE | re.VERBOSE,
)


def kept_as_text(text: str) -> str:
    """Puts an apostrophe before text that Excel would otherwise change or run."""
    return f"'{text}" if _CHANGED_BY_EXCEL.fullmatch(text) else text


def as_first_written(cell: str) -> str:
    """Takes off the apostrophe that `kept_as_text` has added, if any."""
    return cell[1:] if cell == kept_as_text(cell[1:]) and cell.startswith("'") else cell
