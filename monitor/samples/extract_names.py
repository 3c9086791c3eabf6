"""Reads what is special in the name of a run of extracts, and restates the rest in the words of volatiles.

Those are the words that `name_patterns.py` knows, so every concentration is written "PPB" whatever its unit.
Every name here is in the form of `plain_name`.
"""

import re
from typing import Literal

from monitor.samples import name_patterns as patterns

LevelPer = Literal["", "L", "kg"]

_SOLVENT = r"(?:SOLVENT|DCM|MECL2?|CH2CL2|METHYLENE CHLORIDE|DICHLOROMETHANE|HEXANE)"
_BLANK = r"(?:BLANK|BLK|WASH)"
_INTERNAL_STANDARD = r"(?:ISTD|IS)"
# "SOLVENT BLANK", "BLANK (MECL2)", "IS BLANK". Not "SOLVENT TANK 2".
_SOLVENT_BLANK = rf"(?<![A-Z])(?:{_SOLVENT}|{_INTERNAL_STANDARD})[ -]*{_BLANK}|^{_BLANK}[\d ,(-]*{_SOLVENT}(?![A-Z])"
# "DCM", "MECL2 2", "DCM W/ IS", "DCM 030226". Not "DCM TANK".
_SOLVENT_ALONE = rf"^{_SOLVENT}(?:[ +/-]*(?:WITH|W/)? ?{_INTERNAL_STANDARD})?(?=[\d #/.-]*(?:$|AFTER|BEFORE))"
_AT_THE_END = r"\d?(?=$|[ -]*(?:DL|DIL|DF|RE|MS|X ?\d|[\d.]+ ?X|1 ?:))"  # or before a dilution or another mark
_AFTER_A_NAME = r"(?:(?<=\d)|(?<=[A-Z0-9)][ -]))"
# "W-1 RX", "W-1 RE-EXT 5X", "W-1 REEXTRACT". Not "REX CREEK", "MW-RX-2".
_REEXTRACTION = re.compile(rf"{_AFTER_A_NAME}(?:RE[ -]?EXT(?:RACT(?:ED|ION)?)?|REX|RX){_AT_THE_END}")
# "W-1 RA", "W-1RI", "W-1 REINJECT". Not "RI-1", "MW-RI-2".
_REINJECTION = re.compile(rf"{_AFTER_A_NAME}(?:RE[ -]?INJ(?:ECT(?:ED|ION)?)?|RA|RI){_AT_THE_END}")
# "BREAKDOWN CHECK", "DDT BREAKDOWN", "DEG CHECK", "TAILING CHECK". Not "TAILINGS POND".
_PROBE_CHECK = re.compile(
    r"^(?:(?:DDT|ENDRIN)[ /-]*)*(?:BREAKDOWN|(?:DEG|DEGRADATION|TAILING)[ -]*CHE?C?K)(?:[ -]*CHE?C?K)?(?=[\d #/.-]*$)"
)
_MIX = r"(?:PAHS?|PNAS?|SV|ABN|PHENOLS)"
_CONCENTRATION = r"[\d.,/]+ ?(?:PP[MB]|[UNM]G(?: ?/ ?[MU]?L)?)"
# "PAH 10 PPM", "50 UG/ML SV". Not "SV-5", "PAH 10".
_MIX_AND_LEVEL = re.compile(rf"^(?:{_MIX} {_CONCENTRATION}|{_CONCENTRATION} {_MIX})$")
_RESTATEMENTS = [
    (re.compile(r"(?<![A-Z])SLCSD"), "LCSD VLCS"),
    # "SBLK01", "SSTD020", "SLCS01". Not "SS-1".
    (re.compile(r"(?<![A-Z])S(?=STD|BLK|IBLK|LCS|ICV)"), "V"),
    (re.compile(f"{_SOLVENT_BLANK}|{_SOLVENT_ALONE}"), "RINSE"),
    # "EXTRACTION BLANK", "PROCEDURAL BLK", and a LIMS's "B6C0123-BLK1". Not "FIELD BLANK", "030226-BLK".
    (re.compile(r"(?<![A-Z])(?:EXT\w*|PROC\w*)[ .-]*(?:BLANK|BLK)|(?<=\d{3}-)BLK(?=\d)"), "METHOD BLANK"),
    (_MIX_AND_LEVEL, r"STD \g<0>"),
    (_PROBE_CHECK, "TUNE"),
    (_REEXTRACTION, "RE"),
    (_REINJECTION, "RE"),
]
# A mass is that in the usual injection of 1 uL. "50 PPM", "20NG", "0.5 UG/ML", "40/80 NG/UL", "1333 UG/KG".
_LEVEL = re.compile(
    r"(?P<number>\d+[.,]\d+|\d+|\.\d+)(?:/[\d.]+)* ?"
    r"(?:(?P<ug_per_l>PPB|UG ?[/ -]? ?L)|(?P<mg_per_l>MG ?/ ?L)|(?P<per_kg>[UM]G ?[/ -]? ?KG)"
    r"|(?P<ng_per_ml>NG ?/ ?ML|PG(?: ?/ ?UL)?)|PPM|UG ?[/ -]? ?ML|NG(?: ?[/ -]? ?UL)?)(?![A-Z])"
)
_SPIKES = (patterns.LCS, patterns.LCSD, patterns.MATRIX_SPIKE)
_MG_PER_L_IN_SAMPLE_BELOW = 1  # no water is spiked at as much as this, so more is the concentration in the extract


def restated(name: str) -> str:
    """Restates a name. Its level is in ug/mL on the column, unless `level_per` says that it is in the sample."""
    name = _reworded(name)
    is_in_sample = bool(level_per(name))

    def in_ppb(match: re.Match[str]) -> str:
        level = _number(match)
        if is_in_sample and (match["mg_per_l"] or (match["per_kg"] or "").startswith("MG")):
            level *= 1000
        elif not is_in_sample and (match["ug_per_l"] or match["ng_per_ml"]):
            level /= 1000
        return f"{level:g} PPB"

    return _LEVEL.sub(in_ppb, name)


def level_per(name: str) -> LevelPer:
    """Whether a spike's name gives its level in a litre or a kilogram of the sample, and not on the column."""
    match = _LEVEL.search(name)
    if match is None or not any(pattern.search(_reworded(name)) for pattern in _SPIKES):
        return ""
    if match["ug_per_l"] or (match["mg_per_l"] and _number(match) < _MG_PER_L_IN_SAMPLE_BELOW):
        return "L"
    return "kg" if match["per_kg"] else ""


def is_reextraction(name: str) -> bool:
    """Whether a name says that the sample was extracted again."""
    return bool(_REEXTRACTION.search(name))


def is_reinjection(name: str) -> bool:
    """Whether a name says that an extract is injected again."""
    return _without_reinjection(name) != name


def is_probe_check(name: str) -> bool:
    """Whether a name is that of a solution for tailing or breakdown, which need not have the tune compound."""
    return bool(_PROBE_CHECK.search(name))


def earlier_names(name: str) -> list[str]:
    """The names that the same extract may have had before: without the dilution, and then without RE or the like."""
    for pattern in (*patterns.DILUTIONS, patterns.DILUTION_SUFFIX):
        name = pattern.sub("", name)
    return [each.strip(" -()[],@") for each in (name, _without_reinjection(name))]


def _without_reinjection(name: str) -> str:
    name = _REEXTRACTION.sub(lambda match: match[0].lower(), name)  # so that the RE of "RE-EXT" stays
    return patterns.REPEAT_SUFFIX.sub("", _REINJECTION.sub("", name)).upper()


def _reworded(name: str) -> str:
    for pattern, words in _RESTATEMENTS:
        name = pattern.sub(words, name)
    return name


def _number(match: re.Match[str]) -> float:
    return float(re.sub(r"(?<=[1-9]),(?=\d{3}$)", "", match["number"]).replace(",", "."))
