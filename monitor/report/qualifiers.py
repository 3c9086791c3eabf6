"""Sums up the qualifiers that faults have put on a sample's results."""

from collections.abc import Iterable

from monitor.core.report.runs import CompoundReport

Qualifiers = dict[str, list[str]]
"""The compounds that have each qualifier. "?" is for those that are left to professional judgement."""

_WORST_FIRST = ("R", "UJ", "J", "U", "B", "?")


def qualifiers_of(compounds: Iterable[CompoundReport]) -> Qualifiers:
    """Group the targets by qualifier. The U of a non-detect, the J of a trace and the D of a dilution are no faults."""
    by_name = {compound["name"]: _qualifiers(compound) for compound in compounds if compound["kind"] == "target"}
    grouped = {qualifier: [name for name, own in by_name.items() if qualifier in own] for qualifier in _WORST_FIRST}
    return {qualifier: names for qualifier, names in grouped.items() if names}


def causes_of(compounds: Iterable[CompoundReport]) -> list[str]:
    """Say why these targets are qualified: validation's first reason on each topic, and the cause of the lab's J."""
    messages: dict[str, str] = {}
    for compound in (each for each in compounds if each["kind"] == "target"):
        reasons = compound["validation"]["reasons"] if "validation" in compound else []
        for reason in reasons:
            messages.setdefault(reason["topic"], reason["message"])
        if not reasons and _qualifiers(compound) & {"J", "UJ"}:
            messages["estimate"] = "Some compounds missed a limit in the ICAL, the ICV or the CCV"
    return list(messages.values())


def _qualifiers(compound: CompoundReport) -> set[str | None]:
    """Validation's qualifier if a fault earned it, or else the lab's flag for an estimate, and any B or "?"."""
    flags = compound["flags"]
    validation = compound.get("validation")
    found: set[str | None] = {"B"} if "B" in flags else set()
    if validation and validation["judgement"]:
        found.add("?")
    if validation and any(reason["qualifier"] for reason in validation["reasons"]):
        found.add(validation["qualifier"])
    elif "J" in flags and "U" in flags:
        found.add("UJ")
    elif "J" in flags and (compound["concentration"] or 0.0) >= (compound.get("quantitation_limit") or 0.0):
        found.add("J")
    return found
