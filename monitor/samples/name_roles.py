"""Reads the role that a run's name, or else the vendor's sample type, states."""

import re

from ions.run import Header
from monitor.core.roles import Role
from monitor.samples import name_patterns as patterns
from monitor.samples.label import Vague

# A standard that is named as several of these takes the first, which has the tightest limits, as its role.
_CHECK_STANDARDS = {Role.CCV: patterns.CCV, Role.ICV: patterns.ICV, Role.LCS: patterns.LCS}
# The first pattern that matches decides.
_ROLES: list[tuple[re.Pattern[str], Role | Vague]] = [
    (patterns.FIELD_BLANK, Role.SAMPLE),
    (patterns.STORAGE_BLANK, Role.STORAGE_BLANK),
    (patterns.INSTRUMENT_BLANK, Role.INSTRUMENT_BLANK),
    (patterns.STARTUP_WATER, Role.INSTRUMENT_BLANK),
    (patterns.ZERO_STANDARD, Role.INSTRUMENT_BLANK),
    (patterns.LLOQ, Role.LLOQ),
    (patterns.LCSD, Role.LCSD),
    (patterns.LCS, Role.LCS),
    (patterns.METHOD_BLANK, Role.METHOD_BLANK),
    (patterns.ANY_BLANK, Vague.BLANK),
    (patterns.ICV, Role.ICV),
    (patterns.CCV, Role.CCV),
    (patterns.ICAL, Role.ICAL),
    (patterns.ANY_STANDARD, Vague.STANDARD),
]
_VENDOR_TYPES: dict[str, Role | Vague] = {
    "blank": Vague.BLANK,
    "doubleblank": Role.INSTRUMENT_BLANK,
    "matrixblank": Role.METHOD_BLANK,
    "cal": Vague.STANDARD,
    "calibration": Vague.STANDARD,
    "cc": Role.CCV,
    "qc": Role.LCS,
    "matrix": Role.MS,
    "matrixspike": Role.MS,
    "matrixdup": Role.MSD,
    "matrixspikedup": Role.MSD,
    "tunecheck": Role.TUNE,
}


def role_of(name: str, header: Header) -> Role | Vague:
    """The role that a plain name states, or else the one that the vendor's sample type does, or else a sample."""
    return _role(name) or _vendor_role(header)


def further_roles(name: str, role: Role | Vague) -> frozenset[Role]:
    """The roles besides `role` of a standard that is named as several, as in "CCV/LCS"."""
    return frozenset(_check_roles(name)) - {role} if role in _CHECK_STANDARDS else frozenset()


def _role(name: str) -> Role | Vague | None:
    """The role that a name states, or None if it states none."""
    role = next((role for pattern, role in _ROLES if pattern.search(name)), None)
    if role is Vague.STANDARD and patterns.SAMPLING_SITE.search(name):
        role = None
    if role in _CHECK_STANDARDS:
        role = _check_roles(name)[0]
    if patterns.TUNE.search(name):
        # "BFB STD" is the tune solution; "BFB/CCV" and "VSTD005 BFB" are standards that carry the tune.
        is_standard = role in (Role.CCV, Role.ICAL, Role.LCS) or (role is Vague.STANDARD and "VSTD" in name)
        return role if is_standard else Role.TUNE
    spike = patterns.MATRIX_SPIKE.search(name)
    if spike and role in (None, Role.SAMPLE):
        word = next(group for group in spike.groups() if group)
        return Role.MSD if "D" in word else Role.MS
    if role is None and _is_only_a_concentration(name):
        return Vague.STANDARD
    return role


def _is_only_a_concentration(name: str) -> bool:
    """Whether a name has a concentration and at most the method beside it, as "8260 5 UG/L" does."""
    rest = patterns.METHOD_WORD.sub("", patterns.LEVEL_WITH_UNIT.sub("", name))
    return bool(patterns.LEVEL_WITH_UNIT.search(name)) and not re.search(r"[A-Z0-9]", rest)


def _vendor_role(header: Header) -> Role | Vague:
    return _VENDOR_TYPES.get(re.sub(r"[^a-z]", "", header.sample_type.lower()), Role.SAMPLE)


def _check_roles(name: str) -> list[Role]:
    return [role for role, pattern in _CHECK_STANDARDS.items() if pattern.search(name)]
