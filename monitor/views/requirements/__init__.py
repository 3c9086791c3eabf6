"""Puts a method's rules into words, for `gcms-monitor methods NAME`.

Each rule has a function that yields its clauses, leaving out those that the method does not set.
"""

from collections.abc import Iterator
from typing import NamedTuple

from monitor.methods.model import Method
from monitor.views.requirements.batches import batch_rules
from monitor.views.requirements.calibration import calibration_rules
from monitor.views.requirements.contamination import contamination_rules
from monitor.views.requirements.each_run import rules_for_each_run
from monitor.views.requirements.period import period_rules
from monitor.views.requirements.studies import studies


class Requirement(NamedTuple):
    """One rule of a method in words, with the section that it comes from."""

    check: str
    section: str
    words: str


def requirements(method: Method) -> Iterator[Requirement]:
    """Yield every rule that the method has, in the order of a day's work."""
    for part in (period_rules, calibration_rules, rules_for_each_run, contamination_rules, batch_rules, studies):
        for check, section, clauses in part(method):
            yield Requirement(check, section, "; ".join(clauses))
