import pytest

from ions.run import Header
from monitor.samples.names import NamePattern, read_label

ROLES = {
    "tune": ["BFB", "BFB01", "BFBAB", "50ng BFB", "bfb_0302", "Tune", "tune check", "BFB STD", "25 ng 4-BFB"],
    "standard": [
        "VSTD005",
        "VSTD0.5",
        "VSTD020AB",
        "20 ppb",
        "0.5 VOC CAL",
        "Cal 3",
        "STD 50",
        "8260 5ug/L",
        "CAL1-0.5",
    ],
    "ical": ["ICAL 10 ppb", "ical_L3", "ICAL5", "Initial cal 2", "ICIS 20 ppb", "VSTDICC005"],
    "lloq": ["MRL", "LLOQ check", "LLCCV", "Low level CCV", "S6C0123-LCV1", "RL check 0.5 ppb"],
    "icv": ["ICV", "ICV/LCS", "VOC ICV 20", "Second source 20 ppb"],
    "ccv": ["CCV", "CCV 50 ppb b", "ccv2", "BFB/CCV", "Cal check", "Continuing Calibration", "closing CCV", "CCVIS"],
    "method-blank": ["VBLK01", "VBLKAB", "MB", "MB 1031", "LRB", "Method Blank", "mb-2", "MBLK"],
    "instrument-blank": [
        *("VIBLK01", "Rinse", "rinse2", "Instrument Blank", "IB", "System blank", "Cleanup blank"),
        *("Startup", "H2O-R1", "DI water 2", "Bake out", "ICAL 0 ppb", "Trap flush", "Rinse after MW-1"),
    ],
    "storage-blank": ["VHBLK01", "Storage Blank"],
    "blank": ["Blank", "BLK 2", "water blank", "Blank after LCS"],
    "lcs": ["LCS", "VLCS01", "LCS 20 ppb", "LFB", "Blank Spike", "B6C0123-BS1", "LCSW"],
    "lcsd": ["LCSD", "LCS dup", "B6C0123-BSD1"],
    "ms": ["E1A01MS", "W-101 MS", "2610412-01_MS", "E1A01DLMS", "MW-3 matrix spike"],
    "msd": ["E1A01MSD", "W-101 MSD", "W-101-MSD 10x"],
    "sample": [
        *("E1A01", "MW-12", "MS-12", "WILLIAMS", "Trip Blank", "Field blank 2", "Equipment Rinse Blank", "CALHOUN 4"),
        *(
            "Neptune",
            "TOMB",
            "E1A02DL",
            "E1A02RE",
            "Outfall GC/MS",
            "2610412-02 20x",
            "Washington St",
            "Water Tower 3",
            *("Standard Oil MW-1", "Car Wash", "Outfall 1 first flush", "Travel Blank", "Equipment Rinse"),
            "",
        ),
    ],
}


def label(name, patterns=(), **header):
    return read_label(Header(name, **header), "day/run.D", [NamePattern(**pattern) for pattern in patterns])


@pytest.mark.parametrize(("name", "role"), [(name, role) for role, names in ROLES.items() for name in names])
def test_role(name, role):
    assert label(name).role == role


@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("VSTD005", 5),
        ("VSTD0.5", 0.5),
        ("VSTD00501", 5),
        ("VSTD100", 100),
        ("ICAL 0,5 µg/L", 0.5),
        ("CCV_20ppb", 20),
        ("ICAL 10/50 ppb", 10),
        ("VSTDICV050", 50),
    ],
)
def test_level(name, level):
    assert label(name).level == level


@pytest.mark.parametrize(
    ("name", "dilution"),
    [
        *(("W-1 10x", 10), ("W-1_2.5X", 2.5), ("W-1 x20", 20), ("W-1 1:50", 50), ("E1A02DL 5X", 5), ("W-1 DF=4", 4)),
        *(("W-1 1,000x", 1000), ("AX10", None), ("W-1 1:30 PM", None), ("E1A02DL", None), ("BOX 12", None)),
        *(("W-1 2 x 40 mL", None), ("MW-12 x 5", 5), ("MW-4X", None), ("Influent-10X", 10), ("W-1 10 x", 10)),
    ],
)
def test_dilution(name, dilution):
    assert label(name).dilution == dilution


@pytest.mark.parametrize("name", ["E1A02", "E1A02DL", "E1A02DL2", "E1A02RE", "E1A02DL 5X", "e1a02 10x", "E1A02MSD"])
def test_dilutions_reanalyses_and_spikes_share_their_parents_name(name):
    assert label(name).parent == "E1A02"


def test_the_vendors_fields_fill_in_what_the_name_does_not_say():
    typed = label("K7", sample_type="Calibration", level="20 ppb")
    assert (typed.role, typed.level) == ("standard", 20)
    assert label("W-1", dilution=25.0).dilution == 25
    assert label("VBLK01", sample_type="Sample").role == "method-blank"


def test_the_labs_first_matching_pattern_outranks_the_name():
    patterns = [{"pattern": r"^mb(?P<level>\d+)$", "role": "standard"}, {"pattern": "^day/", "role": "ignored"}]
    assert (label("MB20", patterns).role, label("MB20", patterns).level) == ("standard", 20)
    assert label("BFB", patterns).role == "ignored"


@pytest.mark.parametrize(
    ("comment", "warns"),
    [("2 x 40 mL vials", False), ("split 1:40", False), ("20m x 0.18", False), ("DF=10", True), ("10x", True)],
)
def test_a_comment_gives_no_dilution_though_it_may_seem_to(comment, warns):
    read = label("W-1", comment=comment)
    assert (read.dilution, read.dilution_in_comment) == (None, warns)


def test_a_standard_that_is_named_as_two_has_the_role_with_the_tighter_limits():
    assert (label("LCS/CCV 50 ppb").role, label("LCS/CCV 50 ppb").also) == ("ccv", {"lcs"})
