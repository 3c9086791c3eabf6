"""Names the QC vials to inject. A purged one is made at the instrument, but an extract's is made with its batch."""

from monitor.core.roles import NAMES, Role
from monitor.methods.model import Method

_EXTRACTED_WITH_THE_BATCH = (Role.METHOD_BLANK, Role.LCS, Role.LCSD, Role.MS, Role.MSD)
_CLEAN_VIALS = {"purge": "an instrument blank", "injection": "a solvent blank"}


def clean_vial(method: Method) -> str:
    """The blank that shows whether the instrument itself is clean, with its article."""
    return _CLEAN_VIALS[method.introduction]


def qc_vial(method: Method, role: Role) -> str:
    """The QC vial of this role, with its article, as in "the LCS" or "the batch's LCS extract"."""
    return f"the batch's {NAMES[role]} extract" if _is_extracted(method, role) else f"the {NAMES[role]}"


def why_due(method: Method, role: Role, waiting: int) -> str:
    """Says why a QC run is due now that so many samples are `waiting` for it."""
    why = f"{waiting} samples have run without one"
    return f"{why}, and it must have been extracted with them" if _is_extracted(method, role) else why


def _is_extracted(method: Method, role: Role) -> bool:
    return method.extraction is not None and role in _EXTRACTED_WITH_THE_BATCH
