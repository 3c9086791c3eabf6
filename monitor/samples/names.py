"""What one run's name and sample information say. `sequence.py` adds what the runs around it say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

from pydantic import field_validator, model_validator

from ions.run import Header
from monitor.core.roles import Role
from monitor.methods.base import Positive, Strict


class Vague(StrEnum):
    """A role that only the sequence can settle."""

    STANDARD = "standard"
    BLANK = "blank"


class NamePattern(Strict):
    """A lab's own naming. The groups `level` and `dilution` in the pattern give those numbers."""

    pattern: str
    role: Role | Vague | None = None
    level: Positive | None = None
    dilution: Positive | None = None

    @field_validator("role", mode="before")
    @classmethod
    def _is_a_role(cls, role: object) -> object:
        if role not in (roles := [*Role, *Vague]):
            raise ValueError(f"expected one of {', '.join(roles)}, not {role!r}")
        return role

    @model_validator(mode="after")
    def _compiles(self) -> Self:
        try:
            re.compile(self.pattern)
        except re.error as error:
            raise ValueError(f"pattern is no regular expression: {error}") from error
        return self


@dataclass(frozen=True)
class Label:
    role: Role | Vague = Role.SAMPLE
    level: float | None = None
    """A concentration, beyond doubt."""
    number: float | None = None
    """A bare number: a concentration, or only a count or a date."""
    second_number: float | None = None
    """A number after the first and a dash, which is the level where the first only counts: "CAL1-0.5"."""
    padded: bool = False
    """The bare number has two digits of which the first is 0: "05" may mean 5 or 0.5."""
    ordinal: int | None = None
    """The place in the ladder, as in "L3"."""
    dilution: float | None = None
    diluted: bool = False
    dilution_in_comment: bool = False
    """The comment seems to give a dilution. Free text is never taken as one."""
    with_tune: bool = False
    also: frozenset[Role] = frozenset()
    """The other parts that a standard plays, as in "CCV/LCS"."""
    series: str = ""
    """A standard's name less its level: what tells one calibration mix from another."""
    field_blank: bool = False
    """A trip, field or equipment blank, which the lab treats as a sample."""
    parent: str = ""
    """The name less DL, RE, MS and the like: what a sample shares with its dilutions, re-analyses and spikes."""


_NUMBER = r"(\d+[.,]\d+|\d+|\.\d+)"
_ALONE = r"(?<![A-Z0-9.,])"


def _word(pattern: str) -> re.Pattern[str]:
    """Not part of a longer word, though digits may touch it."""
    return re.compile(rf"(?<![A-Z])(?:{pattern})(?![A-Z])")


_TUNE = re.compile(r"(?<![A-Z])(?:(?:BFB|DFTPP)(?:\d\w*|[A-Z]{1,2})?|(?:BFB)?TUNE?(?:CHE?C?K)?)(?![A-Z])")
_BLANK = "(?:BLANK|BLK|BLNK)"
_FROM_THE_FIELD = r"TRIP|TRAVEL|FIELD|FLD|EQUIP\w*|EQ|EB|FB|TB|BOTTLE|DECON|TEMP|AMBIENT|SOURCE"
_FIELD_BLANK = _word(
    rf"(?:{_FROM_THE_FIELD}|RINSE)[ -]*{_BLANK}|{_BLANK}[ ,(-]+(?:{_FROM_THE_FIELD})"
    rf"|(?:{_FROM_THE_FIELD})[ -]*RINSE|RINSATE"
)
_WASH = r"(?:^|(?:TRAP|LINE|SYSTEM|WATER|MEOH|METHANOL)[ -]*)(?:WASH|FLUSH)"  # not a car wash, or a storm's first flush
_WATER_WORD = r"(?:START[ -]?UP|WARM[ -]?UP|PRIM(?:E|ER|ING)|BAKE(?:[ -]?OUT)?|CONDITION(?:ER|ING)?|H2O|DIW?|WATER)"
# The whole name, so that "Water Tower 3" stays a sample. A short count may follow: "H2O-R1".
_STARTUP_WATER = re.compile(rf"^(?:(?:REAGENT|PURGE|LAB|AM) )?(?:{_WATER_WORD}[ -]*)+(?:#?R?\d{{1,2}}|[A-Z])?$")
_ZERO_STANDARD = re.compile(r"(?:I?CAL|V?STD|STANDARD)[ -]*0+(?:\.0+)?(?: ?(?:PPB|UG/L))?$")
_LLOQ = _word(
    r"MRL|LLOQV?|LOQV?|LCV|CRL|CRQL|RLV|LL(?:CCV|ICV|LCS|CS)|CCVL|(?:LOW(?:[ -]LEVEL)?|LL)[ -](?:CCV|LCS|CHECK|CHK)"
    r"|(?:RL|PQL|REPORTING LIMIT)[ -]*(?:CHECK|CHK|VER\w*|STD)"
)
_ICV = _word(r"V?ICV|SCV|SECOND SOURCE|2ND SOURCE")
_CCV = _word(
    r"CCV(?:IS|[A-Z])?|CCAL|CCC|CONT\w*[ .-]*CAL\w*|CAL\w*[ .-]*(?:CHECK|CHK|VER\w*)|(?:CHECK|DAILY)[ -]*ST\w*D"
)
_LCS = _word(rf"VLCS\w*|LCS[WS]?|LFB|OPR|IDO?C|IDP|QC (?:CHECK|CHK|REF\w*)|{_BLANK} SPIKE|LAB\w* CONTROL|(?<=\d-)BS")
# Of a standard that is named as two, the one with the tighter limits is its role.
_CHECK_STANDARDS = {Role.CCV: _CCV, Role.ICV: _ICV, Role.LCS: _LCS}
# The first that matches decides.
_ROLES: list[tuple[re.Pattern[str], Role | Vague]] = [
    (_FIELD_BLANK, Role.SAMPLE),
    (_word(rf"VHBLK\w*|(?:STORAGE|HOLDING|FRIDGE|REFRIG\w*)[ -]*{_BLANK}"), Role.STORAGE_BLANK),
    (
        _word(rf"VIBLK\w*|IBLK?|IB|ICB|CCB|RINSE|{_WASH}|(?:INST\w*|SYS\w*|CLEAN\w*|CAL\w*)[ .-]*{_BLANK}"),
        Role.INSTRUMENT_BLANK,
    ),
    (_STARTUP_WATER, Role.INSTRUMENT_BLANK),
    (_ZERO_STANDARD, Role.INSTRUMENT_BLANK),
    (_LLOQ, Role.LLOQ),
    (_word(rf"LCSD[WS]?|BSD|LFBD|(?:LCS|LFB|{_BLANK} SPIKE)[ -]*DUP\w*"), Role.LCSD),
    (_LCS, Role.LCS),
    (_word(rf"VBLK\w*|MBLK|MB[LWS]?|LRB|LMB|(?:METHOD|METH|LAB|REAGENT|PREP)[ .-]*{_BLANK}"), Role.METHOD_BLANK),
    (_word(_BLANK), Vague.BLANK),
    (_ICV, Role.ICV),
    (_CCV, Role.CCV),
    (_word(r"ICAL|ICIS|INIT\w*[ .-]*CAL\w*"), Role.ICAL),
    (_word(r"VSTD\w*|CAL|(?<=\d-)CAL[A-Z]$|CALIB|CALIBRATION|CALSTD|STD|STANDARD|^IC(?= )"), Vague.STANDARD),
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
# After a sample's name, so that well MS-12, WILLIAMS and GC/MS stay what they are.
_SUFFIX = r"(?:(?<=\d)|(?<=\dDL)|(?<=\dRE)|(?<=\dMS)|(?<=\dMSD)|(?<=[^A-Z0-9]))"
_SPIKE = re.compile(
    rf"(?<!GC[/ -]){_SUFFIX}(MSD|MS DUP|MS)(?:\d(?!\d))?(?=DL|RE|[^A-Z0-9]|$)"
    r"|^(MSD|MS)(?:[ -]?\d)?(?= |$)|(MATRIX SPIKE DUP\w*|MATRIX SPIKE|LFMD|LFM)(?![A-Z])"
)
_AGAIN = re.compile(rf"{_SUFFIX}(?:DL|DIL|RE|RERUN|RR)(?:\d(?![\dX]))?(?![A-Z])")
_DILUTED = re.compile(rf"{_SUFFIX}(?:DL|DIL)(?![A-Z])")
_DILUTIONS = [
    re.compile(pattern)
    for pattern in (
        rf"(?:{_ALONE}(?<!^[A-Z]-)(?<!^[A-Z]{{2}}-)|(?<=DL)|(?<=DIL))"  # the number in MW-4X is the well's
        rf"{_NUMBER}(?:X(?![A-Z0-9]| \d+ ?ML)| X(?! ?\d|[A-Z]))",
        rf"(?<=[^A-Z0-9])X ?{_NUMBER}(?![A-Z0-9-]| ML)",
        rf"{_ALONE}1 ?: ?(?!0){_NUMBER}(?![A-Z0-9:]| ?[AP]M)",
        rf"(?<=[^A-Z])(?:DF|DIL|DILUTION)[ =:]*{_NUMBER}(?![A-Z0-9])",
    )
]
# In "10/50 ppb", the first is the level, and the others are those of compounds at a multiple of it.
_WITH_UNIT = re.compile(rf"{_NUMBER}(?:/[\d.]+)* ?(?:PPB|UG ?[/ -]? ?(?:L|KG)|NG ?/ ?ML)(?![A-Z])")
_ORDINAL = re.compile(r"(?<![A-Z])(?:LEVEL|LVL|LEV|L|PT|POINT)[ -]?(\d{1,2})(?![\d.])")
_BARE = re.compile(
    rf"(?:{_ALONE}|(?<=CAL)|(?<=STD)|(?<=CCV)|(?<=IS)|(?<=MRL)|(?<=ICV)|(?<=LCS)|(?<=LCSD)){_NUMBER}(?![A-Z0-9])"
)
_COUNT_AND_NUMBER = re.compile(rf"(?:CAL|STD|CCV|ICV|LCS)[ -]?(\d{{1,2}})[ -]+(?!0\d){_NUMBER}(?![A-Z0-9/.,-])")
_STATED_DILUTION = re.compile(rf"^{_NUMBER}X$|\b(?:DF|DIL|DILUTED|DILUTION)\b\D{{0,9}}\d|\dX DIL")
_POSITION = re.compile(r"(?<=\S) (?:AFTER|BEFORE|POST|PRE)\b.*")  # "Blank after LCS" is no LCS
_SITE = _word(r"(?:MW|GW|SW|SB|PZ|WELL|OUTFALL)[ -]?\d+|INFLUENT|EFFLUENT")  # "Standard Oil MW-1" is no standard
_DATE = re.compile(r"(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[A-Z]*[ -]?\d+|\d+[/-]\d+(?:[/-]\d+)?")
_CLP_KINDS = {"ICCC": "ICAL", "ICC": "ICAL", "IC": "ICAL", "CCC": "CCV", "ICV": "ICV"}
_CLP_KIND = re.compile(rf"VSTD({'|'.join(_CLP_KINDS)})(?=[\d.])")  # as in VSTDICC005
_FILLER = re.compile(
    r"VOCS?|VOA|MIX|SOM\d*(?:\.\d)?|OLC\d*(?:\.\d)?|TRACE|(?<![\d.])(?:82[46]0[A-D]?|624(?:\.1)?)(?![\d.])"
)


def read_label(header: Header, path: str, patterns: Sequence[NamePattern] = ()) -> Label:
    """The lab's patterns outrank the name, and the name outranks the vendor's sample type."""
    name = _CLP_KIND.sub(lambda match: f"{_CLP_KINDS[match[1]]} VSTD", plain_name(header.name))
    role = _role(_POSITION.sub("", name)) or _VENDOR_TYPES.get(
        re.sub(r"[^a-z]", "", header.sample_type.lower()), Role.SAMPLE
    )
    typed_dilution = header.dilution if header.dilution != 1 else None
    label = Label(
        role=role,
        dilution=typed_dilution or _dilution(name),
        dilution_in_comment=bool(_STATED_DILUTION.search(plain_name(header.comment))),
        diluted=bool(_DILUTED.search(name)),
        with_tune=bool(_TUNE.search(_POSITION.sub("", name))),
        field_blank=bool(_FIELD_BLANK.search(name)),
        also=frozenset(_parts_played(_POSITION.sub("", name))) - {role} if role in _CHECK_STANDARDS else frozenset(),
        series=_series(name),
        parent=_parent(name),
    )
    label = _with_level(label, name)
    if label.level is None and header.level:
        stated = _with_level(Label(), plain_name(header.level))
        if stated.level or stated.number or stated.ordinal:
            label = replace(label, level=stated.level, number=stated.number, ordinal=stated.ordinal, padded=False)
    for pattern in reversed(patterns):
        if match := re.search(pattern.pattern, header.name, re.I) or re.search(pattern.pattern, path, re.I):
            groups = {key: positive_number(text) for key, text in match.groupdict().items() if text}
            label = replace(
                label,
                role=pattern.role or label.role,
                level=pattern.level or groups.get("level") or label.level,
                dilution=pattern.dilution or groups.get("dilution") or label.dilution,
            )
    return label


def plain_name(text: str) -> str:
    """The form in which names are compared."""
    for sign, letter in (("_", " "), ("\N{MICRO SIGN}", "u"), ("\N{GREEK SMALL LETTER MU}", "u"), ("\xd7", "x")):
        text = text.replace(sign, letter)
    return " ".join(text.upper().split())


def positive_number(text: str) -> float | None:
    thousands = re.fullmatch(r"[1-9]\d{0,2},\d{3}", text)
    try:
        value = float(text.replace(",", "" if thousands else "."))
    except ValueError:
        return None
    return value if 0 < value < 1e9 else None


def _role(name: str) -> Role | Vague | None:
    role = next((role for pattern, role in _ROLES if pattern.search(name)), None)
    if role is Vague.STANDARD and _SITE.search(name):
        role = None
    if role in _CHECK_STANDARDS:
        role = _parts_played(name)[0]
    if _TUNE.search(name):
        # "BFB STD" is the tune solution; "BFB/CCV" and "VSTD005 BFB" are standards that carry the tune.
        is_standard = role in (Role.CCV, Role.ICAL, Role.LCS) or (role is Vague.STANDARD and "VSTD" in name)
        return role if is_standard else Role.TUNE
    if spike := _SPIKE.search(name):
        word = next(group for group in spike.groups() if group)
        if role in (None, Role.SAMPLE):
            return Role.MSD if "D" in word else Role.MS
    if (
        role is None
        and _WITH_UNIT.search(name)
        and not re.search(r"[A-Z0-9]", _FILLER.sub("", _WITH_UNIT.sub("", name)))
    ):
        return Vague.STANDARD
    return role


def _parts_played(name: str) -> list[Role]:
    return [role for role, pattern in _CHECK_STANDARDS.items() if pattern.search(name)]


def _series(name: str) -> str:
    for pattern in (_AGAIN, _WITH_UNIT, _ORDINAL, _TUNE):
        name = pattern.sub(" ", name)
    # The number of a mix is part of its name. Any other is a level, a count or a date.
    return " ".join(re.findall(r"MIX ?\d(?![\d.,])|[A-Z]+", name))


def _dilution(name: str) -> float | None:
    return next((positive_number(match[1]) for pattern in _DILUTIONS if (match := pattern.search(name))), None)


def _parent(name: str) -> str:
    for pattern in (*_DILUTIONS, _AGAIN, _SPIKE, _WITH_UNIT):
        name = pattern.sub("", name)
    return name.strip(" -()[],@")


def _with_level(label: Label, name: str) -> Label:
    # CLP gives the level three characters, which a code for the day may follow: VSTD0.5, VSTD00501, VSTD020AB.
    if clp := re.search(r"VSTD[ -]?(0\.0\d|\d\.\d|\.\d\d?|\d{1,3})", name):
        return replace(label, level=positive_number(clp[1]))
    if with_unit := _WITH_UNIT.search(name):
        return replace(label, level=positive_number(with_unit[1]))
    if ordinal := _ORDINAL.search(name):
        return replace(label, ordinal=int(ordinal[1]) or None)
    if pair := _COUNT_AND_NUMBER.search(name):
        return replace(label, number=positive_number(pair[1]), second_number=positive_number(pair[2]))
    name = re.sub(r"#\s?\d+", " ", _DATE.sub(" ", _FILLER.sub(" ", name)))  # dates, lots and counts
    bare = [match[1] for match in _BARE.finditer(name) if len(re.sub(r"[.,].*", "", match[1])) < 4]
    if not bare:
        return label
    return replace(label, number=positive_number(bare[0]), padded=bool(re.fullmatch(r"0\d", bare[0])))
