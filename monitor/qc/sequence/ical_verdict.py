"""Judges an initial calibration as a whole. The findings go on its last complete standard."""

from dataclasses import replace
from datetime import datetime, timedelta

from monitor.core.findings import Check, Finding, Status, acceptable
from monitor.core.roles import Role
from monitor.methods.calibration import CalibrationRule
from monitor.methods.model import Method
from monitor.qc.keys import OTHER_MIX
from monitor.qc.rules import compound_list
from monitor.qc.rules.ical import check_ical
from monitor.qc.rules.ical_levels import IcalLevels, check_ical_levels
from monitor.qc.rules.order import Step
from monitor.qc.sequence.context import CalibratedMix, Context
from monitor.qc.sequence.ical_adoption import Standards, group_by_mix, levels_cut_short, with_earlier_mixes
from monitor.qc.sequence.requirements import step_of
from monitor.qc.verdicts import JudgedRun
from monitor.quant.ical import Ical
from monitor.samples.entry import Entry

_MAY_COME_BETWEEN_STANDARDS = (Role.INSTRUMENT_BLANK, Role.STORAGE_BLANK, Role.IGNORED)


def judge_calibration(
    context: Context, judged: JudgedRun, injected: datetime, rule: CalibrationRule, standards: Standards
) -> None:
    """Adds the findings on the calibration to its last standard, `judged`, and records the outcome for later runs."""
    may_grow = _may_grow(context, standards)
    mixes = _judge_levels(context, judged, rule, standards, may_grow=may_grow)
    has_enough_levels = all(len(mix.levels) >= rule.fewest_levels for mix in mixes)
    ical = with_earlier_mixes(context, standards)
    if ical and has_enough_levels and not any(mix.unknown for mix in mixes):
        judged.add(*context.memo(_check_compounds, context.profile, rule, ical, context.earlier_targets))
    _judge_earlier_mixes(context, judged, rule)
    is_acquiring = any(entry.run.is_acquiring for entry in standards.entries)
    context.bench.calibrating = is_acquiring or (may_grow and not has_enough_levels)
    _record_outcome(context, judged, injected)
    _record_mixes(context, judged, injected, standards)


def _may_grow(context: Context, standards: Standards) -> bool:
    """Whether more standards may yet come, because nothing but rinses has followed the last one."""
    later = context.entries_after(standards.entries[-1])
    return all(entry.role in _MAY_COME_BETWEEN_STANDARDS or not entry.run.scan_count for entry in later)


def _judge_levels(
    context: Context, judged: JudgedRun, rule: CalibrationRule, standards: Standards, *, may_grow: bool
) -> list[IcalLevels]:
    """Adds a finding on the levels of each mix, and returns those levels. The first mix's finding names no mix."""
    mixes: list[IcalLevels] = []
    for mix, entries in group_by_mix(standards.entries).items():
        levels = _levels_of_mix(context, entries, standards.by_mix.get(mix), may_grow=may_grow)
        judged.add(check_ical_levels(context.method, rule, levels, mix if mixes else ""))
        mixes.append(levels)
    return mixes


def _levels_of_mix(context: Context, entries: list[Entry], ical: Ical | None, *, may_grow: bool) -> IcalLevels:
    complete = [entry for entry in entries if entry.run.is_complete]
    # Of two standards at one level, only the later counts, whatever the earlier looked like.
    latest = {entry.level: entry for entry in complete if entry.level}
    without_level = [entry for entry in complete if not entry.level]
    doubts = ical.doubts if ical else {}
    in_doubt = [entry for entry in latest.values() if entry.run.chromatogram in doubts and not entry.label.level]
    lost = ical.calibration.lost_levels if ical else levels_cut_short(entries)
    return IcalLevels(
        levels=tuple(sorted(level for level in latest if level not in lost)),
        unknown=tuple(entry.run.name for entry in (*in_doubt, *without_level)),
        untuned=tuple(context.untuned),
        lost=lost,
        replaced=len(complete) - len(latest) - len(without_level),
        growing=may_grow,
    )


def _check_compounds(
    profile: Method, rule: CalibrationRule, ical: Ical, earlier_targets: tuple[str, ...]
) -> list[Finding]:
    method = ical.method
    findings = []
    if rule.open_list:
        findings.append(compound_list.check_compound_list(profile, method, rule, earlier_targets))
        findings += compound_list.check_internal_amount(profile, method, rule, ical.internal_amount)
        findings += compound_list.check_background(method, rule, ical.background)
        findings += compound_list.check_ranges(method, rule, ical.calibration)
    findings += compound_list.check_coelution(method, rule, ical.library)
    findings += compound_list.check_unnamed(method, rule, ical.unnamed)
    findings += check_ical(method, rule, ical.calibration)
    return findings


def _judge_earlier_mixes(context: Context, judged: JudgedRun, rule: CalibrationRule) -> None:
    """Fails the calibration if it includes an earlier mix that did not pass."""
    if failed := next((mix for mix in context.mixes if not mix.step.passed), None):
        cited = context.method.rule(rule.section)
        message = f"The calibration of the other mix ({failed.step.name}) did not pass"
        judged.add(Finding(Check.ICAL, Status.FAIL, cited, message, "Recalibrate that mix.", subject=OTHER_MIX))


def _record_outcome(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Later runs rest on this calibration, and need a new method blank."""
    bench = context.bench
    clock = context.method.clock
    bench.calibration = step_of(judged, Role.ICAL)
    bench.method_blank = None
    if _stands_in_for_ccv(context, injected):
        bench.verification = bench.calibration
        context.checked_at = injected
    else:
        bench.verification = None
        context.checked_at = None
    context.update_basis(ical=judged)
    if not clock or clock.opened_by != "tune":  # the calibration's tune then applies for as long as the calibration
        context.update_basis(tune=context.last_tune)


def _stands_in_for_ccv(context: Context, injected: datetime) -> bool:
    """A calibration needs no CCV in its own period, unless the method wants an LCS or an earlier mix is too old."""
    method = context.method
    if method.verifies_by_recovery(Role.CCV):
        return False
    if method.clock is None:
        return True
    return all(injected - mix.ended <= timedelta(hours=method.clock.hours) for mix in context.mixes)


def _record_mixes(context: Context, judged: JudgedRun, injected: datetime, standards: Standards) -> None:
    """Keeps each new mix with its own outcome, for a later calibration that adds or replaces another."""
    own_findings = [finding for finding in judged.of(Check.ICAL) if finding.subject != OTHER_MIX]
    step = Step(judged.run.name, passed=acceptable(own_findings))
    context.mixes += tuple(
        CalibratedMix(
            ical=context.memo(_without_chromatograms, ical),
            ended=injected,
            step=step,
            acquisition_method=judged.run.header.acquisition_method,
        )
        for ical in standards.by_mix.values()
    )


def _without_chromatograms(ical: Ical) -> Ical:
    """Frees the standards' chromatograms, which only the standards' own findings need."""
    return replace(ical, found={}, doubts={})
