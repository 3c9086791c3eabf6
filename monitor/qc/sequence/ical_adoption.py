"""Builds an initial calibration from its standards, and puts it in force together with any earlier mixes that stay."""

from dataclasses import dataclass

from monitor.methods.calibration import CalibrationRule
from monitor.qc.rules.order import Step
from monitor.qc.sequence.closing_ccv import fail_unclosed
from monitor.qc.sequence.context import CalibratedMix, Context
from monitor.quant.ical import Ical, learn_ical
from monitor.quant.mixes import are_separate, combine
from monitor.samples.entry import Entry


@dataclass(frozen=True)
class Standards:
    """The standards of one initial calibration, as far as the sequence has come."""

    entries: list[Entry]
    """Every standard, in injection order."""
    by_mix: dict[str, Ical]
    """The calibration of each mix that has a complete standard of a known level."""

    @property
    def complete(self) -> list[Entry]:
        """The standards that ran to their end."""
        return [entry for entry in self.entries if entry.run.is_complete]


def gather_standards(context: Context, rule: CalibrationRule, standard: Entry) -> Standards:
    """Collects the standards, earlier and later, that belong with this one, and calibrates each of their mixes."""
    entries = [entry for entry in context.entries if entry.ical == standard.ical]
    by_mix = {}
    for mix, own in group_by_mix(entries).items():
        if ical := _calibrate_mix(context, rule, [entry for entry in own if not entry.is_planned]):
            by_mix[mix] = ical
    return Standards(entries, by_mix)


def group_by_mix(entries: list[Entry]) -> dict[str, list[Entry]]:
    """Groups standards by their mix, in the order in which the mixes were first injected."""
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(entry.mix, []).append(entry)
    return groups


def _calibrate_mix(context: Context, rule: CalibrationRule, entries: list[Entry]) -> Ical | None:
    """Where the method fixes the levels and all of them were run, a standard at any other level is left out."""
    usable = [(entry, entry.level) for entry in entries if entry.level and entry.run.is_complete]
    if not rule.open_list and rule.levels and set(rule.levels) <= {level for _, level in usable}:
        usable = [(entry, level) for entry, level in usable if level in rule.levels]
    if not usable:
        return None
    standards = tuple((entry.run.name, level, entry.run.chromatogram) for entry, level in usable)
    return context.memo(learn_ical, context.profile, standards, levels_cut_short(entries))


def levels_cut_short(entries: list[Entry]) -> tuple[float, ...]:
    """The levels that were injected, but have no standard that is complete or still acquiring."""
    usable = {entry.level for entry in entries if entry.run.is_complete or entry.run.is_acquiring}
    return tuple(sorted({entry.level for entry in entries if entry.level and entry.level not in usable}))


def adopt_calibration(context: Context, standards: Standards) -> None:
    """Replaces the old calibration from the first standard of the new one on, whether or not that is going to pass."""
    fail_unclosed(context, None)
    context.bench.calibrating = True
    context.bench.calibration = Step(standards.entries[0].run.name, passed=False)
    context.earlier_targets = tuple(context.method.targets) if context.calibration else ()
    context.mixes = _mixes_that_stay(context, standards)
    _forget_qc_of_old_calibration(context)
    ical = with_earlier_mixes(context, standards)
    context.calibration = ical.calibration if ical else None
    if ical:
        context.method = ical.method
        context.library = ical.library
        context.reference = context.middle_standard = context.last_good_ccv = ical.reference
    mixes = [*(mix.ical for mix in context.mixes), *standards.by_mix.values()]
    context.known_mixes = tuple(frozenset(mix.method.targets) for mix in mixes) if len(mixes) > 1 else ()


def _forget_qc_of_old_calibration(context: Context) -> None:
    context.untuned = []
    context.levels = {}
    context.failed_ccvs = ()
    context.failed_tries = {}
    context.late_pass = None
    context.last_method_blank = None
    context.update_basis(ical=None, icv=None, verification=None, method_blank=None)


def _mixes_that_stay(context: Context, standards: Standards) -> tuple[CalibratedMix, ...]:
    """The earlier mixes that stay calibrated. All do if the new standards hold other compounds altogether.

    If the new standards replace one mix, another stays only if no sample has been run since it was calibrated.
    """
    targets = {name for ical in standards.by_mix.values() for name in ical.method.targets}
    acquisition_method = standards.entries[0].run.header.acquisition_method
    others = tuple(
        mix
        for mix in context.mixes
        if mix.acquisition_method == acquisition_method and are_separate(targets, mix.ical.method.targets)
    )
    if len(others) == len(context.mixes):
        return others
    return tuple(mix for mix in others if not context.sampled_since(mix.ended))


def with_earlier_mixes(context: Context, standards: Standards) -> Ical | None:
    """Combines the new mixes and the earlier ones that stay. Returns None if no new standard is usable yet."""
    if not standards.by_mix:
        return None
    earlier = [mix.ical for mix in context.mixes]
    return context.memo(combine, (*earlier, *standards.by_mix.values()))
