from dataclasses import replace
from datetime import timedelta

import pytest

from monitor.samples.arrange import arrange
from tests.builders import Shift

STANDARDS = "VSTD0.5 VSTD001 VSTD005 VSTD010 VSTD020"
LEVELS = "0.5 1 5 10 20"


def roles_and_levels(names):
    """Each run's role, or its level if it is in an ICAL."""
    shift = Shift()
    for name in names.split():
        shift.sample(name)
    entries = arrange(shift.method, shift.measurements, shift.lab)
    return " ".join(f"{entry.level:g}" if entry.role == "ical" else entry.role for entry in entries)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (f"BFB {STANDARDS} VBLK A1 VSTD005", f"tune {LEVELS} method-blank sample ccv"),
        (f"{STANDARDS} VSTD005 VBLK", f"{LEVELS} ccv method-blank"),
        (f"VSTD005 {STANDARDS} A1", f"ccv {LEVELS} sample"),
        ("VSTD005 VSTD020 VSTD010 VSTD001 VSTD0.5 A1", "5 20 10 1 0.5 sample"),
        ("BFB VSTD005 VSTD005 VBLK", "tune ccv ccv method-blank"),
        (f"{STANDARDS} VSTD001 A1", f"{LEVELS} 1 sample"),
        (f"{STANDARDS} {STANDARDS} A1", f"{LEVELS} {LEVELS} sample"),
        ("VSTD0.5 VSTD001 VSTD005 VSTD010 blank VSTD020 A1", "0.5 1 5 10 instrument-blank 20 sample"),
        ("CAL1 CAL2 CAL3 CAL4 CAL5 A1", f"{LEVELS} sample"),
        ("CAL1-0.5 CAL2-1 CAL3-4 CAL4-10 CAL5-30 A1", "0.5 1 4 10 30 sample"),
        ("CAL1-1 CAL5-2 CAL10-3 A1", "1 5 10 sample"),
        ("CAL_02 CAL_05 CAL_1 CAL_2 CAL_5 A1", "0.2 0.5 1 2 5 sample"),
        ("CAL_02 CAL_05 CAL_10 A1", "2 5 10 sample"),
        (f"{STANDARDS} VBLK A1 VSTD0.5 A2", f"{LEVELS} method-blank sample lloq sample"),
        ("BFB VSTD0.5", "tune 0.5"),
        ("CCV blank A1 blank", "ccv method-blank sample instrument-blank"),
    ],
)
def test_roles_and_levels_follow_from_the_neighbouring_runs(names, expected):
    assert roles_and_levels(names) == expected


def test_standards_with_no_level_in_their_names_are_taken_in_rising_order_and_questioned_if_they_were_not():
    shift = Shift().tune()
    for letter, level in zip("abcde", (0.5, 1, 5, 20, 10), strict=True):
        shift.standard(f"ICAL {letter}", level)
    standards = shift.evaluate().runs[1:]
    assert [each.level for each in standards] == [0.5, 1, 5, 10, 20]
    assert [each.verdict for each in standards] == ["pass"] * 3 + ["not-evaluated"] * 2


def test_order_is_by_injection_time_and_an_export_is_not_counted_twice():
    shift = Shift().sample("late", at=2).tune("early", at=1)
    original = shift.measurements[0]
    header = replace(original.header, injected=original.injected + timedelta(seconds=20))
    entries = arrange(shift.method, [replace(original, path="01.cdf", header=header), *shift.measurements], shift.lab)
    assert [(entry.run.path, entry.role) for entry in entries] == [
        ("02.D", "sample"),
        ("01.D", "sample"),
        ("01.cdf", "ignored"),
    ]
