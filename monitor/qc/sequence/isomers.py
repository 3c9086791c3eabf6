"""Checks the resolution of isomers in the standards, and warns the samples that have an isomer which was unresolved."""

from collections.abc import Iterator
from dataclasses import replace

from monitor.core.findings import Check, Finding
from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.qc.rules.resolution import REPORT_AS_A_PAIR, check_resolution
from monitor.qc.sequence.context import Context
from monitor.qc.verdicts import JudgedRun
from monitor.quant.ical import ccv_level


def judge_isomers(context: Context, judged: JudgedRun) -> None:
    """Adds the `resolution` findings of a run that has ended, if the method asks for them."""
    rule = context.profile.resolution
    if rule is None or context.calibration is None or not judged.run.is_complete:
        return
    middle_level = ccv_level(context.profile, context.calibration.levels)
    is_middle_standard = judged.role is Role.ICAL and judged.level == middle_level
    if is_middle_standard or judged.role in (Role.ICV, Role.CCV):
        judged.add(*check_resolution(context.profile, rule, judged.run.chromatogram, judged.results))
    elif judged.role in FIELD_SAMPLES:
        judged.add(*_unresolved_detects(context, judged))


def _unresolved_detects(context: Context, sample: JudgedRun) -> Iterator[Finding]:
    """Repeats on a sample the latest standard's warning on each pair of which the sample has an isomer."""
    latest = {
        finding.subject: (run, finding)
        for run in context.open
        for finding in run.of(Check.RESOLUTION)
        if run.role not in FIELD_SAMPLES
    }
    detected = {result.name for result in sample.results if result.area}
    for standard, finding in latest.values():
        if finding in standard.warned(Check.RESOLUTION) and detected.intersection(finding.details["isomers"]):
            yield replace(finding, message=f"In {standard.run.name}: {finding.message}", action=REPORT_AS_A_PAIR)
