"""Beginnings of a day under 8260D, which most of the tests of ordinary days share."""

from tests.builders import Shift, built_in, usual_mix

LEVELS = (1, 2, 5, 10, 20, 50)
TARGETS = list(usual_mix(built_in("8260d")).targets)
FIVE = ["1,1-Dichloroethene", "Trichloroethene", "Benzene", "Toluene", "Chlorobenzene"]


def calibrated(method="8260d"):
    """A tune and an ICAL whose middle level is 10 ug/L."""
    return Shift(method, constant_surrogates=True).tune().ical(LEVELS)


def verified(method="8260d"):
    """The morning after a calibration and its ICV. The next run is at 24 h 25 min."""
    return calibrated(method).standard("ICV 10 ppb", 10).standard("CCV 10 ppb", 10, at=24)


def all_at(share, targets=TARGETS):
    return dict.fromkeys(targets, share)


def flagged(judged):
    """The status of each check that is neither a pass nor a wait for a later run, by id and subject."""
    return {(f.id, f.subject): f.status for f in judged.findings if f.status != "pass" and not f.awaited}
