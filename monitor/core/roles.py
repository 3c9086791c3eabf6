"""The roles that a run can have in a sequence, and the groups of roles that rules refer to."""

from enum import StrEnum


class Role(StrEnum):
    """What a run was injected for. The values are those of `role` in the JSON."""

    TUNE = "tune"
    ICAL = "ical"
    ICV = "icv"
    CCV = "ccv"
    LLOQ = "lloq"
    METHOD_BLANK = "method-blank"
    INSTRUMENT_BLANK = "instrument-blank"
    STORAGE_BLANK = "storage-blank"
    LCS = "lcs"
    LCSD = "lcsd"
    MS = "ms"
    MSD = "msd"
    SAMPLE = "sample"
    IGNORED = "ignored"


BLANKS = frozenset({Role.METHOD_BLANK, Role.INSTRUMENT_BLANK, Role.STORAGE_BLANK})
SPIKES = frozenset({Role.LCS, Role.LCSD, Role.MS, Role.MSD})
MATRIX_SPIKES = frozenset({Role.MS, Role.MSD})
FIELD_SAMPLES = frozenset({Role.SAMPLE, Role.MS, Role.MSD})
"""The runs that use up a vial from the field."""
_ABBREVIATED = frozenset({Role.ICAL, Role.ICV, Role.CCV, Role.LLOQ, *SPIKES})
NAMES = {role: role.upper() if role in _ABBREVIATED else role.replace("-", " ") for role in Role}
"""Each role as it is written in a sentence, such as "CCV" or "method blank"."""
FIRST_OF_PAIR = {Role.LCSD: Role.LCS, Role.MSD: Role.MS}
"""For each duplicate spike, the role of the run that it duplicates. The two are spiked alike."""
