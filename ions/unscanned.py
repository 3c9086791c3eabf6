"""Which compounds a run could not have shown, because their ion was not being recorded at their time."""

from ions.chromatogram import Chromatogram
from ions.identify import Identification


def unscanned(chromatogram: Chromatogram, found: Identification) -> dict[str, str]:
    """The reason for each compound that was not found and could not have been, in the order of elution.

    A reason is a clause with no compound's name in it, so that the compounds that share one can be listed together.
    """
    first_s, last_s = chromatogram.first_s, chromatogram.last_s
    reasons = {}
    for name, reference in sorted(found.library.references.items(), key=lambda item: item[1].rt_s):
        if name not in found.hits and not first_s <= found.expected_s(name) <= last_s - reference.width_s:
            reasons[name] = f"its scans run only from {first_s / 60:.2f} to {last_s / 60:.2f} min"
    return reasons
