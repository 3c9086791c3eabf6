"""The simulated runs behind the manual's worked examples. `python -m tests.worked_example FOLDER` writes them."""

import sys
from pathlib import Path

from tests.builders import Shift

LEVELS = (1, 2, 5, 20, 50, 100)
LOW_GASES = {
    "Chloromethane": 0.52,
    "Vinyl chloride": 0.55,
    "Bromomethane": 0.58,
    "Chloroethane": 0.61,
    "1,1-Dichloroethene": 0.66,
    "Carbon disulfide": 0.68,
    "Methylene chloride": 0.72,
    "trans-1,2-Dichloroethene": 0.73,
    "1,1-Dichloroethane": 0.75,
    "cis-1,2-Dichloroethene": 0.76,
}


def two_days():
    """An 8260D calibration, and a next day with a failed CCV, a hot sample and a late injection."""
    shift = Shift("8260d", constant_surrogates=True).tune().ical(LEVELS).standard("ICV 20 ppb", 20)
    shift.sample("Rinse", at=24)
    shift.standard("CCV 20 ppb", 20, LOW_GASES)
    shift.standard("CCV 20 ppb", 20, {"Bromomethane": 0.72})
    shift.standard("LCS 20 ppb", 20)
    shift.sample("MB", {"Methylene chloride": 0.35})
    shift.sample("MW-01", {"Benzene": 12, "Toluene": 0.6, "Methylene chloride": 1.4})
    shift.sample("MW-02", {"Trichloroethene": 420})
    shift.sample("MW-03", {"Trichloroethene": 1.8})
    shift.sample("Rinse")
    shift.sample("MW-02 10x", {"Trichloroethene": 42})
    shift.sample("MW-03RE")
    shift.standard("MW-03 MS", 20)
    shift.sample("MW-04", at=37)
    return shift


if __name__ == "__main__":
    two_days().write(Path(sys.argv[1]))
