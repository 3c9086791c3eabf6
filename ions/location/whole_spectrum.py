"""Weighs the whole spectrum of a peak that may be a semivolatile, for what the ratios of single ions do not show.

Instruments differ most in the light fragments of a large molecule, so the right peak may fail on those. And a large
molecule has a minor ion at nearly every mass, so a compound that is not on the list may pass.
"""

from ions.identification.library import Analyte
from ions.integration.spectra import similarity
from ions.scans import Spectrum

_RESEMBLES = 0.78  # a peak resembles a compound if it has this similarity on the compound's ions,
_MUCH_OF_PEAK = 0.35  # if those ions are this share of its spectrum,
_MAJOR = 0.3  # and if every secondary ion that is heavier than the quantitation ion, with this share of the base peak,
_PRESENT = 0.15  # has this share of what it should have

_MOST_OVER_ROUGH = 2.0  # a compound accounts for up to this many times what its rough spectrum gives an ion
_GOOD_FIT = 0.85
# Of the ions that peak with it and that no other compound accounts for, a compound must have
_LEAST_IF_LIKELY = 0.1  # this share if most mixes have it and its ion ratios have a good fit,
_LEAST_OTHERWISE = 0.3  # and otherwise this share


def resembles(analyte: Analyte, rising: Spectrum) -> bool:
    """Whether a compound is one that most mixes have, and is much like the ions that are `rising` together."""
    rough = analyte.spectrum
    quant = analyte.quant_ion
    own = {ion: abundance for ion, abundance in rising.items() if ion in rough}
    if not analyte.is_usual or quant not in own or len(own) == 1:
        return False
    scale = own[quant] / rough[quant]
    heavier = [ion for ion in analyte.ions if ion > quant and rough.get(ion, 0.0) >= _MAJOR]
    has_heavier = all(own.get(ion, 0.0) >= _PRESENT * scale * rough[ion] for ion in heavier)
    is_much = sum(own.values()) >= _MUCH_OF_PEAK * sum(rising.values())
    return has_heavier and is_much and similarity(rough, own) >= _RESEMBLES


def is_part_of_unlisted(analyte: Analyte, fit: float, observed: Spectrum, unexplained: Spectrum) -> bool:
    """Whether a semivolatile's ions are so few of those at a peak that they may be an unlisted compound's fragments.

    `unexplained` has the ions that rise with the peak, less what the other located compounds account for.
    """
    rough = analyte.spectrum
    if not analyte.has_many_fragments:
        return False
    most = _MOST_OVER_ROUGH * observed.get(analyte.quant_ion, 0.0) / rough[analyte.quant_ion]
    own = sum(min(observed.get(ion, 0.0), most * share) for ion, share in rough.items())
    foreign = sum(abundance for ion, abundance in unexplained.items() if ion not in rough)
    least = _LEAST_IF_LIKELY if analyte.is_usual and fit >= _GOOD_FIT else _LEAST_OTHERWISE
    return own < least * (own + foreign)
