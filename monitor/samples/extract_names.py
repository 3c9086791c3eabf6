"""Restates the name of a run of extracts in the words that `name_patterns.py` knows, which are those of volatiles.

Every concentration becomes one in ug/mL on the column, although it is written "PPB", as the patterns expect a level.
"""

import re

from monitor.methods.batches import ExtractionRule
from monitor.samples import name_patterns as patterns

_SOLVENT = r"(?:SOLVENT|DCM|MECL2?|CH2CL2|METHYLENE CHLORIDE|HEXANE)"
# "SBLK01", "SSTD020", "SLCS01". Not "SS-1".
_CLP_PREFIX = re.compile(r"(?<![A-Z])S(?=STD|BLK|IBLK|LCS|ICV)")
# "SOLVENT BLANK", "DCM", "MECL2 2". Not "SOLVENT TANK 2".
_SOLVENT_BLANK = re.compile(rf"(?<![A-Z]){_SOLVENT}[ -]*(?:BLANK|BLK|WASH)|^{_SOLVENT}(?=(?:[ -]*#?\d{{1,2}})?$)")
# "EXTRACTION BLANK", "PROCEDURAL BLK". Not "FIELD BLANK".
_EXTRACTION_BLANK = re.compile(r"(?<![A-Z])(?:EXT\w*|PROC\w*)[ .-]*(?:BLANK|BLK)")
# A mass is that in the usual injection of 1 uL. "50 PPM", "20NG", "0.5 UG/ML", "40/80 NG/UL".
_LEVEL = re.compile(
    r"(?P<number>\d+[.,]\d+|\d+|\.\d+)(?:/[\d.]+)* ?"
    r"(?:(?P<per_litre>PPB|UG ?[/ -]? ?L|NG ?/ ?ML|PG(?: ?/ ?UL)?)"
    r"|PPM|UG ?[/ -]? ?ML|MG ?/ ?L|NG(?: ?[/ -]? ?UL)?)(?![A-Z])"
)
_SPIKES = (patterns.LCS, patterns.LCSD, patterns.MATRIX_SPIKE)
_ML_PER_L = 1000


def restated(name: str, rule: ExtractionRule) -> str:
    """Restates a name that is in the form of `plain_name`.

    A level in ug/L or ppb is that in the water if the run is a spike, and that in the vial if it is a standard.
    """
    name = _CLP_PREFIX.sub("V", name)
    name = _SOLVENT_BLANK.sub("RINSE", name)
    name = _EXTRACTION_BLANK.sub("METHOD BLANK", name)
    is_spike = any(pattern.search(name) for pattern in _SPIKES)

    def on_column(match: re.Match[str]) -> str:
        level = float(re.sub(r"(?<=[1-9]),(?=\d{3}$)", "", match["number"]).replace(",", "."))
        if unit := match["per_litre"]:
            level /= _ML_PER_L
            if is_spike and unit.startswith(("PPB", "UG")):
                level *= rule.volume_ml / rule.final_ml
        return f"{level:g} PPB"

    return _LEVEL.sub(on_column, name)
