"""The regular expressions by which `names.py` and `name_roles.py` read a run's name.

They are matched against `plain_name(name)`, which is in upper case and has spaces for underscores. The comment on each
gives names that it matches and, after "Not", names that it must not match.
"""

import re


def _word(pattern: str) -> re.Pattern[str]:
    """Compiles a pattern so that it does not match inside a longer word. Digits may touch it."""
    return re.compile(rf"(?<![A-Z])(?:{pattern})(?![A-Z])")


# Pieces that several patterns share.

_NUMBER = r"(\d+[.,]\d+|\d+|\.\d+)"
_START_OF_TOKEN = r"(?<![A-Z0-9.,])"
_START_OF_SUFFIX = r"(?:(?<=\d)|(?<=\dDL)|(?<=\dRE)|(?<=\dMS)|(?<=\dMSD)|(?<=[^A-Z0-9]))"
_BLANK = "(?:BLANK|BLK|BLNK)"
_FROM_THE_FIELD = r"TRIP|TRAVEL|FIELD|FLD|EQUIP\w*|EQ|EB|FB|TB|BOTTLE|DECON|TEMP|AMBIENT|SOURCE"
_WASH = r"(?:^|(?:TRAP|LINE|SYSTEM|WATER|MEOH|METHANOL)[ -]*)(?:WASH|FLUSH|CLEAN[ -]?(?:UP|OUT)(?=[ #-]*\d{0,2}$))"
_WATER_WORD = r"(?:START[ -]?UP|WARM[ -]?UP|PRIM(?:E|ER|ING)|BAKE(?:[ -]?OUT)?|CONDITION(?:ER|ING)?|H2O|DIW?|WATER)"

# Tunes and blanks.

# "BFB01", "50NG BFB", "TUNE CHECK". Not "NEPTUNE".
TUNE = _word(r"(?:BFB|DFTPP)(?:\d\w*|[A-Z]{1,2})?|(?:BFB)?TUNE?(?:CHE?C?K)?")
# "TRIP BLANK", "BLANK (FIELD)", "EQUIPMENT RINSE". Not "RINSE".
FIELD_BLANK = _word(
    rf"(?:{_FROM_THE_FIELD}|RINSE)[ -]*{_BLANK}|{_BLANK}[ ,(-]+(?:{_FROM_THE_FIELD})"
    rf"|(?:{_FROM_THE_FIELD})[ -]*RINSE|RINSATE"
)
# "VHBLK01", "FRIDGE BLANK". Not "STORAGE TANK 2".
STORAGE_BLANK = _word(rf"VHBLK\w*|(?:STORAGE|HOLDING|FRIDGE|REFRIG\w*)[ -]*{_BLANK}")
# "VIBLK01", "RINSE2", "TRAP FLUSH", "CLEANUP". Not "CAR WASH", "CLEANUP AREA 2", "OUTFALL 1 FIRST FLUSH".
INSTRUMENT_BLANK = _word(rf"VIBLK\w*|IBLK?|IB|ICB|CCB|RINSE|{_WASH}|(?:INST\w*|SYS\w*|CLEAN\w*|CAL\w*)[ .-]*{_BLANK}")
# "STARTUP", "DI WATER 2", "H2O-R1". Not "WATER TOWER 3".
STARTUP_WATER = re.compile(rf"^(?:(?:REAGENT|PURGE|LAB|AM) )?(?:{_WATER_WORD}[ -]*)+(?:#?R?\d{{1,2}}|[A-Z])?$")
# "ICAL 0 PPB", "VSTD000". Not "ICAL 0.5 PPB".
ZERO_STANDARD = re.compile(r"(?:I?CAL|V?STD|STANDARD)[ -]*0+(?:\.0+)?(?: ?(?:PPB|UG/L))?$")
# "VBLK01", "MB 1031", "METHOD BLANK". Not "TOMB".
METHOD_BLANK = _word(rf"VBLK\w*|MBLK|MB[LWS]?|LRB|LMB|(?:METHOD|METH|LAB|REAGENT|PREP)[ .-]*{_BLANK}")
# "BLANK", "BLK 2". Not "BLANKET CREEK".
ANY_BLANK = _word(_BLANK)

# Standards and spikes.

# "MRL", "LOW LEVEL CCV", "RL CHECK". Not "CCV", "RL-4".
LLOQ = _word(
    r"MRL|LLOQV?|LOQV?|LCV|CRL|CRQL|RLV|LL(?:CCV|ICV|LCS|CS)|CCVL|(?:LOW(?:[ -]LEVEL)?|LL)[ -](?:CCV|LCS|CHECK|CHK)"
    r"|(?:RL|PQL|REPORTING LIMIT)[ -]*(?:CHECK|CHK|VER\w*|STD)"
)
# "ICV", "SECOND SOURCE 20 PPB". Not "LLICV".
ICV = _word(r"V?ICV|SCV|SECOND SOURCE|2ND SOURCE")
# "CCV2", "CAL CHECK", "CONTINUING CALIBRATION". Not "CAL 3".
CCV = _word(
    r"CCV(?:IS|[A-Z])?|CCAL|CCC|CONT\w*[ .-]*CAL\w*|CAL\w*[ .-]*(?:CHECK|CHK|VER\w*)|(?:CHECK|DAILY)[ -]*ST\w*D"
)
# "VLCS01", "BLANK SPIKE", "B6C0123-BS1". Not "BS-1", "LCSD".
LCS = _word(rf"VLCS\w*|LCS[WS]?|LFB|OPR|IDO?C|IDP|QC (?:CHECK|CHK|REF\w*)|{_BLANK} SPIKE|LAB\w* CONTROL|(?<=\d-)BS")
# "LCSD", "LCS DUP", "B6C0123-BSD1". Not "LCS".
LCSD = _word(rf"LCSD[WS]?|BSD|LFBD|(?:LCS|LFB|{_BLANK} SPIKE)[ -]*DUP\w*")
# "ICAL5", "INITIAL CAL 2". Not "CHEMICAL PLANT".
ICAL = _word(r"ICAL|ICIS|INIT\w*[ .-]*CAL\w*")
# "VSTD005", "CAL 3", "STD 50". Not "CALHOUN 4".
ANY_STANDARD = _word(r"VSTD\w*|CAL|(?<=\d-)CAL[A-Z]$|CALIB|CALIBRATION|CALSTD|STD|STANDARD|^IC(?= )")
# "VSTDICC005", "VSTDCCC050". Not "VSTD005".
CLP_KIND = re.compile(r"VSTD(ICCC|ICC|IC|CCC|ICV)(?=[\d.])")
# "E1A01MS", "W-101 MSD", "MW-3 MATRIX SPIKE". Not "MS-12", "WILLIAMS", "OUTFALL GC/MS".
MATRIX_SPIKE = re.compile(
    rf"(?<!GC[/ -]){_START_OF_SUFFIX}(MSD|MS DUP|MS)(?:\d(?!\d))?(?=DL|RE|[^A-Z0-9]|$)"
    r"|^(MSD|MS)(?:[ -]?\d)?(?= |$)|(MATRIX SPIKE DUP\w*|MATRIX SPIKE|LFMD|LFM)(?![A-Z])"
)

# Dilutions and re-analyses.

# "E1A02RE", "E1A02DL2", "W-1 RERUN". Not "SHORE", "W-1 RED".
REPEAT_SUFFIX = re.compile(rf"{_START_OF_SUFFIX}(?:DL|DIL|RE|RERUN|RR)(?:\d(?![\dX]))?(?![A-Z])")
# "E1A02DL", "W-1 DIL". Not "MDL 3".
DILUTION_SUFFIX = re.compile(rf"{_START_OF_SUFFIX}(?:DL|DIL)(?![A-Z])")
# "W-1 10X", "E1A02DL5X". Not "MW-4X", "W-1 2 X 40 ML".
FACTOR_THEN_X = re.compile(
    rf"(?:{_START_OF_TOKEN}(?<!^[A-Z]-)(?<!^[A-Z]{{2}}-)|(?<=DL)|(?<=DIL))"
    rf"{_NUMBER}(?:X(?![A-Z0-9]| \d+ ?ML)| X(?! ?\d|[A-Z]))"
)
# "W-1 X20", "MW-12 X 5". Not "AX10", "BOX 12".
X_THEN_FACTOR = re.compile(rf"(?<=[^A-Z0-9])X ?{_NUMBER}(?![A-Z0-9-]| ML)")
# "W-1 1:50". Not "W-1 1:30 PM".
ONE_TO_FACTOR = re.compile(rf"{_START_OF_TOKEN}1 ?: ?(?!0){_NUMBER}(?![A-Z0-9:]| ?[AP]M)")
# "W-1 DF=4", "W-1 DILUTION 10". Not "DF-4".
NAMED_FACTOR = re.compile(rf"(?<=[^A-Z])(?:DF|DIL|DILUTION)[ =:]*{_NUMBER}(?![A-Z0-9])")
DILUTIONS = (FACTOR_THEN_X, X_THEN_FACTOR, ONE_TO_FACTOR, NAMED_FACTOR)
# "10X", "DF=10", "DILUTED 1 IN 5". Not "2 X 40 ML VIALS", "SPLIT 1:40".
DILUTION_IN_COMMENT = re.compile(rf"^{_NUMBER}X$|\b(?:DF|DIL|DILUTED|DILUTION)\b\D{{0,9}}\d|\dX DIL")

# Levels.

# The CLP gives the level three characters, which a code for the day may follow.
# "VSTD0.5", "VSTD00501", "VSTD020AB". Not "VSTD".
CLP_LEVEL = re.compile(r"VSTD[ -]?(0\.0\d|\d\.\d|\.\d\d?|\d{1,3})")
# Of several numbers the first is the level, and the others are for compounds at a multiple of it.
# "20 PPB", "0,5 UG/L", "10/50 PPB". Not "50 NG".
LEVEL_WITH_UNIT = re.compile(rf"{_NUMBER}(?:/[\d.]+)* ?(?:PPB|UG ?[/ -]? ?(?:L|KG)|NG ?/ ?ML)(?![A-Z])")
# "ICAL L3", "LEVEL 2". Not "CAL3", "LEVEL 0.5".
ORDINAL = re.compile(r"(?<![A-Z])(?:LEVEL|LVL|LEV|L|PT|POINT)[ -]?(\d{1,2})(?![\d.])")
# "CAL1-0.5", "STD 2 10". Not "CAL1-0302".
COUNT_AND_NUMBER = re.compile(rf"(?:CAL|STD|CCV|ICV|LCS)[ -]?(\d{{1,2}})[ -]+(?!0\d){_NUMBER}(?![A-Z0-9/.,-])")
# "STD 50", "CAL3". Not "E1A02".
BARE_NUMBER = re.compile(
    rf"(?:{_START_OF_TOKEN}|(?<=CAL)|(?<=STD)|(?<=CCV)|(?<=IS)|(?<=MRL)|(?<=ICV)|(?<=LCS)|(?<=LCSD))"
    rf"{_NUMBER}(?![A-Z0-9])"
)

# Parts of a name that say nothing about the run's own role or level.

# "BLANK AFTER LCS", "RINSE BEFORE CCV". Not "PRE BLANK".
POSITION = re.compile(r"(?<=\S) (?:AFTER|BEFORE|POST|PRE)\b.*")
# "STANDARD OIL MW-1", "EFFLUENT". Not "STANDARD 1".
SAMPLING_SITE = _word(r"(?:MW|GW|SW|SB|PZ|WELL|OUTFALL)[ -]?\d+|INFLUENT|EFFLUENT")
# "MAR 2", "3/2/26". Not "0.5".
DATE = re.compile(r"(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[A-Z]*[ -]?\d+|\d+[/-]\d+(?:[/-]\d+)?")
# "#12", "LOT # 7". Not "CAL 12".
LOT_NUMBER = re.compile(r"#\s?\d+")
# "VOC", "8260D", "SOM01.2". Not "16240".
METHOD_WORD = re.compile(
    r"S?VOCS?|S?VOA|BNA|MIX|SOM\d*(?:\.\d)?|OLC\d*(?:\.\d)?|TRACE"
    r"|(?<![\d.])(?:82[467]0[A-E]?|62[45](?:\.1)?)(?![\d.])"
)
