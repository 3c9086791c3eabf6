"""What a run is for."""

from enum import StrEnum


class Role(StrEnum):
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
FIELD_SAMPLES = frozenset({Role.SAMPLE, Role.MS, Role.MSD})
"""The runs that use up a vial from the field."""
NAMES = {role: role.upper() if len(role) <= 4 and role is not Role.TUNE else role.replace("-", " ") for role in Role}
"""As they read in a sentence."""
FIRST_OF_PAIR = {Role.LCSD: Role.LCS, Role.MSD: Role.MS}
"""A duplicate is spiked like the run that it duplicates."""
