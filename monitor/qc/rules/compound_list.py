"""Tells which compounds an initial calibration covers, and warns of any that it may have missed or mislocated."""

from collections.abc import Collection, Iterator

from ions.identification.library import Library
from monitor.core.findings import Check, Finding, Status, figures
from monitor.core.report.details import CheckDetails
from monitor.methods.calibration import CalibrationRule
from monitor.methods.model import Method
from monitor.quant.calibration import Calibration

_AMOUNT_DOUBTED_BEYOND = 3  # times; the estimate of the internal standards' amount is good to about a factor of two


def check_compound_list(
    profile: Method, method: Method, rule: CalibrationRule, earlier_targets: Collection[str]
) -> Finding:
    """Counts the compounds that were calibrated, where the lab chooses them.

    `method` is the `profile` with only those compounds. The finding warns of any SPCC or CCC that is absent, and of
    any absent compound that is among the `earlier_targets` of the calibration before.
    """
    left_out = [
        name for name in profile.targets if name not in method.targets and name not in method.internal_standards
    ]
    expected = [name for name in left_out if profile.targets[name].min_rrf or profile.targets[name].max_rsd]
    expected += [name for name in left_out if name in earlier_targets and name not in expected]
    standards = ", ".join(method.internal_standards)
    counted = f"{len(method.targets)} targets and {len(method.surrogates)} surrogates calibrated"
    if not method.targets:
        status = Status.FAIL
        message = "No target, or no internal standard, was found in the standards"
        action = "Check the standards. If they are sound, list your internal standards in a profile."
    elif expected or (profile.surrogates and not method.surrogates):
        status = Status.WARN
        message = f"Not found in the standards: {', '.join(expected or ['any surrogate'])}; {counted}"
        action = "If your standards contain these, find out why they were not found."
    else:
        status = Status.PASS
        message = f"{counted} against {standards}"
        action = ""
    details: CheckDetails = {"not_calibrated": left_out}
    cited = method.rule(rule.section)
    return Finding(Check.ICAL, status, cited, message, action, subject="compound list", details=details)


def check_internal_amount(
    profile: Method, method: Method, rule: CalibrationRule, estimated: float | None
) -> Iterator[Finding]:
    """Warns if the internal standards' amount, as `estimated` from their areas, is far from the profile's."""
    stated = next((each.amount for each in profile.internal_standards.values() if each.amount), None)
    if stated and estimated and not 1 / _AMOUNT_DOUBTED_BEYOND < stated / estimated < _AMOUNT_DOUBTED_BEYOND:
        message = f"The internal standards respond like {estimated:g} {method.units}, but the RRFs assume {stated:g}"
        yield _warning(method, rule, "internal standards", message, "State their amount in a profile.")


def check_ranges(method: Method, rule: CalibrationRule, calibration: Calibration) -> Iterator[Finding]:
    """Warns of targets that are calibrated over fewer levels than were run, unless the profile states that range."""
    narrowed = {}
    for name, target in method.targets.items():
        curve = calibration.curves[name]
        dropped = [point for point in curve.dropped if point.level not in calibration.lost_levels]
        if any(target.range is None or target.range.hold(figures(point.amount)) for point in dropped):
            narrowed[name] = [curve.lowest, curve.highest]
    if narrowed:
        ranges = "; ".join(f"{name} {low:g} to {high:g}" for name, (low, high) in narrowed.items())
        yield Finding(
            Check.ICAL,
            Status.WARN,
            method.rule(rule.section),
            message=f"Narrowed ranges, each with its low end as the quantitation limit: {ranges} {method.units}",
            action="Drop the same points in the data system. To always use a range, state it as `range` in a profile.",
            subject="narrowed ranges",
            details={"ranges": narrowed},
        )


def check_background(method: Method, rule: CalibrationRule, names: Collection[str]) -> Iterator[Finding]:
    """Warns of targets that are in every standard, but whose response does not rise with the level."""
    if names:
        message = f"Not calibrated, because the response does not rise with the level: {'; '.join(names)}"
        action = "If they are in your mix, find the source of the background and recalibrate."
        yield _warning(method, rule, "background", message, action)


def check_unnamed(method: Method, rule: CalibrationRule, peaks: Collection[str]) -> Iterator[Finding]:
    """Warns of large peaks that rise with the level, and so are in the mix, but match no target."""
    if peaks:
        message = f"Large peaks rise with the level but match no target: {'; '.join(peaks)}"
        action = "If you report any of them, add it to a profile, or state its retention time there."
        yield _warning(method, rule, "unnamed peaks", message, action)


def check_coelution(method: Method, rule: CalibrationRule, library: Library) -> Iterator[Finding]:
    """Warns of compounds that calibrate well but may read wrong in a sample: they share a peak, or may be swapped."""
    pairs = [
        f"{name} (m/z {reference.analyte.quant_ion}) with {' and '.join(reference.coelutes)}"
        for name, reference in library.references.items()
        if reference.coelutes
    ]
    if pairs and rule.open_list:  # a fixed list comes with its ions, so the lab has no choice to make
        message = f"Coelution on the quantitation ion may make results read low: {'; '.join(pairs)}"
        action = "In a profile, list first an ion that the coeluting compound lacks."
        yield _warning(method, rule, "coelution", message, action)
    if doubts := list(_doubtful_assignments(library)):
        message = f"Peaks may be misassigned: {'; '.join(doubts)}"
        action = "Compare them with your data system's retention times, and state those as rt_min in a profile."
        yield _warning(method, rule, "peak assignment", message, action)


def _doubtful_assignments(library: Library) -> Iterator[str]:
    for name, reference in library.references.items():
        if ambiguity := reference.ambiguity:
            located = f"{name} at {reference.rt_s / 60:.2f} min"
            if ambiguity.rivals:
                yield f"{located} may be, or include, {' or '.join(ambiguity.rivals)} (not found)"
            if ambiguity.other_s is not None:
                yield f"{located} fits the peak at {ambiguity.other_s / 60:.2f} min about as well"
            if ambiguity.is_out_of_place:
                yield f"{located} is far from its usual place in the order of elution"


def _warning(method: Method, rule: CalibrationRule, subject: str, message: str, action: str) -> Finding:
    return Finding(Check.ICAL, Status.WARN, method.rule(rule.section), message, action, subject=subject)
