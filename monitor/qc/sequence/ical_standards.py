"""Judges one standard of an initial calibration (ICAL)."""

from datetime import datetime

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.methods.base import Range
from monitor.methods.calibration import CalibrationRule
from monitor.methods.model import Method
from monitor.qc.rules.ical_levels import STATE_THE_LEVEL
from monitor.qc.rules.internal_standards import advise_on_areas, check_internal_standards
from monitor.qc.rules.questions import question_on_ical_level
from monitor.qc.sequence import measuring, periods, tunes
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.ical_adoption import Standards, adopt_calibration, gather_standards
from monitor.qc.sequence.ical_verdict import judge_calibration
from monitor.qc.sequence.live import live_results
from monitor.qc.verdicts import JudgedRun
from monitor.quant.ical import Ical, ccv_level
from monitor.samples.entry import Entry
from monitor.samples.standards import is_ccv_level

_STEADY_AREAS = Range(low=50, high=200)  # percent of the middle standard's, as SW-846 asks of a CCV


def judge_ical(context: Context, judged: JudgedRun, injected: datetime, rule: CalibrationRule) -> None:
    """Judges a standard's own injection.

    The first standard also puts the new calibration in force, and the last carries the findings on the whole of it.
    """
    entry = judged.entry
    standards = gather_standards(context, rule, entry)
    if entry is standards.entries[0]:
        adopt_calibration(context, standards)
    ical = standards.by_mix.get(entry.mix)
    found = _judge_injection(context, judged, injected, standards)
    if not judged.run.is_complete:
        return
    _judge_internal_standards(context, judged, found, ical)
    if ical and entry.level and (doubt := ical.doubts.get(judged.run.chromatogram)):
        judged.add(question_on_ical_level(context.profile, entry.level, doubt, is_stated=entry.label.level is not None))
    if entry is standards.complete[-1]:
        judge_calibration(context, judged, injected, rule, standards)
    else:
        judged.add(check_one_level(context.method, rule, entry, found))


def _judge_injection(context: Context, judged: JudgedRun, injected: datetime, standards: Standards) -> Identification:
    """Judges the raw file, the tune, the clock and saturation. Returns the compounds found."""
    ical = standards.by_mix.get(judged.entry.mix)
    found = ical.found.get(judged.run.chromatogram) if ical else None
    if found is None:
        found = measuring.find_compounds(context, judged.run, spiked=True)
    measuring.judge_file(context, judged, found)
    judge_timing(context, judged, injected, found, standards)
    measuring.quantify_run(context, judged, found, spiked=True)
    measuring.judge_saturation(context, judged, found, live_results(context, judged, found, spiked=True))
    return found


def judge_timing(
    context: Context, judged: JudgedRun, injected: datetime, found: Identification, standards: Standards
) -> None:
    """Judges a standard's tune and clock, and lets it open a period where the method says so."""
    _judge_tune(context, judged, injected, found, standards.by_mix.get(judged.entry.mix))
    _open_or_judge_period(context, judged, injected, standards.complete)


def _judge_tune(
    context: Context, judged: JudgedRun, injected: datetime, found: Identification, ical: Ical | None
) -> None:
    """Only the standard at the CCV's level may carry the tune. The others need a passing one before them."""
    level = judged.entry.level
    if judged.run.is_acquiring:
        may_carry_tune = is_ccv_level(context.profile, level)
    else:
        may_carry_tune = ical is not None and level == ccv_level(context.profile, ical.calibration.levels)
    tunes.judge_tune_or_clock(context, judged, injected, found, may_carry_tune=may_carry_tune)
    if judged.run.is_complete and not tunes.is_tuned(context, injected):
        context.untuned.append(judged.run.name)


def _open_or_judge_period(context: Context, judged: JudgedRun, injected: datetime, complete: list[Entry]) -> None:
    """Where a CCV opens the period, so does a calibration, with its first or its last complete standard."""
    clock = context.profile.clock
    if clock is None or not complete:
        return
    opens_at_first = clock.calibration_opens_at == "first"
    opener = complete[0] if opens_at_first else complete[-1]
    if judged.entry is opener:
        periods.open_with_standard(context, judged.run.name, injected)
    elif clock.opened_by == "ccv" and opens_at_first:
        periods.judge_clock(context, judged, injected)


def _judge_internal_standards(context: Context, judged: JudgedRun, found: Identification, ical: Ical | None) -> None:
    """The methods set no limits in a calibration standard, so one that is absent fails and one far off only warns."""
    findings = check_internal_standards(context.method, judged.run, judged.role, found, context.middle_standard)
    judged.add(*(finding for finding in findings if finding.id is Check.IS_AREA and finding.value == 0))
    if ical:
        judged.add(*advise_on_areas(context.method, _STEADY_AREAS, found, ical.reference))


def check_one_level(method: Method, rule: CalibrationRule, entry: Entry, found: Identification) -> Finding:
    """The `ical` finding of any standard but the last."""
    cited = method.rule(rule.section)
    if entry.level is None:
        return not_evaluated(Check.ICAL, cited, "the level of this standard is not known", STATE_THE_LEVEL)
    if not found.hits.keys() & method.targets:
        message = "No target was found in this standard"
        return Finding(Check.ICAL, Status.FAIL, cited, message, "Prepare the standard and inject it again.")
    return Finding(Check.ICAL, Status.PASS, cited, "One level of a calibration, which is judged on its last standard")
